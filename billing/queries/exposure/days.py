"""The figures of all the days that an area's exposure rests on. Only changed days are worked out."""

import hashlib
from collections.abc import Container
from datetime import date
from functools import cache

import numpy as np
from django.utils.translation import gettext_noop

from billing.calc.exposure import DayFigures
from billing.models import ExposureDay
from billing.queries.exposure.estimated_days import EstimatedDay, Sourced
from billing.queries.exposure.scope import Scope
from billing.queries.exposure.settled_days import settled_figures
from settlement.actors import Progress
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import RunDay
from settlement.queries.charges import day_amounts
from settlement.queries.markets import Markets
from settlement.queries.run_rules import RunRules

METHOD_VERSION = 1  # Raise it when a day's figures come out differently, so that no stored day is reused.
WORKING = gettext_noop("Working out exposure")


def _packed(figures: Sourced) -> bytes:
    labels = [label for code, (source, _) in figures.items() for label in (code, source)]
    values = np.array([row for _, row in figures.values()], dtype=np.int64)
    return pack(labels, values.reshape(-1, len(DayFigures._fields)))


def _unpacked(block: bytes | memoryview, contracts: Container[str] | None = None) -> Sourced:
    labels, values = unpack(block)
    rows = zip(labels[::2], labels[1::2], values.tolist(), strict=True)
    return {
        code: (source, DayFigures(*row))
        for code, source, row in rows
        if contracts is None or code in contracts
    }


def stored_days(area: str, first: date, last: date, contracts: Container[str]) -> dict[date, Sourced]:
    rows = ExposureDay.objects.filter(area=area, date__range=(first, last))
    return {day: _unpacked(block, contracts) for day, block in rows.values_list("date", "block")}


def read_days(
    scope: Scope, *, extra: RunRules, progress: Progress
) -> tuple[dict[date, Sourced], list[ExposureDay]]:
    """Returns the figures of the days that have any, and unsaved rows for those that were worked out."""
    markets = cache(lambda: Markets(scope.master, scope.area, extra=extra))
    stored = {row.date: row for row in ExposureDay.objects.filter(area=scope.area)}
    days, found, changed = scope.days_to_read, {}, []
    for done, day in enumerate(days):
        progress(WORKING, done, len(days))
        run = scope.runs.get(day)
        settled = run and RunDay.objects.filter(run=run, date=day).first()
        lacking = scope.holders_on(day).keys() - {
            account.contract for account, _ in (day_amounts(settled) if settled else ())
        }
        estimate = EstimatedDay(markets(), day) if lacking and day in scope.planned_days else None
        if not (settled or estimate):
            continue
        rests_on = METHOD_VERSION, settled and settled.pk, estimate and estimate.stamp
        stamp = hashlib.sha256(repr(rests_on).encode()).hexdigest()
        if day in stored and stored[day].stamp == stamp:
            found[day] = _unpacked(stored[day].block)
            continue
        found[day] = estimate.figures() if estimate else {}
        if run and settled:
            found[day] |= {code: (run.stage, one) for code, one in settled_figures(run, settled).items()}
        changed.append(ExposureDay(area=scope.area, date=day, stamp=stamp, block=_packed(found[day])))
    return found, changed
