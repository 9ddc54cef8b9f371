"""Each day's readings added up by pool: from `LoadSums` where that still holds, and else from the meters."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from forecasting.models import LoadSums
from forecasting.queries.points import MARK_BITS, Points
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, look_up, pick_rows, positions, sum_by
from settlement.calc.point_rows import PointRows
from settlement.formats.storage.blocks import pack, unpack_many
from settlement.queries.bulk import binary_rows
from settlement.queries.series import KEY_SEPARATOR, Partitions, Readings
from settlement.vocabulary import days_between

MOST_FOLLOWED = 30  # In a pool, so many points are followed one by one.
LARGE_POOL = 1000  # In a larger one none is.
FEW_POINTS = 10  # In a pool of no more, any gap has its point followed.
STANDS_OUT = 0.03  # Elsewhere, only if it differs from the average meter by this share of the pool's load.
SPARE_POINTS = 200  # So many that are no longer followed stay stored, as a late meter is often late again.
HALF_MARK = 2 ** (MARK_BITS // 2)  # A mark is stored in halves, which are no wider than most sums.


@dataclass(eq=False)
class DaySums:
    """A row for each pool."""

    date: date
    readings: Readings
    key: str
    marks: Ints
    wh: Ints  # Of the readings that there are.
    unread: Ints  # How many points have none.
    points: dict[str, Ints] = field(default_factory=dict)  # The readings of single points.
    # Of points that lack a reading which others of their pool have: the pool, and the first such slot.
    gaps: dict[str, tuple[int, int]] = field(default_factory=dict)
    is_stored: bool = False

    def follow(self, points: Sequence[str]) -> None:
        """Reads those of some sorted points that it does not hold yet."""
        if lacking := [point for point in points if point not in self.points]:
            if len(self.points) > len(points) + len(self.gaps) + SPARE_POINTS:
                kept = {*points, *self.gaps}
                self.points = {point: wh for point, wh in self.points.items() if point in kept}
            self.points.update(zip(lacking, self.readings.best(positions(lacking))[0], strict=True))
            self.is_stored = False


class Sums:
    """Gives the days of a span that have readings. `points` must begin on the same day."""

    def __init__(self, as_of: int, area: str, points: Points, first: date, last: date) -> None:
        self._as_of, self._area, self._points, self._first, self._last = as_of, area, points, first, last
        self._labels = [KEY_SEPARATOR.join(terms) for terms in points.pools]
        self._known_rows: tuple[list[str], Ints] = ([], np.full(len(self._labels), -1))

    def __iter__(self) -> Iterator[DaySums]:
        rows = LoadSums.objects.filter(area=self._area, date__range=(self._first, self._last))
        stored = {
            row[0]: row[1:] for row in binary_rows(rows.values_list("date", "readings", "sums", "points"))
        }
        among = Partitions(self._first, self._last, self._as_of)
        week: dict[int, DaySums] = {}
        for offset, day in enumerate(days_between(self._first, self._last)):
            readings = Readings(self._area, day, self._as_of, among)
            if not any(changes := (readings.final.identity, readings.estimate.identity)):
                continue
            key, marks = hashlib.sha256(repr(changes).encode()).hexdigest(), self._points.marks[:, offset]
            stored_key, *blocks = stored.pop(day, ("",))
            sums = self._unpacked(day, readings, key, blocks if stored_key == key else [])
            if (is_stale := sums.marks != marks).any():
                self._add_up(sums, offset, is_stale, week.get(offset - 7))
            week = {at: earlier for at, earlier in week.items() if at > offset - 7} | {offset: sums}
            yield sums

    def _unpacked(self, day: date, readings: Readings, key: str, blocks: list[bytes]) -> DaySums:
        if not blocks:
            wh, unread = np.zeros((2, len(self._labels), SLOTS), dtype=np.int64)
            return DaySums(day, readings, key, np.zeros(len(wh), dtype=np.int64), wh, unread)
        (labels, values), (points, followed) = unpack_many(blocks)
        if self._known_rows[0] is not labels:
            self._known_rows = labels, look_up(positions(labels), self._labels)
        rows = self._known_rows[1]
        values = values if labels == self._labels else pick_rows(values, rows)
        marks = values[:, 0] * HALF_MARK + values[:, 1]
        sums = DaySums(day, readings, key, marks, values[:, 2:-SLOTS], values[:, -SLOTS:], is_stored=True)
        sums.points = dict(zip(points, followed[:, 2:], strict=True))
        pools = positions(rows.tolist()) if points else {}
        for point, (row, slot) in zip(points, followed[:, :2].tolist(), strict=True):
            if slot < SLOTS and row in pools:
                sums.gaps[point] = pools[row], slot
        return sums

    def _add_up(self, sums: DaySums, offset: int, is_stale: Flags, week_before: DaySums | None) -> None:
        points, pool = self._points.on(offset, is_stale)
        wh, _ = sums.readings.best(PointRows((), points))
        counts, pools = self._points.counts[:, offset], len(self._labels)
        lacking = np.flatnonzero(wh.min(axis=1, initial=0) == MISSING)
        is_missing = wh[lacking] == MISSING
        unread = sum_by(pool[lacking], is_missing.astype(np.int64), pools)
        sums.wh[is_stale] = (sum_by(pool, wh, pools) - MISSING * unread)[is_stale]
        sums.unread[is_stale] = unread[is_stale]
        sums.marks, sums.is_stored = self._points.marks[:, offset], False

        has_some = (unread < counts[:, np.newaxis]) & (counts[:, np.newaxis] <= LARGE_POOL)
        is_gap = is_missing & has_some[pool[lacking]]
        has_gap, taken = is_gap.any(axis=1), [0] * pools
        if week_before and len(rows := np.flatnonzero(has_gap & (counts[pool[lacking]] > FEW_POINTS))):
            codes = [points[row] for row in lacking[rows].tolist()]
            has_gap[rows] = self._stand_out(codes, pool[lacking[rows]], week_before)
        sums.gaps = {point: gap for point, gap in sums.gaps.items() if not is_stale[gap[0]]}
        gaps = zip(is_gap[has_gap].argmax(axis=1).tolist(), lacking[has_gap].tolist(), strict=True)
        for slot, row in sorted(gaps):  # The earliest first, so that later slots do not sway the choice.
            taken[pool[row]] += 1
            if taken[pool[row]] <= MOST_FOLLOWED:
                sums.gaps[points[row]], sums.points[points[row]] = (int(pool[row]), slot), wh[row].copy()

    def _stand_out(self, points: list[str], pool: Ints, day: DaySums) -> Flags:
        """Some meters are late at every update, and following each would unpack its months of blocks."""
        wh, _ = day.readings.best(positions(points))
        read = self._points.counts[pool, (day.date - self._first).days, np.newaxis] - day.unread[pool]
        off = np.abs(wh - day.wh[pool] / np.maximum(read, 1)).sum(axis=1)
        flags: Flags = (off > STANDS_OUT * day.wh[pool].sum(axis=1)) | (wh.min(axis=1) == MISSING)
        return flags

    def as_row(self, sums: DaySums) -> LoadSums:
        values = np.column_stack((*np.divmod(sums.marks, HALF_MARK), sums.wh, sums.unread))
        rows = [np.append(sums.gaps.get(point, (0, SLOTS)), wh) for point, wh in sums.points.items()]
        points = pack(list(sums.points), np.array(rows, dtype=np.int64).reshape(-1, 2 + SLOTS))
        return LoadSums(
            area=self._area, date=sums.date, readings=sums.key, sums=pack(self._labels, values), points=points
        )
