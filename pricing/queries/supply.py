"""The index and the reserve margin, worked out from a day's supply and demand by unit."""

from collections import defaultdict
from datetime import date, timedelta
from functools import cache

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc import margins
from pricing.calc.grid import AREA_COUNT, NO_FIGURE, members, unknown, without
from pricing.calc.input_checks import MARGIN, Line
from pricing.calc.margins import Balance, Gauge, Spread, Store
from pricing.formats.columns import AREAS, areas_in, block_of
from pricing.formats.margins import MARGIN_BLOCKS, UNITS, unit_lines
from pricing.queries.gaps import Gap, gaps_in
from pricing.queries.inputs import Inputs
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints
from settlement.vocabulary import Area

NO_BLOCKS = gettext_noop("To work it out instead, the blocks (margin_blocks) are needed: %(when)s.")
NO_UNITS = gettext_noop("To work it out instead, the unit figures (units) of %(name)s are needed: %(when)s.")
NO_LATER_UNITS = gettext_noop(
    "To spread stored energy, the unit figures of the slots that follow are needed: %(when)s."
)
EXTRA_SOURCES = ("emergency", "overpower")
DAYS = (slice(0, SLOTS), slice(SLOTS, 2 * SLOTS))


def area_lines(inputs: Inputs, area: str, day: date) -> list[Line]:
    rows = inputs.rows(UNITS, day)
    return unit_lines(rows.take(rows["area"] == AREAS.index(area))) if len(rows) else []


class _AreaFigures:
    """One area's sums over the day and the next."""

    def __init__(self, days: list[list[Line]]) -> None:
        self.demand, self.firm, self.extra = np.zeros((3, 2 * SLOTS), dtype=np.int64)
        self.stores: dict[str, Ints] = defaultdict(lambda: np.zeros((3, 2 * SLOTS), dtype=np.int64))
        self.known = np.zeros(2 * SLOTS, dtype=np.bool_)
        # What is stored matters only at a slot's own start, so later slots may leave it blank.
        self.knows_stored = np.ones(2 * SLOTS, dtype=np.bool_)
        for columns, all_lines in zip(DAYS, days, strict=True):
            # The TSO's own pumping is balancing: it is neither demand nor a loss of supply.
            lines = [line for line in all_lines if line.tally == MARGIN and line.source != "pumping"]
            self.known[columns] = {line.source == "demand" for line in lines} == {True, False}
            for line in lines:
                (self.knows_stored if line.item == "stored" else self.known)[columns] &= line.kw != MISSING
                self._sum_for(line)[columns] += np.maximum(line.kw, 0) * (-1 if line.item == "sent" else 1)

    def _sum_for(self, line: Line) -> Ints:
        if line.source == "hydro":
            row: Ints = self.stores[line.unit][Store._fields.index(line.item)]
            return row
        if line.source == "demand":
            return self.demand
        return self.extra if line.source in EXTRA_SOURCES else self.firm

    @property
    def is_ready(self) -> Flags:
        return (self.known & self.knows_stored)[:SLOTS]


class Supply:
    """A day's margins in the whole country. Areas in one block share the work."""

    def __init__(self, inputs: Inputs, day: date) -> None:
        self._inputs, self._day = inputs, day
        rows = inputs.rows(MARGIN_BLOCKS, day)
        self.blocks = np.zeros((AREA_COUNT, SLOTS), dtype=np.int64)
        row, area = np.nonzero(members(rows["margin_block"]))
        self.blocks[area, rows["slot"][row] - 1] = rows["margin_block"][row] & ~block_of([Area.OKINAWA])
        self.blocks[AREAS.index(Area.OKINAWA)] = block_of([Area.OKINAWA])
        self.blocks = without(self.blocks.T, inputs.suspended(day).T).T
        self._area = cache(self._read_area)
        self._margins = cache(self._block_margins)

    def _read_area(self, area: str) -> _AreaFigures:
        days = (self._day, self._day + timedelta(days=1))
        return _AreaFigures([area_lines(self._inputs, area, day) for day in days])

    def balance(self, block: int) -> Balance:
        areas = list(map(self._area, areas_in(block)))
        return Balance(
            demand=np.sum([area.demand for area in areas], axis=0),
            firm=np.sum([area.firm for area in areas], axis=0),
            extra=np.sum([area.extra for area in areas], axis=0),
            stores=[Store(*rows) for area in areas for _, rows in sorted(area.stores.items())],
            known=np.all([area.known for area in areas], axis=0),
        )

    def _block_margins(
        self, block: int, spread: Spread | None, minutes: int, gauge: Gauge
    ) -> tuple[Ints, Ints]:
        ready = np.all([self._area(area).is_ready for area in areas_in(block)], axis=0)
        slots = np.flatnonzero(ready & (self.blocks == block).any(axis=0))
        if not len(slots):
            return slots, slots
        if spread is None:
            return slots, margins.index(self.balance(block), slots, minutes=minutes, gauge=gauge)
        return slots, margins.reserve_margin(self.balance(block), slots, spread, minutes=minutes, gauge=gauge)

    def margin(
        self, area: str, spread: Spread | None, *, minutes: int, gauge: Gauge = margins.margin
    ) -> Ints:
        """The reserve margin with this spread, or without one the index."""
        found, blocks = unknown(blank=NO_FIGURE), self.blocks[AREAS.index(area)]
        for block in set(blocks.tolist()) - {0}:
            slots, values = self._margins(block, spread, minutes, gauge)
            is_own = blocks[slots] == block  # A suspended area keeps a block that the others have left.
            found[slots[is_own]] = values[is_own]
        return found

    def gaps(self, area: str, lacking: Flags) -> list[Gap]:
        """Why these slots have no margin."""
        blocks = self.blocks[AREAS.index(area)]
        explained = lacking & (blocks == 0)
        gaps = gaps_in(explained, NO_BLOCKS, self._day)
        needed = members(blocks | block_of([area])) & lacking[:, np.newaxis]
        for other in np.flatnonzero(needed.any(axis=0)):
            figures = self._area(AREAS[other])
            absent = needed[:, other] & ~(figures.is_ready & (figures.demand[:SLOTS] > 0))
            gaps += gaps_in(absent, NO_UNITS, self._day, AREAS[other])
            explained = explained | absent
        return gaps + gaps_in(lacking & ~explained, NO_LATER_UNITS, self._day)
