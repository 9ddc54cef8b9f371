"""The filters above the desk's lists."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django import forms
from django.db.models import F, Q, QuerySet
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from portal.access import Viewer, visible
from portal.web.forms import DayField, MonthField, area_choices
from settlement.calc.arrays import SLOTS
from settlement.models import Mismatch, MismatchState, Party, PlanCheck
from settlement.models.mismatches import AT_FAULT, LIVE
from settlement.vocabulary import RuleName

CLERKS_VIEWS = {
    "queue": _("To review"),
    "referred": _("Needs a clerk"),
    "mine": _("Assigned to me"),
    "reviewed": _("Reviewed"),
    "standing": _("Open or corrected"),
}
SHARED_VIEWS = {"live": _("Before gate closure"), "corrected": _("Corrected by rule"), "all": _("All")}


class MismatchFilters(forms.Form):
    view = forms.CharField(required=False, widget=forms.HiddenInput)
    area = forms.ChoiceField(label=_("Area"), required=False)
    first = DayField(label=pgettext_lazy("period", "From"), required=False)
    last = DayField(label=pgettext_lazy("period", "To"), required=False)
    who = forms.CharField(label=_("Contract or company"), required=False, max_length=100)
    rule = forms.ChoiceField(label=_("Cause"), required=False, choices=[("", _("All")), *RuleName.choices])
    slot = forms.IntegerField(label=_("Slot"), required=False, min_value=1, max_value=SLOTS)

    def __init__(self, query: QueryDict, viewer: Viewer) -> None:
        super().__init__(query)
        self.viewer = viewer
        self.views: Mapping[str, Any] = CLERKS_VIEWS | SHARED_VIEWS if viewer.areas else SHARED_VIEWS
        asked = query.get("view", "")
        self.shown = asked if asked in self.views else next(iter(self.views))
        if len(viewer.areas) > 1:
            self.fields["area"].choices = area_choices(viewer.areas, with_all=True)  # type: ignore[attr-defined]
        else:
            del self.fields["area"]

    def _view(self) -> Q:
        queue = Q(to_review=True, area__in=self.viewer.areas)
        return {
            "queue": queue,
            "referred": queue & Q(needs_review=True),
            "mine": queue & Q(assignee=self.viewer.user),
            "reviewed": Q(area__in=self.viewer.areas, reviewed_at__isnull=False),
            "standing": AT_FAULT,
            "live": Q(state__in=LIVE),
            "corrected": Q(state=MismatchState.CORRECTED),
            "all": Q(),
        }[self.shown]

    def rows(self) -> QuerySet[Mismatch]:
        """None if a filter is not valid, so that acting on all of them never takes in too many."""
        rows = visible(self.viewer.user, Mismatch).filter(self._view())
        if not self.is_valid():
            return rows.none()
        lookups = {"area": "area", "first": "date__gte", "last": "date__lte", "rule": "rule"}
        given = self.cleaned_data
        rows = rows.filter(**{lookup: given[name] for name, lookup in lookups.items() if given.get(name)})
        if who := given["who"]:
            named = Party.in_force().filter(name__icontains=who).values("party")
            by_code = Q(contract__iexact=who) | Q(counterparty__iexact=who)
            rows = rows.filter(by_code | Q(party__in=named) | Q(other_party__in=named))
        if slot := given["slot"]:
            rows = rows.alias(in_slot=F("slot_mask").bitand(1 << slot - 1)).filter(in_slot__gt=0)
        return rows


class AreaMonth(forms.Form):
    area = forms.ChoiceField(label=_("Area"))
    month = MonthField(label=_("Month"))

    def __init__(self, query: QueryDict, viewer: Viewer, today: date) -> None:
        """Without a choice: the latest month with plans up to this one, in an area that has them."""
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
