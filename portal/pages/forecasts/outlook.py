"""The forecast for today and the next two days."""

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from forecasting.calc.model import COVERAGE
from portal.pages.forecasts.common import asked_subject, frame, query
from portal.queries.forecasts.files import outlook_file
from portal.queries.forecasts.outlook import Outlook, OutlookDay, read_outlook, tomorrows_states
from portal.queries.forecasts.subjects import subjects
from portal.queries.names import party_names
from portal.templatetags.figures import number, signed, slot_time
from portal.web.charts import BLUE, GREEN, ORANGE, Chart, chart, line
from portal.web.downloads import csv_download
from portal.web.guards import RETAILER, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.vocabulary import SLOT_LENGTH, slot_start

RANGE_FILL, CLOSED_FILL = "rgba(31, 95, 174, 0.18)", "rgba(105, 118, 138, 0.10)"
WALL_CLOCK = "%Y-%m-%d %H:%M"  # plotly.js shows such a time as it is, whatever the reader's zone.


@allow(STAFF, RETAILER)
def home(request: Request) -> HttpResponse:
    contracts = {subject.contract for subject in subjects(request.viewer)}
    if len(contracts) == 1:
        return redirect("forecasts:contract", *contracts)
    page = page_of(request, tomorrows_states(request.viewer, timezone.now()))
    context = {
        "page": page,
        "rows": [(state, query(state.subject)) for state in page],
        "names": party_names(state.subject.member for state in page),
    }
    return render(request, "forecasts/home.html", context)


def _chart(outlook: Outlook) -> Chart:
    slots = [(slot_start(day.date, one.slot - 1), one) for day in outlook.days for one in day.slots]
    figures = [one for _, one in slots]
    edge = {"width": 0, "color": BLUE, "dash": "solid"}
    traces = [
        line(gettext("Range: high"), (one.high_kwh for one in figures), line=edge, showlegend=False),
        line(gettext("Range: low"), (one.low_kwh for one in figures), line=edge, showlegend=False),
    ]
    traces[1] |= {"fill": "tonexty", "fillcolor": RANGE_FILL}
    for name, kwh, colour, dash in (
        (gettext("Computed forecast"), [one.forecast_kwh for one in figures], BLUE, "solid"),
        (gettext("Submitted plan"), [one.planned_kwh for one in figures], ORANGE, "dot"),
        (gettext("Readings so far"), [one.actual_kwh for one in figures], GREEN, "solid"),
        (gettext("Some meters only"), [one.partial_kwh for one in figures], GREEN, "dash"),
    ):
        if any(figure is not None for figure in kwh):
            traces.append(line(name, kwh, line={"color": colour, "dash": dash}))
    closed = [start for start, one in slots if not one.is_open]
    span = [f"{at:{WALL_CLOCK}}" for at in (closed[0], closed[-1] + SLOT_LENGTH / 2)] if closed else []
    shade = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": CLOSED_FILL,
        "line": {"width": 0},
    }
    return chart(
        gettext("The forecast and its range, against the plan and the readings"),
        traces,
        unit="kWh",
        x=[f"{start:{WALL_CLOCK}}" for start, _ in slots],
        xaxis={"type": "date", "tickformat": "%H:%M\n%m/%d", "hoverformat": "%m/%d %H:%M"},
        yaxis={"rangemode": "normal"},
        legend={"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        shapes=[shade | {"x0": span[0], "x1": span[1]}] if span else [],
    )


def _rows(day: OutlookDay) -> list[dict[str, object]]:
    """Returns ready strings, which is what a template reads fastest."""
    return [
        {
            "time": slot_time(one.slot),
            "is_open": one.is_open,
            "forecast": number(one.forecast_kwh),
            "low": number(one.low_kwh),
            "high": number(one.high_kwh),
            "planned": number(one.planned_kwh),
            "gap": signed(one.gap_kwh),
            "is_outside": one.is_plan_outside,
            "actual": number(one.actual_kwh) if one.partial_kwh is None else f"({number(one.partial_kwh)})",
        }
        for one in day.slots
    ]


def _links(request: Request, day: OutlookDay) -> dict[str, str]:
    """Returns where the viewer can act on a day: the holder in its plan, and a member in what it sends."""
    subject = day.subject
    if day.deadline is None:
        return {}
    if subject.holder_on(day.date) in request.viewer.staff_of:
        return {"edit": reverse("plans:edit", args=[subject.contract, day.date])}
    return {"send": reverse("members:own-day", args=[subject.contract, subject.member, day.date])}


@allow(STAFF, RETAILER)
def page(request: Request, contract: str) -> HttpResponse:
    outlook = read_outlook(asked_subject(request, contract), timezone.now())
    context = {
        "tab": "forecast",
        "outlook": outlook,
        "newest": outlook.newest,
        "coverage": round(100 * COVERAGE),
        "figure": _chart(outlook) if outlook.newest else None,
        "days": [(day, _rows(day), _links(request, day)) for day in outlook.days],
    }
    return render(request, "forecasts/outlook.html", frame(request, outlook.subject) | context)


@allow(STAFF, RETAILER)
def file(request: Request, contract: str) -> HttpResponseBase:
    return csv_download(*outlook_file(read_outlook(asked_subject(request, contract), timezone.now())))
