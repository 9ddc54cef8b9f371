"""The points whose readings a run filled in, as a clerk lists and exports them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from settlement.calc.filling import FROM_PLANS, LOADED, NOTHING_FOUND
from settlement.formats.records import SLOT_COLUMNS
from settlement.formats.reports.filled import FilledShare
from settlement.models import Run
from settlement.models.runs import RunState
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import FilledPoint, filled_points, filled_shares

FILE_NAME = "filled.csv"
METHODS = {FROM_PLANS: "plans", NOTHING_FOUND: "zero"}
COPIED = "copied"


class PointTotal(NamedTuple):
    """Counts only the slots that were filled."""

    point: str
    dates: list[date]
    readings: int
    wh: int
    methods: list[str]

    @property
    def kwh(self) -> int:
        return (self.wh + 500) // 1000


def _has_filled(run: Run) -> bool:
    return run.fills_gaps and run.state == RunState.COMPLETE


def area_share(run: Run) -> FilledShare | None:
    return filled_shares(run.days.all()).get(WHOLE_AREA) if _has_filled(run) else None


def _points(run: Run) -> Iterator[FilledPoint]:
    return filled_points(run.days.order_by("date"), WHOLE_AREA) if _has_filled(run) else iter(())


def point_totals(run: Run) -> list[PointTotal]:
    """Returns the points, those with the most filled readings first."""
    days = defaultdict(list)
    for row in _points(run):
        is_filled = row.source != LOADED
        days[row.point].append((row.date, int(row.wh[is_filled].sum()), row.source[is_filled].tolist()))
    totals = (
        PointTotal(
            point,
            dates=[day for day, _, _ in rows],
            readings=sum(len(sources) for _, _, sources in rows),
            wh=sum(wh for _, wh, _ in rows),
            methods=sorted({METHODS.get(source, COPIED) for _, _, sources in rows for source in sources}),
        )
        for point, rows in days.items()
    )
    return sorted(totals, key=lambda total: (-total.readings, total.point))


def filled_rows(run: Run) -> Iterator[Sequence[object]]:
    """Yields a row for each point, day and source, with kWh in the slots that were filled from it."""
    yield ("point", "date", "method", "copied_from", *SLOT_COLUMNS)
    for row in _points(run):
        slots = list(zip(row.wh.tolist(), row.source.tolist(), strict=True))
        for source in sorted({source for _, source in slots} - {LOADED}):
            origin = (row.date - timedelta(days=source)).isoformat() if source > 0 else ""
            kwh = (Decimal(wh) / 1000 if of == source else "" for wh, of in slots)
            yield (row.point, row.date.isoformat(), METHODS.get(source, COPIED), origin, *kwh)
