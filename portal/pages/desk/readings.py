"""Which readings are missing, and recording one in their place."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from portal.pages.desk.filters import AreaMonth
from portal.queries.desk.board import reading_gaps
from portal.queries.desk.readings import point_names, shown_proposal
from portal.queries.filters import CodeField
from portal.web import charts
from portal.web.acting import attempt
from portal.web.forms import DayField, show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.desk.readings import MAX_REASON_LENGTH, record_reading
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS
from settlement.formats import cells
from settlement.problems import Refused
from settlement.queries.board import latest_fills, point_gaps
from settlement.queries.substitute_readings import (
    ProposedDay,
    Quality,
    Source,
    SubstituteReading,
    point_area,
    propose_readings,
)
from settlement.vocabulary import japan_date, month_end


@allow(CLERK)
def gaps(request: Request) -> HttpResponse:
    today = japan_date(timezone.now())
    filters = AreaMonth(request.GET, request.viewer, today)
    area, month = filters.chosen
    days = reading_gaps(request.viewer, area, month)
    page = page_of(request, point_gaps(days))
    names = point_names([row.point for row in page])
    rows = [
        {
            "gaps": row,
            "name": names.get(row.point, ""),
            "first": min(row.unread or row.unfinished),
            "last": max(row.unread or row.unfinished),
            "unread": sum(mask.bit_count() for mask in row.unread.values()),
            "unfinished": sum(mask.bit_count() for mask in row.unfinished.values()),
            "filled": sum(mask.bit_count() for mask in row.filled.values()),
        }
        for row in page
    ]
    context = {
        "filters": filters,
        "page": page,
        "rows": rows,
        "days": days,
        "all_unread": [day.date for day in days if 0 < day.points == day.unread_points],
        "filled_days": latest_fills(days),
        "all_unfinished": [
            day.date for day in days if day.unread_points < day.points == day.unfinished_points
        ],
        "is_under_way": month_end(month) >= today,
    }
    return render(request, "desk/gaps.html", context)


class ReadingForm(forms.Form):
    point = CodeField(label=_("Plant or supply point"), max_length=cells.CODE_LENGTH)
    first_date = DayField(label=pgettext_lazy("period", "From"))
    last_date = DayField(label=pgettext_lazy("period", "To"))
    quality = forms.ChoiceField(label=_("Kind of reading"), choices=Quality.choices, widget=forms.RadioSelect)
    source = forms.ChoiceField(
        label=_("Take the figures from"), choices=Source.choices, widget=forms.RadioSelect
    )
    typed_wh = forms.CharField(
        label=_("Figures in kWh"),
        help_text=_(
            "One figure for every slot, or 48 pasted as a row or a column. A dash or an empty cell "
            "leaves a slot alone."
        ),
        required=False,
        strip=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 3}),
    )
    replaces = forms.BooleanField(label=_("Also replace the readings that are there"), required=False)
    reason = forms.CharField(
        label=_("Reason"),
        help_text=_("For the audit trail: what happened to the meter, and who agreed."),
        max_length=MAX_REASON_LENGTH,
        widget=forms.Textarea({"rows": 2}),
    )

    def clean_typed_wh(self) -> list[int]:
        if self.cleaned_data.get("source") != Source.TYPED:
            return []
        text = unicodedata.normalize("NFKC", self.cleaned_data["typed_wh"]).replace("\r\n", "\n")
        figures = re.split(r"[\t\n]", text.removesuffix("\n"))
        if len(figures) != SLOTS:
            figures = text.split()
        if len(figures) not in (1, SLOTS):
            message = gettext("Give 1 figure or 48, not %(count)s.")
            raise forms.ValidationError(message % {"count": len(figures)})
        return [self._wh(slot, cell.strip()) for slot, cell in enumerate(figures, 1)] * (
            SLOTS // len(figures)
        )

    @staticmethod
    def _wh(slot: int, cell: str) -> int:
        if cell in ("", "-"):
            return MISSING
        if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", cell):
            cell = cell.replace(",", "")
        try:
            return cells.scaled(cell, decimals=3, low=0, high=MAX_KWH * 1000)
        except cells.BadCell as bad:
            where = gettext('Slot %(slot)s, "%(value)s":') % {"slot": slot, "value": cell[:30]}
            raise forms.ValidationError(f"{where} {gettext(bad.message) % bad.params}") from bad


def _preview(days: Sequence[ProposedDay]) -> dict[str, Any]:
    def in_kwh(column: str) -> list[float | None]:
        return [None if wh == MISSING else wh / 1000 for day in days for wh in getattr(day, column).tolist()]

    figure = charts.chart(
        gettext("The readings in force, and those to be recorded"),
        [
            charts.bars(gettext("Readings in force"), in_kwh("in_force")),
            charts.bars(gettext("To be recorded"), in_kwh("proposed"), marker={"pattern": {"shape": "/"}}),
        ],
        unit="kWh",
        x=[f"{day.date:%m-%d} {time}" for day in days for time in charts.SLOT_TIMES],
        xaxis={"type": "category", "nticks": 6},
        barmode="overlay",
    )
    figures = ((day.date, day.proposed[day.proposed != MISSING]) for day in days)
    return {"figure": figure, "days": [(day, len(wh), int(wh.sum())) for day, wh in figures]}


def _record(request: Request, substitute: SubstituteReading, reason: str, version: str) -> HttpResponse:
    actor = request.viewer.as_clerk
    outcome = record_reading(substitute, reason=reason, actor=actor, now=timezone.now(), version=version)
    if outcome.change:
        message = gettext("The reading is recorded as change %(number)s. Runs from now on use it.")
        messages.success(request, message % {"number": outcome.change.number})
    else:
        messages.info(request, gettext("These figures are in force already."))
    area = point_area(substitute.point, actor)
    return redirect(f"{reverse('desk:gaps')}?area={area}&month={substitute.first_date:%Y-%m}")


@allow(CLERK)
def record(request: Request) -> HttpResponse:
    """Previews the form. The preview's button carries its version, so only figures seen are recorded."""
    initial = {"quality": Quality.ESTIMATE, "source": Source.WEEK_BEFORE, **request.GET.dict()}
    form, preview = ReadingForm(request.POST or None, initial=initial), None
    if form.is_valid():
        data = dict(form.cleaned_data)
        reason = data.pop("reason")
        substitute = SubstituteReading(**data)
        try:
            if version := request.POST.get("record"):
                with attempt(request):
                    return _record(request, substitute, reason, version)
            days = propose_readings(substitute, actor=request.viewer.as_clerk, now=timezone.now())
            preview = _preview(days) | {"version": shown_proposal(substitute, days).version}
        except Refused as refused:
            show_refusal(form, refused)
    return render(request, "desk/record_reading.html", {"form": form, "preview": preview})
