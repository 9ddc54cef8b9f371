"""What each side sees of suppression events."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from negawatt.calc.accuracy import Error
from negawatt.calc.planning import idle
from negawatt.models import Event, GroupDay
from negawatt.queries.baselines import reference_method
from negawatt.queries.events import Comparison, PlannedEvent, compare_baselines, events_on
from negawatt.queries.groups import supplies_on
from negawatt.queries.results import standing_days
from portal.access import visible
from portal.access.negawatt import sees_side_of
from portal.pages.negawatt.charts import plan_chart
from portal.pages.negawatt.fields import MonthFilter
from portal.pages.negawatt.shared import chosen_month, today
from portal.queries.names import party_names
from portal.web.guards import EVERYONE, Request, allow
from portal.web.lists import page_of, sort
from settlement.models import Mismatch
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end

COLUMNS = {"date": "date", "group": "group", "plan": "plan_kwh"}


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


@allow(*EVERYONE)
def event_list(request: Request) -> HttpResponse:
    events, viewer, show = visible(request.user, Event), request.viewer, request.GET.get("show", "")
    month = chosen_month(request, events.filter(date__lte=month_end(today())), "date")
    events = events.filter(date__range=(month, month_end(month)))
    if show == "unreflected":
        events = events.exclude(is_in_sales=True, is_in_demand=True)
    elif show == "far":
        events = events.filter(Q(area__in=viewer.areas) | Q(party__in=viewer.parties), is_far=True)
    events, sorted_by = sort(request, events, COLUMNS, "-date")
    page = page_of(request, events)
    rows = [(event, sees_side_of(viewer, event.party, event.area)) for event in page]
    context = {
        "filters": EventFilter(initial={"month": month, "show": show}),
        "sorted_by": sorted_by,
        "page": page,
        "rows": rows,
        "shows_gaps": any(is_open for _event, is_open in rows),
        "names": party_names(party for event in page for party in (event.party, event.retailer)),
    }
    return render(request, "negawatt/events.html", context)


@allow(*EVERYONE)
def event_detail(request: Request, code: str, day: date) -> HttpResponse:
    row, viewer = get_object_or_404(visible(request.user, Event), group=code, date=day), request.viewer
    master = Master(latest_number())
    found = events_on(master, row.area, day, [row.demand_contract])
    event = next(
        (
            e
            for e in found
            if (e.group.group, e.group.contract, e.group.retailer) == (code, row.contract, row.retailer)
        ),
        None,
    )
    if event is None:
        messages.info(request, _("This event has just been changed or called off."))
        return redirect("negawatt:events")
    as_aggregator, as_holder = (sees_side_of(viewer, party, row.area) for party in (row.party, row.holder))
    comparison = compare_baselines(master, row.area, day, [event]).get(code) if as_aggregator else None
    calculated = sum(comparison.calculated.values(), idle()) if comparison else None
    figures = {"baseline": event.baseline, "plan": event.plan, "calculated": calculated}
    if as_holder or as_aggregator:
        figures |= {"sale": event.reflection.sale, "sale_due": event.reflection.sale_due}
    if as_holder:
        figures |= {"demand": event.reflection.demand, "demand_due": event.reflection.demand_due}
    page = page_of(request, sorted({*event.sites, *event.lines.baselines}))
    supplies = supplies_on(master, set(page) & set(event.sites), day)
    context = {
        "row": row,
        "event": event,
        "as_aggregator": as_aggregator,
        "as_holder": as_holder,
        "may_plan": row.party in viewer.staff_of and day >= today(),
        "has_evidence": row.party in viewer.staff_of or row.area in viewer.areas,
        "is_in_sales": event.reflection.is_in_sales(event.during),
        "is_in_demand": event.reflection.is_in_demand(event.during),
        "plan_kwh": event.plan.sum(),
        "baseline_kwh": event.baseline[event.during].sum(),
        "comparison": comparison,
        "query": f"day={day}&start={event.slots[0]}&stop={event.slots[-1] + 1}",
        "reference": reference_method(event.group),
        "figure": plan_chart(event.baseline, event.plan, calculated),
        "slots": [
            {"slot": s + 1} | {name: kwh[s] for name, kwh in figures.items() if kwh is not None}
            for s in event.slots
        ],
        "page": page,
        "sites": [_site_row(event, site, comparison) | {"supply": supplies.get(site)} for site in page],
        # A retailer is told of them all, but learns neither the figures nor the names of others' trades.
        "mismatches": Mismatch.objects.filter(contract=row.contract, date=day, resolved_at=None).order_by(
            "pk"
        ),
        "is_settled": visible(request.user, GroupDay)
        .filter(group=code, result__in=standing_days(day, day))
        .exists(),
        "names": party_names([row.party, row.holder, row.retailer]),
    }
    return render(request, "negawatt/event.html", context)


def _site_row(event: PlannedEvent, site: str, comparison: Comparison | None) -> dict[str, Any]:
    baseline = event.lines.baselines.get(site)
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
