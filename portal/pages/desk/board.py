"""The area board: a clerk's month at a glance."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.pages.desk.filters import AreaMonth
from portal.pages.desk.heat_map import count_cells, imbalance_cells
from portal.queries.desk.board import board_of
from portal.queries.desk.corrected_plans import review_queue
from portal.queries.names import party_names
from portal.web import charts
from portal.web.guards import CLERK, Request, allow
from settlement.models import BoardDay, Mismatch, PlanCheck
from settlement.vocabulary import ContractKind, days_between, japan_date, month_end

# The TSO's first 特例① figures are due at 16:00 two days before: this long before the day begins.
FIRST_FIT_NOTICE = timedelta(hours=32)


def _heat_map(
    area: str, checks: Sequence[PlanCheck], days: Sequence[BoardDay], *, of_imbalance: bool
) -> list[dict[str, Any]]:
    if of_imbalance:
        largest = max((abs(net) for day in days for net in day.net_by_slot), default=0)
        return [
            {"date": d.date, "cells": imbalance_cells(d.net_by_slot, largest), "total": sum(d.net_by_slot)}
            for d in days
            if d.stage
        ]
    largest, rows = max((count for check in checks for count in check.by_slot), default=0), []
    listing = f"{reverse('desk:mismatches')}?view=standing&area={area}"
    for check in checks:
        url = f"{listing}&first_date={check.date}&last_date={check.date}"
        cells = count_cells(check.by_slot, largest)
        rows.append({"date": check.date, "url": url, "cells": cells, "total": check.mismatches})
    return rows


def _imbalance_by_kind(days: Sequence[BoardDay]) -> dict[str, Any]:
    """Returns the table and chart of shortage and surplus by kind of contract. They are never netted."""
    settled = [day for day in days if day.stage]
    rows, traces = [], []
    for kind, shape in zip(ContractKind, ("", "/", "."), strict=True):
        shortage, surplus = ([day.imbalance[kind][side] for day in settled] for side in (0, 1))
        if any(shortage) or any(surplus):
            rows.append((kind.label, sum(shortage), sum(surplus)))
            for trace in charts.side_bars(shortage, surplus):
                trace["name"] = f"{trace['name']} · {kind.label}"
                trace["marker"]["pattern"] = {"shape": shape, "fillmode": "overlay"}
                traces.append(trace)
    figure = charts.chart(
        gettext("Shortage and surplus of each kind, by day"),
        traces,
        unit="kWh",
        x=[day.date.day for day in settled],
        barmode="stack",
    )
    return {"rows": rows, "figure": figure, "stages": dict.fromkeys(d.get_stage_display() for d in settled)}


@allow(CLERK)
def board(request: Request) -> HttpResponse:
    today = japan_date(timezone.now())
    filters = AreaMonth(request.GET, request.viewer, today)
    area, month = filters.chosen
    last, open_days = month_end(month), days_between(today, today + timedelta(days=1))
    checks, days, offenders = shown = board_of(request.viewer, area, month)
    by_day = {one.date: one for one in visible(request.user, PlanCheck).filter(area=area, date__in=open_days)}
    of_imbalance = request.GET.get("map") == "imbalance"
    context = {
        "filters": filters,
        "area": area,
        "first": month,
        "last": last,
        "mismatches": sum(check.mismatches for check in checks),
        "cost_yen": sum(check.cost_yen for check in checks),
        "to_review": visible(request.user, Mismatch).filter(area=area, to_review=True).count(),
        "corrected_plans": sum(check.corrected_plans for check in checks),
        "corrected_to_review": review_queue(request.viewer).filter(area=area).count(),
        "filled": shown.filled,
        "filled_days": [day for day in days if day.filled],
        "fit_days": days_between(today + timedelta(days=1), japan_date(timezone.now() + FIRST_FIT_NOTICE)),
        "open_days": [(day, by_day.get(day)) for day in open_days],
        "days_without_plans": [c for c in checks if c.missing_plans and c.date < today],
        "unread_days": [day for day in days if day.unread_points],
        "unfinished_days": sum(bool(day.unfinished_points) for day in days),
        "checked_days": len(days),
        "is_behind": bool({c.date for c in checks if c.date < today} - {day.date for day in days}),
        "of_imbalance": of_imbalance,
        "heat_map": _heat_map(area, checks, days, of_imbalance=of_imbalance),
        "hours": range(24),
        "offenders": offenders,
        "names": party_names(offender["party"] for offender in offenders),
        "split": _imbalance_by_kind(days),
    }
    return render(request, "desk/board.html", context)
