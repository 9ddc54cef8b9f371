"""Both sides' results: each event by slot, and a month's adjustment money."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from negawatt.models import GroupDay
from negawatt.queries.adjustments import Adjustment, AdjustmentLine, known_sum
from negawatt.queries.results import SettledEvent
from portal.access import Viewer, visible
from portal.access.negawatt import sees_side_of
from portal.pages.negawatt.charts import result_chart
from portal.pages.negawatt.fields import MonthFilter
from portal.pages.negawatt.shared import chosen_month
from portal.queries.names import party_names
from portal.web.downloads import csv_download
from portal.web.guards import EVERYONE, Request, allow
from portal.workflows.negawatt.results import Statement, month_statement
from settlement.calc.arrays import MISSING

CSV_COLUMNS = (
    "baseline",
    "plan",
    "actual_use",
    "delivered",
    "retailer_imbalance",
    "delivered_less_plan",
    "settled_plan",
    "instruction",
    "aggregator_imbalance",
    "delivered_by_other_method",
    "adjustment_sen_per_kwh",
)


def is_aggregators(viewer: Viewer, event: SettledEvent) -> bool:
    return sees_side_of(viewer, event.row.party, event.day.run.area)


def own_money(viewer: Viewer, statement: Statement) -> list[Adjustment]:
    """The price is between the aggregator and the retailer, not the demand contract's holder."""
    return [
        found
        for found in statement.adjustments
        if found.retailer in viewer.parties or is_aggregators(viewer, found.lines[0].event)
    ]


def own_lines(viewer: Viewer, statement: Statement) -> dict[int, AdjustmentLine]:
    return {line.event.row.pk: line for found in own_money(viewer, statement) for line in found.lines}


def slot_rows(viewer: Viewer, event: SettledEvent, line: AdjustmentLine | None) -> list[dict[str, int]]:
    """Only the figures that are the viewer's to see."""
    d, own = event.delivery, event.figures
    columns = [d.baseline, d.plan, d.use, d.delivered, d.left_to_retailer, event.against_plan]
    slots = [slot for slot in event.slots if d.plan[slot]]
    if is_aggregators(viewer, event):
        columns += [own.plan, own.instruction, own.imbalance, d.by_other_method]
        slots = event.slots
    figures = dict(zip(CSV_COLUMNS, columns, strict=False))
    rows = [{"slot": slot + 1} | {name: int(kwh[slot]) for name, kwh in figures.items()} for slot in slots]
    for row, slot in zip(rows, slots, strict=True):
        if line and line.prices_sen[slot] != MISSING:
            row["adjustment_sen_per_kwh"] = int(line.prices_sen[slot])
    return rows


def _totals(rows: Sequence[dict[str, int]]) -> dict[str, int]:
    """Shortage and surplus are kept apart, as they are on the bill."""
    totals = {name: sum(row[name] for row in rows) for name in CSV_COLUMNS[:4]}
    sides = {
        "retailer": [row["retailer_imbalance"] for row in rows],
        "aggregator": [row.get("aggregator_imbalance", row["delivered_less_plan"]) for row in rows],
    }
    for side, figures in sides.items():
        totals[f"{side}_shortage"] = -sum(kwh for kwh in figures if kwh < 0)
        totals[f"{side}_surplus"] = sum(kwh for kwh in figures if kwh > 0)
    return totals


def cost_by_method(lines: Sequence[AdjustmentLine]) -> list[dict[str, Any]]:
    """For each group and method, the cost in sen as settled and under the other method."""
    groups = defaultdict(list)
    for line in lines:
        groups[line.event.row.group, line.event.row.method].append(line)
    rows = []
    for (group, method), found in sorted(groups.items()):
        settled = sum(line.event.cost_sen for line in found), known_sum(line.sen for line in found)
        other = sum(line.event.other_cost_sen for line in found), known_sum(line.other_sen for line in found)
        before, after = known_sum(settled), known_sum(other)
        extra = None if before is None or after is None else after - before
        rows.append({"group": group, "method": method, "settled": settled, "other": other, "extra": extra})
    return rows


@allow(*EVERYONE)
def statement_list(request: Request) -> HttpResponse:
    results = visible(request.user, GroupDay)
    month = chosen_month(request, results, "result__date")
    found = month_statement(results, month)
    own = {id(adjustment) for adjustment in own_money(request.viewer, found)}
    rows = [
        {
            "adjustment": adjustment,
            "is_own": id(adjustment) in own,
            "plan": sum(int(line.event.delivery.plan.sum()) for line in adjustment.lines),
            "delivered": sum(int(line.event.delivery.delivered.sum()) for line in adjustment.lines),
        }
        for adjustment in found.adjustments
    ]
    names = party_names(party for a in found.adjustments for party in (a.party, a.retailer))
    context = {"filters": MonthFilter(initial={"month": month}), "month": month, "rows": rows, "names": names}
    return render(request, "negawatt/statements.html", context)


def _statement(request: Request, month: date, **chosen: object) -> Statement:
    found = month_statement(visible(request.user, GroupDay).filter(**chosen), month)
    if not found.events:
        raise Http404
    return found


@allow(*EVERYONE)
def statement(request: Request, code: str, month: date) -> HttpResponse:
    viewer, found = request.viewer, _statement(request, month, contract=code)
    lines, money = own_lines(viewer, found), own_money(viewer, found)
    slots = [slot_rows(viewer, event, None) for event in found.events]
    context = {
        "code": code,
        "month": month,
        "party": found.events[-1].row.party,
        "events": [(event, _totals(rows)) for event, rows in zip(found.events, slots, strict=True) if rows],
        "totals": _totals([row for rows in slots for row in rows]),
        "adjustments": money,
        "adjustment_yen": known_sum(adjustment.yen for adjustment in money),
        "methods": cost_by_method([line for line in lines.values() if is_aggregators(viewer, line.event)]),
        "is_provisional": any(event.day.run.stage != "shuseiho" for event in found.events),
        "names": party_names(
            party for event in found.events for party in (event.row.party, event.row.retailer)
        ),
    }
    return render(request, "negawatt/statement.html", context)


@allow(*EVERYONE)
def statement_csv(request: Request, code: str, month: date) -> HttpResponseBase:
    viewer, found = request.viewer, _statement(request, month, contract=code)
    lines = own_lines(viewer, found)

    def rows() -> Iterator[Sequence[object]]:
        yield ("group", "retailer", "method", "stage", "date", "slot", *CSV_COLUMNS)
        for event in found.events:
            start = (
                event.row.group,
                event.row.retailer,
                event.row.method,
                event.day.run.stage,
                event.day.date,
            )
            for row in slot_rows(viewer, event, lines.get(event.row.pk)):
                yield (*start, *(row.get(name, "") for name in ("slot", *CSV_COLUMNS)))

    return csv_download(f"negawatt-{code}-{month:%Y-%m}.csv", rows())


@allow(*EVERYONE)
def event_result(request: Request, code: str, day: date) -> HttpResponse:
    viewer, found = request.viewer, _statement(request, day.replace(day=1), group=code, result__date=day)
    event = found.events[0]
    line, row, d = own_lines(viewer, found).get(event.row.pk), event.row, event.delivery
    slots, as_aggregator = slot_rows(viewer, event, line), is_aggregators(viewer, event)
    context = {
        "event": event,
        "day": day,
        "line": line,
        "as_aggregator": as_aggregator,
        "slots": slots,
        "totals": _totals(slots),
        "is_corrected": as_aggregator and bool((event.figures.imbalance != event.against_plan).any()),
        "is_shared": bool(((d.baseline - d.use - d.delivered) * (d.plan > 0) != d.left_to_retailer).any()),
        "methods": cost_by_method([line]) if line and as_aggregator else [],
        "figure": result_chart(d.baseline, d.plan, d.use, d.delivered),
        "names": party_names([row.party, row.holder, row.retailer]),
    }
    return render(request, "negawatt/result.html", context)
