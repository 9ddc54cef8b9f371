"""What each side sees of suppression events."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from negawatt.calc.accuracy import Error
from negawatt.calc.planning import idle
from negawatt.queries.planning_days import PlanningDay
from portal.pages.negawatt.charts import plan_chart
from portal.pages.negawatt.dates import chosen_month, today
from portal.pages.negawatt.event_forms import change_query
from portal.pages.negawatt.fields import DayFilter, MonthFilter
from portal.queries.names import party_names
from portal.queries.negawatt import events as queries
from portal.queries.negawatt.events import EventDetail
from portal.queries.negawatt.groups import site_names
from portal.queries.negawatt.portfolios import group_events
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of, sort
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind, month_end

COLUMNS = {"date": "date", "group": "group", "plan": "plan_kwh"}
SLOT_COLUMNS = ("baseline", "calculated", "plan", "sale", "sale_due", "demand", "demand_due")
SHOWN: dict[str, dict[str, bool]] = {"unreflected": {"is_reflected": False}, "far": {"is_far": True}}


class EventFilter(MonthFilter):
    show = forms.ChoiceField(
        label=_("Events"),
        required=False,
        choices=[
            ("", _("All")),
            ("unreflected", _("Not yet in the retailer's plans")),
            ("far", _("Baseline far from the calculated one")),
        ],
    )


def _own_contracts(request: Request) -> list[str]:
    """Returns the suppression contracts for which the user can plan."""
    held = (row for row, _first, last in request.viewer.staff_holdings if min(last, row.last_date) >= today())
    return sorted(
        {row.contract for row in held if row.kind == ContractKind.SUPPRESSION and not row.is_external}
    )


@allow(*EVERYONE)
def event_list(request: Request) -> HttpResponse:
    user, show = request.user, request.GET.get("show", "")
    month = chosen_month(request, queries.filter_events(user, date__lte=month_end(today())), "date")
    day = asked.cleaned_data["day"] if (asked := DayFilter(request.GET)).is_valid() else None
    days = (day, day) if day else (month, month_end(month))
    events = queries.filter_events(user, date__range=days, **SHOWN.get(show, {}))
    events, sorted_by = sort(request, events, COLUMNS, "-date")
    rows = page_of(request, events)
    # A pager that only counts, so that the template cannot reach the rows before redaction.
    pager: Paginator[Any] = Paginator(range(rows.paginator.count), rows.paginator.per_page)
    page = Page(queries.event_summaries(user, rows), rows.number, pager)
    context = {
        "filters": EventFilter(initial={"month": days[0], "show": show}),
        "day": day,
        "own_contracts": _own_contracts(request),
        "sorted_by": sorted_by,
        "page": page,
        "shows_gaps": any(event.is_far is not None for event in page),
        "names": party_names(event.retailer for event in page),
    }
    return render(request, "negawatt/events.html", context)


@allow(*EVERYONE)
def event_detail(request: Request, code: str, day: date) -> HttpResponse:
    master, viewer = Master(latest_number()), request.viewer
    event = queries.event_detail(request.user, master, code, day)
    if event is None:
        messages.info(request, _("This event has just been changed or called off."))
        return redirect("negawatt:events")
    summary, slots = event.summary, event.slots
    series = {name: kwh for name in SLOT_COLUMNS if (kwh := getattr(event, name)) is not None}
    page = page_of(request, sorted({*event.sites, *event.lines.baselines}))
    has_gates = not viewer.as_staff.keeps_own_books
    planning = PlanningDay(master, event.settings.contract, day, timezone.now(), has_gates)
    parts = group_events(planning, [code])
    names = site_names(master, set(page) & set(event.sites), day)
    context = {
        "row": summary,
        "event": event,
        "parts": [(part, change_query(day, part.slots)) for part in parts],
        "is_provisional": any(part.is_provisional for part in parts),
        "is_own": summary.party in viewer.staff_of,
        "is_over": not planning.is_to_come(range(slots[-1] + 1)),
        "is_traded": planning.is_traded,
        "may_mend": summary.holder in viewer.staff_of and not summary.has_external_demand,
        "may_see_plan": summary.area in viewer.areas and not summary.has_external_demand,
        "has_evidence": summary.party in viewer.staff_of or summary.area in viewer.areas,
        "plan_kwh": event.plan.sum(),
        "baseline_kwh": event.baseline[event.during].sum(),
        "comparison": event.comparison,
        "query": f"day={day}&start={slots[0]}&stop={slots[-1] + 1}",
        "figure": plan_chart(event.baseline, event.plan, event.calculated),
        "slots": [{"slot": slot + 1} | {name: kwh[slot] for name, kwh in series.items()} for slot in slots],
        "page": page,
        "sites": [_site_row(event, site) | {"name": names.get(site)} for site in page],
        "mismatches": queries.event_mismatches(request.user, summary),
        "is_settled": queries.is_settled(request.user, code, day),
        "names": party_names([summary.retailer]),
    }
    return render(request, "negawatt/event.html", context)


def _site_row(event: EventDetail, site: str) -> dict[str, Any]:
    baseline, comparison = event.lines.baselines.get(site), event.comparison
    plan = event.lines.suppression.get(site, idle()).sum()
    row = {"site": site, "plan": plan, "baseline": None if baseline is None else baseline[event.during].sum()}
    if comparison and baseline is not None and site in comparison.calculated:
        calculated = comparison.calculated[site][event.during]
        error = Error.between(baseline[event.during], calculated)
        row |= {
            "calculated": calculated.sum(),
            "gap": error.hundredths,
            "is_far": not error.is_within(comparison.limit_percent),
        }
    return row
