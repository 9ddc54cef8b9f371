"""An area's plans for one day: who has submitted and when, and who has not."""

from datetime import datetime, timedelta

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.access import visible
from portal.queries.desk.area_plans import area_contracts, area_plans
from portal.web.forms import DayField, area_choices
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from settlement.models import PlanCheck
from settlement.vocabulary import japan_date


class Filters(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    date = DayField(label=_("Delivery day"))
    who = forms.CharField(label=_("Contract or company"), required=False, max_length=100)
    missing = forms.BooleanField(label=_("Only those without a plan"), required=False)

    def __init__(self, request: Request, now: datetime) -> None:
        """Defaults to tomorrow, in the area that had plans last."""
        choices, params = area_choices(request.viewer.areas), request.GET.dict()
        if "area" not in params:
            checks = visible(request.user, PlanCheck).order_by("-date", "-contracts")
            params["area"] = checks.values_list("area", flat=True).first() or choices[0][0]
        super().__init__({"date": japan_date(now) + timedelta(days=1)} | params)
        self.fields["area"].choices = choices  # type: ignore[attr-defined]


@allow(CLERK)
def plans(request: Request) -> HttpResponse:
    filters, viewer = Filters(request, timezone.now()), request.viewer
    is_valid, selected = filters.is_valid(), filters.cleaned_data
    context: dict[str, object] = {"filters": filters, "selected": selected, "rows": []}
    if is_valid:
        area, day = selected["area"], selected["date"]
        contracts = area_contracts(viewer, area, day, only_missing=selected["missing"], who=selected["who"])
        page = page_of(request, contracts)
        context |= {"page": page, "rows": area_plans(page, day, viewer)}
    return render(request, "desk/plans.html", context)
