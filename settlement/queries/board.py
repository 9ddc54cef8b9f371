"""What is missing in an area, and which days the board has yet to catch up with."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from django.db.models import Count, Exists, OuterRef, Q, Subquery, Value
from django.db.models.functions import Coalesce, Concat

from settlement.formats.layouts import METERS
from settlement.formats.storage.blocks import unpack
from settlement.models import BoardDay, Contract, PlanCheck, RunDay, SeriesBlock
from settlement.queries.master import Master
from settlement.queries.plans import versions
from settlement.queries.series import meter_partition


def contracts_on(master: Master, area: str, day: date) -> list[Contract]:
    contracts = (master.contract_on(code, day) for code in sorted(master.by(Contract, "contract")))
    return [contract for contract in contracts if contract and contract.area == area]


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


def stale_days(today: date) -> list[StaleDay]:
    """Returns the past days whose plans, readings or published runs the board does not show yet."""
    published = RunDay.objects.filter(
        date=OuterRef("date"), run__area=OuterRef("area"), run__published_at__isnull=False
    )
    count = published.values("date").annotate(count=Count("pk")).values("count")
    shown = BoardDay.objects.filter(
        area=OuterRef("area"),
        date=OuterRef("date"),
        plans_fingerprint=OuterRef("fingerprint"),
        published_runs=OuterRef("runs"),
    )
    for quality in ("final", "estimate"):
        partition = Concat(OuterRef("area"), Value(meter_partition("", quality)))
        readings = SeriesBlock.objects.filter(kind=METERS.name, shelf=partition, date=OuterRef("date"))
        shown = shown.exclude(Exists(readings.filter(changed_since(OuterRef("as_of")))))
    checks = PlanCheck.objects.filter(date__lt=today).annotate(runs=Coalesce(Subquery(count), 0))
    rows = checks.exclude(Exists(shown)).values_list("area", "date", "fingerprint", "runs")
    return sorted(StaleDay(*row) for row in rows)


class PointGaps(NamedTuple):
    point: str
    unread: dict[date, int]  # Masks of the slots without any reading.
    unfinished: dict[date, int]  # And of those that have only an estimate.


def point_gaps(days: Iterable[BoardDay]) -> list[PointGaps]:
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
    return [PointGaps(point, unread[point], unfinished[point]) for point in points]
