"""How the plans, the forecasts and "last week" did against the readings."""

from datetime import date, datetime, timedelta
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from forecasting.calc.model import COVERAGE
from portal.pages.forecasts.common import asked_subject, frame, query
from portal.queries.forecasts.files import record_file
from portal.queries.forecasts.record import Record, chosen_days, read_record
from portal.queries.forecasts.scores import Source
from portal.queries.forecasts.subjects import Subject
from portal.queries.periods import InvalidPeriod
from portal.web.charts import BLUE, GREEN, GREY, ORANGE, PURPLE, Chart, chart, line, slot_chart
from portal.web.downloads import csv_download
from portal.web.forms import DayField, MonthField, show_refusal
from portal.web.guards import RETAILER, STAFF, Request, allow
from pricing.formats.figures import or_none
from settlement.vocabulary import japan_date

STYLES = {
    Source.PLAN: {"color": ORANGE, "dash": "dot"},
    Source.NEXT_DAY: {"color": BLUE, "dash": "solid"},
    Source.GATE_CLOSURE: {"color": PURPLE, "dash": "dash"},
    Source.LAST_WEEK: {"color": GREY, "dash": "dashdot"},
}


class PeriodForm(forms.Form):
    first_date = DayField(label=_("First day"), required=False)
    last_date = DayField(label=_("Last day"), required=False)
    month = MonthField(required=False, widget=forms.HiddenInput)
    member = forms.CharField(required=False, widget=forms.HiddenInput)


def _asked_record(request: Request, subject: Subject, now: datetime) -> Record | PeriodForm:
    """Returns the form, with its errors, if it names no period that can be shown."""
    form = PeriodForm(request.GET)
    if form.is_valid():
        period = {name: form.cleaned_data[name] for name in ("month", "first_date", "last_date")}
        try:
            return read_record(subject, chosen_days(subject, now, **period), now)
        except InvalidPeriod as refused:
            show_refusal(form, refused)
    form.data = {name: value for name, value in request.GET.items() if name != "month"}
    return form


def _days_chart(record: Record) -> Chart:
    errors = [{score.source: score.error_kwh for score in day.tally.scores} for day in record.days]
    traces = [
        line(one.label, (day.get(one) for day in errors), steps=False, line=dict(STYLES[one]))
        | {"mode": "lines+markers", "marker": {"size": 5}}
        for one in record.comparison.sources
    ]
    days, axis = [f"{day.date:%m/%d}" for day in record.days], {"type": "category", "nticks": 10}
    return chart(gettext("Each day's absolute error"), traces, unit="kWh", x=days, xaxis=axis)


def _slots_chart(record: Record) -> Chart:
    own = record.comparison
    traces = [
        line(
            gettext("Readings"),
            or_none(own.actual.ravel()),
            line={"color": GREEN, "dash": "solid", "width": 3},
        )
    ]
    traces += (
        line(one.label, or_none(own.figures[one].ravel()), line=dict(STYLES[one])) for one in own.sources
    )
    return slot_chart(
        gettext("The day's figures against the readings"), traces, yaxis={"rangemode": "normal"}
    )


def _figures(record: Record) -> dict[str, Any]:
    subject, is_one_day = record.subject, len(record.dates) == 1
    period = {"first_date": record.first_date, "last_date": record.last_date}
    return {
        "record": record,
        "total": record.total,
        "filters": PeriodForm(initial={"member": subject.member, **period}),
        "figure": (_slots_chart if is_one_day else _days_chart)(record),
        "slots": record.slots if is_one_day else (),
        "days": [(*day, query(subject, first_date=day.date, last_date=day.date)) for day in record.days],
        "by_day": query(subject, **period),
        "by_slot": query(subject, **period, by="slot"),
    }


def _months(subject: Subject, today: date) -> list[tuple[date, str]]:
    this = min(today, subject.last_date).replace(day=1)
    months = ((this - timedelta(days=1)).replace(day=1), this)
    return [(month, query(subject, month=f"{month:%Y-%m}")) for month in months]


def _render(request: Request, subject: Subject, found: Record | PeriodForm, now: datetime) -> HttpResponse:
    context = {
        "tab": "record",
        "months": _months(subject, japan_date(now)),
        "coverage": round(100 * COVERAGE),
    }
    if isinstance(found, PeriodForm):
        context |= frame(request, subject) | {"filters": found}
    else:
        context |= frame(request, subject, first_date=found.first_date, last_date=found.last_date)
        context |= _figures(found)
    return render(request, "forecasts/record.html", context)


@allow(STAFF, RETAILER)
def page(request: Request, contract: str) -> HttpResponse:
    subject, now = asked_subject(request, contract), timezone.now()
    return _render(request, subject, _asked_record(request, subject, now), now)


@allow(STAFF, RETAILER)
def file(request: Request, contract: str) -> HttpResponseBase:
    subject, now = asked_subject(request, contract), timezone.now()
    found = _asked_record(request, subject, now)
    if isinstance(found, PeriodForm):
        return _render(request, subject, found, now)
    return csv_download(*record_file(found, by_slot=request.GET.get("by") == "slot"))
