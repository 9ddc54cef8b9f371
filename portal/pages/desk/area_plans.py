"""An area's plans for one day: who has submitted and when, and who has not."""

from datetime import datetime, timedelta

from django import forms
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.access import visible
from portal.queries.names import party_names
from portal.web.forms import DayField, area_choices
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from settlement.models import Contract, Mismatch, Party, PlanCheck
from settlement.models.mismatches import COSTLY
from settlement.queries.board import contracts_on, without_plans
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_history import histories_of, latest
from settlement.vocabulary import japan_date


class Filters(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    date = DayField(label=_("Delivery day"))
    who = forms.CharField(label=_("Contract or company"), required=False, max_length=100)
    missing = forms.BooleanField(label=_("Only those without a plan"), required=False)

    def __init__(self, request: Request, now: datetime) -> None:
        """Without a choice: tomorrow, in the area that had plans last."""
        choices, given = area_choices(request.viewer.areas), request.GET.dict()
        if "area" not in given:
            checks = visible(request.user, PlanCheck).order_by("-date", "-contracts")
            given["area"] = checks.values_list("area", flat=True).first() or choices[0][0]
        super().__init__({"date": japan_date(now) + timedelta(days=1)} | given)
        self.fields["area"].choices = choices  # type: ignore[attr-defined]

    def contracts(self) -> list[Contract]:
        if not self.is_valid():
            return []
        given = self.cleaned_data
        find = without_plans if given["missing"] else contracts_on
        found = find(Master(latest_number()), given["area"], given["date"])
        if who := given["who"].casefold():
            named = set(Party.in_force().filter(name__icontains=who).values_list("party", flat=True))
            return [row for row in found if who in row.contract.casefold() or row.party in named]
        return found


@allow(CLERK)
def area_plans(request: Request) -> HttpResponse:
    filters = Filters(request, timezone.now())
    page, rows = page_of(request, filters.contracts()), []
    if page:
        day, codes = filters.cleaned_data["date"], [row.contract for row in page]
        histories, names = (
            histories_of([(code, day) for code in codes]),
            party_names(row.party for row in page),
        )
        standing = visible(request.user, Mismatch).filter(date=day, contract__in=codes, state__in=COSTLY)
        counts = dict(standing.values_list("contract").annotate(Count("pk")))
        rows = [
            (row, names.get(row.party, ""), latest(histories[row.contract, day]), counts.get(row.contract))
            for row in page
        ]
    context = {"filters": filters, "page": page, "rows": rows, "given": filters.cleaned_data}
    return render(request, "desk/plans.html", context)
