"""What is missing in an area, and which days the board has yet to catch up with."""

from collections import defaultdict
from collections.abc import Container, Sequence
from datetime import date, timedelta
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat

from settlement.calc.arrays import MISSING, Ints, prefer
from settlement.calc.filling import LOADED
from settlement.calc.mismatch_costs import to_masks
from settlement.formats.layouts import METERS
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import BoardDay, Change, Contract, PlanCheck, Run, RunDay, SeriesBlock
from settlement.models.runs import RunState
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_points
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.plans import versions
from settlement.queries.series import Readings, meter_partition
from settlement.vocabulary import days_between

BY_MASTER = "master "  # And the number of a change.


def contracts_on(master: Master, area: str, day: date) -> list[Contract]:
    """Returns the contracts that are settled on a day."""
    contracts = (master.contract_on(code, day) for code in sorted(master.by(Contract, "contract")))
    return [
        contract for contract in contracts if contract and contract.area == area and not contract.is_external
    ]


def without_plans(master: Master, area: str, day: date) -> list[Contract]:
    """Returns the contracts that are valid on a day and have no plan, or a withdrawn one, for it."""
    valid = {contract.contract: contract for contract in contracts_on(master, area, day)}
    lines = dict(versions(valid, day, master.as_of).values_list("contract", "lines"))
    return [contract for code, contract in valid.items() if not lines.get(code)]


def changed_since(number: OuterRef) -> Q:
    """Selects the series blocks that came, or were withdrawn, after a change number."""
    return Q(change__number__gt=number) | Q(change__withdrawn_in__gt=number) | Q(since__gt=number)


class StaleDay(NamedTuple):
    area: str
    date: date
    plans_fingerprint: str
    published_runs: int


def _filled_days(first: date, last: date) -> QuerySet[RunDay]:
    runs = Run.objects.filter(fills_gaps=True, state=RunState.COMPLETE, is_trial=False)
    return RunDay.objects.filter(run__in=runs, date__range=(first, last), result__filled__isnull=False)


def _unplanned_days(planned: Container[tuple[str, date]], first: date, last: date) -> set[tuple[str, date]]:
    """Returns the area-days without plans that have readings, or that a run has stopped in or filled."""
    blocks = SeriesBlock.objects.filter(kind=METERS.name, date__range=(first, last))
    days = {(shelf.partition("/")[0], day) for shelf, day in blocks.values_list("shelf", "date").distinct()}
    stopped = Run.objects.filter(state=RunState.FAILED, first_date__lte=last, last_date__gte=first)
    for area, start, end in stopped.values_list("area", "first_date", "last_date").distinct():
        days.update((area, day) for day in days_between(max(start, first), min(end, last)))
    days.update(_filled_days(first, last).values_list("run__area", "date").distinct())
    return {day for day in days if day not in planned}


def master_version(area: str) -> str:
    """Stands in for the plans' fingerprint, which also follows the master data, on a day without plans."""
    changes = Change.objects.filter(touches_master=True, areas__contains=area)
    return f"{BY_MASTER}{changes.aggregate(latest=Max('number'))['latest']}"


def stale_days(today: date, *, first: date = date.min, last: date = date.max) -> list[StaleDay]:
    """Returns the past days whose plans, readings or published runs the board does not show yet."""
    last = min(last, today - timedelta(days=1))
    period = Q(date__range=(first, last))
    checks = PlanCheck.objects.filter(period).values_list("area", "date", "fingerprint")
    plans = {(area, day): fingerprint for area, day, fingerprint in checks}
    version = cache(master_version)
    plans |= {(area, day): version(area) for area, day in _unplanned_days(plans, first, last)}
    published = RunDay.objects.filter(period, run__published_at__isnull=False).values_list(
        "run__area", "date"
    )
    runs = {(area, day): count for area, day, count in published.annotate(count=Count("pk"))}
    shown = BoardDay.objects.filter(period)
    for quality in ("final", "estimate"):
        partition = Concat(OuterRef("area"), Value(meter_partition("", quality)))
        readings = SeriesBlock.objects.filter(kind=METERS.name, shelf=partition, date=OuterRef("date"))
        shown = shown.exclude(Exists(readings.filter(changed_since(OuterRef("as_of")))))
    wanted = {StaleDay(*day, fingerprint, runs.get(day, 0)) for day, fingerprint in plans.items()}
    return sorted(wanted.difference(shown.values_list(*StaleDay._fields)))


def gap_figures(points: list[str], best: Ints, final: Ints) -> dict[str, Any]:
    """Returns the columns of a BoardDay that say which of these readings are missing."""
    masks = np.stack((to_masks(best == MISSING), to_masks(final == MISSING)), axis=1)
    unread, unfinished = np.count_nonzero(masks, axis=0).tolist()
    # What every point lacks is a file that has not come, and no fault of any one meter.
    masks[:, np.array([unread, unfinished]) == len(points)] = 0
    rows = np.flatnonzero(masks.any(axis=1))
    return {
        "points": len(points),
        "unread_points": unread,
        "unfinished_points": unfinished,
        "gaps": pack([points[row] for row in rows.tolist()], masks[rows]),
    }


def gaps_now(markets: Markets, day: date) -> BoardDay:
    """Returns an unsaved BoardDay with the gaps in the readings, for a day that the board is behind on."""
    points, readings = markets.on(day)[0].point_index, Readings(markets.area, day, markets.master.as_of)
    final = readings.final.read(points)
    best = prefer(final, readings.estimate.read(points))
    return BoardDay(area=markets.area, date=day, **gap_figures(list(points), best, final))


def latest_fills(days: Sequence[BoardDay]) -> dict[date, int]:
    """Returns for each of one area's days that lacks readings the latest RunDay that filled some."""
    if not (unread := {day.date for day in days if day.unread_points}):
        return {}
    filled = _filled_days(min(unread), max(unread)).filter(run__area=days[0].area, date__in=unread)
    return dict(filled.order_by("run__as_of", "run").values_list("date", "pk"))


class PointGaps(NamedTuple):
    point: str
    unread: dict[date, int]  # Masks of the slots without any reading.
    unfinished: dict[date, int]  # And of those that have only an estimate.
    filled: dict[date, int]  # Of the unread ones that a 速報 run filled, for its own figures only.


def point_gaps(days: Sequence[BoardDay]) -> list[PointGaps]:
    """Returns the points that lack readings, those that hold up a run first. Unread days name no points."""
    unread: dict[str, dict[date, int]] = defaultdict(dict)
    unfinished: dict[str, dict[date, int]] = defaultdict(dict)
    for day in days:
        points, masks = unpack(day.gaps)
        for point, (no_reading, no_final) in zip(points, masks.tolist(), strict=True):
            if no_reading:
                unread[point][day.date] = no_reading
            if only_estimated := no_final & ~no_reading:
                unfinished[point][day.date] = only_estimated
    points = sorted({*unread, *unfinished}, key=lambda point: (-len(unread[point]), point))
    filled: dict[str, dict[date, int]] = defaultdict(dict)
    fills = latest_fills([day for day in days if day.unread_points < day.points])
    for row in filled_points(RunDay.objects.filter(pk__in=fills.values()).order_by("date"), WHOLE_AREA):
        if mask := unread[row.point].get(row.date, 0) & int(to_masks(row.source != LOADED)):
            filled[row.point][row.date] = mask
    return [PointGaps(point, unread[point], unfinished[point], filled[point]) for point in points]
