"""The history to forecast from, as it was known at a moment. No slot that ends later reaches it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from forecasting.calc.composition import Floats, Followed, Past, Pools, past_of
from forecasting.calc.days import Occasion
from forecasting.calc.model import HISTORY_DAYS
from forecasting.formats.forecasts import WHOLE
from forecasting.models import LoadSums
from forecasting.queries.calendar import calendar_of
from forecasting.queries.points import Points, holder_on, loss_rates, periods_of, terms_on
from forecasting.queries.splits import Split, splits_by_day
from forecasting.queries.sums import FEW_POINTS, LARGE_POOL, MOST_FOLLOWED, Sums
from forecasting.queries.temperatures import temperatures
from settlement.calc import losses
from settlement.calc.arrays import ABSENT, MISSING, SLOTS, Flags, ints, positions
from settlement.calc.market import VOLTAGES
from settlement.calc.supplies import Terms
from settlement.formats.layouts import METERS
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.queries.series import meter_partition
from settlement.queries.set_aside import QUALITIES
from settlement.vocabulary import SLOT_LENGTH, slot_start

DAY = timedelta(days=1)
WINDOW = (HISTORY_DAYS + 7) * DAY  # A contract's readings may end some days before its area's.
# An older gap is left to the pool's average meter, unless the pool is so small that it would show.
RECENT_DAYS = 14
OLDEST = 366 * DAY  # Readings that end longer ago give no forecast.


class Origin(NamedTuple):
    at: datetime
    days: Sequence[date]  # Those to forecast, in a row. `at` lies in the first, or is its end.


class History(NamedTuple):
    """That of a contract, for days on which it has the same points, splits and loss rates."""

    contract: str
    days: list[date]
    # By account. None is a holder that has only its members' points. It is empty if nothing can be said.
    pasts: dict[str, Past | None]


class Span(NamedTuple):
    """The days of an origin's history, counted from the first of `Histories`."""

    start: int
    end: int  # After the last that may have readings.
    slots: int  # How many of that last day's had ended.


def _first_day(as_of: int, area: str, today: date) -> date:
    shelves = [meter_partition(area, quality) for quality in QUALITIES]
    blocks = SeriesBlock.objects.filter(visible_at(as_of), kind=METERS.name).values_list("date", flat=True)
    earlier = blocks.filter(date__range=(today - OLDEST, today - DAY)).order_by("-date")
    if not (newest := [day for shelf in shelves for day in earlier.filter(shelf=shelf)[:1]]):
        return today
    within = blocks.filter(date__gt=max(newest) - WINDOW).order_by("date")
    first: date = min(day for shelf in shelves for day in within.filter(shelf=shelf)[:1])
    return first


class Histories:
    """Reads some contracts of an area once, for any number of origins."""

    def __init__(
        self, master: Master, area: str, contracts: Collection[str], origins: Sequence[Origin]
    ) -> None:
        self._master, self._area, self._contracts = master, area, contracts
        todays = {origin.days[0] for origin in origins}
        self._firsts = {today: _first_day(master.as_of, area, today) for today in todays}
        self.first, last = min(self._firsts.values()), max(origin.days[-1] for origin in origins)
        self.calendar = calendar_of(self.first, self.offset(last) + 1)
        closed = np.isin(self.calendar.occasion, (Occasion.NONE, Occasion.BRIDGE), invert=True)
        self._is_off = (self.calendar.weekday >= 5) | closed
        self._points = Points(master, contracts, self.first, last)
        self._voltages = ints(VOLTAGES.index(terms.voltage) for terms in self._points.pools)
        self._splits = splits_by_day(master.as_of, area, self.first, last)
        self._temperatures = temperatures(master.as_of, area, self.first, last)
        self._sums = Sums(master.as_of, area, self._points, self.first, max(todays))
        self._days = {self.offset(sums.date): sums for sums in self._sums}
        self._followed = {origin.at: self._to_follow(origin) for origin in origins}
        codes = sorted({p for of in self._followed.values() for points in of.values() for p in points})
        self._periods = periods_of(master, codes)
        shape = (len(self._points.pools), self.offset(max(todays)) + 1, SLOTS)
        self._wh, self._read = np.zeros((2, *shape), dtype=np.float32)
        for day, sums in self._days.items():
            sums.follow(codes)
            self._wh[:, day], self._read[:, day] = sums.wh, self._points.counts[:, [day]] - sums.unread

    def offset(self, day: date) -> int:
        return (day - self.first).days

    def new_sums(self) -> list[LoadSums]:
        """Returns the days that had to be read from the meters."""
        return [self._sums.as_row(sums) for sums in self._days.values() if not sums.is_stored]

    def span(self, origin: Origin) -> Span:
        today = origin.days[0]
        slots = (origin.at - slot_start(today, 0)) // SLOT_LENGTH
        return Span(self.offset(self._firsts[today]), self.offset(today) + 1, slots)

    def degrees(self, origin: Origin) -> Floats:
        """Returns the temperatures of every day: those observed by then, and else the forecast ones."""
        (observed, expected), span = self._temperatures, self.span(origin)
        observed = observed.copy()
        observed.reshape(-1)[(span.end - 1) * SLOTS + span.slots :] = np.nan
        # Between hourly observations the forecast would make a saw of them.
        is_seen = np.isfinite(observed)
        is_before = np.maximum.accumulate(is_seen[:, ::-1], axis=1)[:, ::-1]
        is_between = is_before & np.maximum.accumulate(is_seen, axis=1)
        degrees: Floats = np.where(is_between, observed, expected)
        return degrees

    def _splits_for(self, origin: Origin, day: date) -> dict[str, Split]:
        """A day's quantities are often notified late, so a split that is still running is carried on."""
        span = self.span(origin)
        read = max((offset for offset in self._days if offset < span.end - 1), default=span.start)
        running = (self._splits[on] for on in self._splits if self.first + read * DAY <= on <= day)
        return {point: split for splits in running for point, split in splits.items()}

    def _to_follow(self, origin: Origin) -> dict[str, list[str]]:
        """Chooses by contract the points to follow: in each pool, those that changed nearest to the day."""
        span, last, points = self.span(origin), self.offset(origin.days[-1]), self._points
        sizes = points.counts[:, span.start : last + 1].max(axis=1)
        is_small = sizes <= LARGE_POOL
        events = list(points.changes(span.start, last, is_small))
        for day, sums in self._days.items():
            ended = span.slots if day == span.end - 1 else SLOTS * (span.start <= day < span.end)
            most = LARGE_POOL if day >= span.end - RECENT_DAYS else FEW_POINTS
            gaps = ((point, pool) for point, (pool, slot) in sums.gaps.items() if slot < ended)
            events += [(day, pool, point) for point, pool in gaps if sizes[pool] <= most]
        by_pool: dict[int, set[str]] = defaultdict(set)
        for _, pool, point in sorted(events, reverse=True):
            if len(by_pool[pool]) < MOST_FOLLOWED and is_small[pool]:
                by_pool[pool].add(point)
        followed: dict[str, set[str]] = defaultdict(set)
        for pool, codes in by_pool.items():
            followed[points.pools[pool].contract] |= codes
        for target in origin.days:
            splits = self._splits_for(origin, target)
            for point, periods in periods_of(self._master, splits).items():
                if terms := terms_on(periods, target):
                    followed[terms.contract].add(point)
                    followed[splits[point][0]].add(point)
        return {code: sorted(followed[code]) for code in self._contracts if code in followed}

    def of(self, origin: Origin) -> Iterator[History]:
        span, followed = self.span(origin), self._followed[origin.at]
        rates = {day: loss_rates(self._master, self._area, day) for day in origin.days}
        splits = {day: self._splits_for(origin, day) for day in origin.days}
        for contract in self._contracts:
            pools, points = self._points.pools_of.get(contract, []), followed.get(contract, [])
            alike = defaultdict(list)
            for day in origin.days:
                if holder := holder_on(self._master, contract, day):
                    split = [(p, of[0], of[1].tobytes()) for p in points if (of := splits[day].get(p))]
                    marks = self._points.marks[pools, self.offset(day)].tobytes()
                    alike[holder, marks, *split, *rates[day].items()].append(day)
            for days in alike.values():
                pasts = self._pasts(span, contract, days[0], points, splits[days[0]], rates[days[0]])
                yield History(contract, days, pasts)

    def _pasts(
        self,
        span: Span,
        contract: str,
        day: date,
        points: list[str],
        splits: Mapping[str, Split],
        rates: Mapping[str, int],
    ) -> dict[str, Past | None]:
        """A member's past rests on no other member's points, since its forecast is shown to it."""
        pools, terms = self._points.pools_of.get(contract, []), self._points.pools
        holder = holder_on(self._master, contract, day) or ""
        wanted = self._points.counts[:, self.offset(day)]
        bases = {
            point: own.voltage
            for point in points
            if point in splits and splits[point][0] == contract
            if (own := terms_on(self._periods[point], day)) and own.contract != contract
        }
        voltages = {terms[pool].voltage for pool in pools if wanted[pool]}.union(bases.values())
        if not voltages or not voltages <= rates.keys():
            return {}
        factors = np.array([losses.WHOLE / 1000 / (losses.WHOLE - rates.get(name, 0)) for name in VOLTAGES])

        def past(pools: list[int], bases: Mapping[str, str]) -> Past | None:
            if not (bases or wanted[pools].any()):
                return None
            days = slice(span.start, span.end)
            wh, read = (of[pools, days].astype(np.float64) for of in (self._wh, self._read))
            wh[:, -1, span.slots :] = read[:, -1, span.slots :] = 0
            return past_of(
                Pools(wh, read, self._points.counts[pools, days], wanted[pools], self._voltages[pools]),
                self._single(span, contract, day, positions(terms[p] for p in pools), points, splits, bases),
                is_off=self._is_off[days],
                kwh_per_wh=factors,
            )

        pasts = {WHOLE: past(pools, bases)}
        if members := sorted({terms[pool].retailer for pool in pools if wanted[pool]} - {holder}):
            for party in (holder, *members):
                own_pools = [pool for pool in pools if terms[pool].retailer == party]
                pasts[party] = past(own_pools, bases if party == holder else {})
        return pasts

    def _single(
        self,
        span: Span,
        contract: str,
        day: date,
        pools: Mapping[Terms, int],
        points: list[str],
        splits: Mapping[str, Split],
        bases: Mapping[str, str],
    ) -> Followed:
        """Returns those of the followed points that belong to some pools, or that are in `bases`."""
        points = [p for p in points if p in bases or any(one.terms in pools for one in self._periods[p])]
        shape = (len(points), span.end - span.start)
        wh, pool = np.full((*shape, SLOTS), np.nan), np.full(shape, ABSENT)
        wanted, voltage = np.full(shape[0], ABSENT), np.zeros(shape[0], dtype=np.int64)
        agreed, start = np.zeros((shape[0], SLOTS)), self.first + span.start * DAY
        read = [offset for offset in self._days if span.start <= offset < span.end] if points else []
        for row, point in enumerate(points):
            own, is_usable = terms_on(self._periods[point], day), np.ones(shape[1], dtype=np.bool_)
            for terms, first, last in self._periods[point]:
                days = slice(max((first - start).days, 0), max((last - start).days + 1, 0))
                pool[row, days] = pools.get(terms, ABSENT)
                is_same = own is not None and own[:2] == (contract, terms.retailer)
                is_usable[days] = is_same or terms in pools
            if point in bases:
                is_usable |= self._base_days(span, contract, point)
            if read:
                wh[row, ints(read) - span.start] = [self._days[offset].points[point] for offset in read]
            wh[row, ~is_usable] = np.nan
            if own:
                wanted[row], voltage[row] = pools.get(own, ABSENT), VOLTAGES.index(own.voltage)
                if point in splits and splits[point][0] != own.contract:
                    agreed[row] = splits[point][1] * 1000
        wh[wh == MISSING] = wh[:, -1, span.slots :] = np.nan
        return Followed(wh, pool, wanted, voltage, np.array([p in bases for p in points], np.bool_), agreed)

    def _base_days(self, span: Span, contract: str, point: str) -> Flags:
        splits = (self._splits.get(self.first + offset * DAY, {}) for offset in range(span.start, span.end))
        return np.array([point in of_day and of_day[point][0] == contract for of_day in splits])
