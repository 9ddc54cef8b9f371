"""The choice of an area and a month, above the board and the missing readings."""

from datetime import date

from django import forms
from django.db.models import Q
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from portal.access import Viewer, visible
from portal.web.forms import MonthField, area_choices
from settlement.models import PlanCheck


class AreaMonth(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    month = MonthField(label=_("Month"))

    def __init__(self, query: QueryDict, viewer: Viewer, today: date) -> None:
        """Defaults to the latest month with plans up to this one, in an area that has them."""
        choices = area_choices(viewer.areas)
        area, month = query.get("area"), query.get("month")
        fallback = (area if area in viewer.areas else choices[0][0]), today
        if not (area and month):
            checks = visible(viewer.user, PlanCheck).filter(Q(area=area) if area in viewer.areas else Q())
            days = checks.values_list("area", "date")
            so_far = days.filter(date__lte=today).order_by("-date", "-contracts")
            fallback = so_far.first() or days.order_by("date").first() or fallback
        super().__init__({"area": area or fallback[0], "month": month or f"{fallback[1]:%Y-%m}"})
        self.fields["area"].choices = choices  # type: ignore[attr-defined]
        self.is_valid()
        self.chosen: tuple[str, date] = (
            self.cleaned_data.get("area", fallback[0]),
            self.cleaned_data.get("month", fallback[1].replace(day=1)),
        )
