"""Who in an area has taken up the TSO's figures for a day, and who has not."""

from datetime import datetime, timedelta

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from portal.queries.fit.areas import area_uptakes, areas_with_tso_plans
from portal.queries.names import party_names
from portal.web.forms import DayField, area_choices
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from settlement.vocabulary import japan_date


class Filters(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    date = DayField(label=_("Delivery day"))
    behind = forms.BooleanField(label=_("Only those that have not taken them up"), required=False)

    def __init__(self, request: Request, now: datetime) -> None:
        """Defaults to tomorrow, in an area that has 特例① groups."""
        choices = area_choices(request.viewer.areas)
        area = next(iter(areas_with_tso_plans(request.viewer)), choices[0][0])
        super().__init__({"area": area, "date": japan_date(now) + timedelta(days=1)} | request.GET.dict())
        self.fields["area"].choices = choices  # type: ignore[attr-defined]


@allow(CLERK)
def area(request: Request) -> HttpResponse:
    now = timezone.now()
    filters = Filters(request, now)
    is_valid, chosen = filters.is_valid(), filters.cleaned_data
    context: dict[str, object] = {"filters": filters, "selected": chosen}
    if is_valid:
        rows = area_uptakes(request.viewer, chosen["area"], chosen["date"], now, only_behind=chosen["behind"])
        page = page_of(request, rows)
        context |= {"page": page, "names": party_names(row.contract.party for row in page)}
    return render(request, "fit/area.html", context)
