"""The record: a period's plans, stored forecasts and "last week", against the readings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from forecasting.queries.stored import at_next_day_deadline, standing
from portal.queries.forecasts import series
from portal.queries.forecasts.latest import Made, parts_of
from portal.queries.forecasts.scores import Comparison, Omission, Prices, Source, Tally
from portal.queries.forecasts.subjects import Subject
from portal.queries.periods import InvalidPeriod, days_of_period
from pricing.formats.figures import or_none
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, ints
from settlement.queries.changes import latest_number
from settlement.queries.partial_master import PartialMaster
from settlement.queries.series import period_prices
from settlement.queries.spot import period_area_prices
from settlement.vocabulary import SLOT_LENGTH, days_between, japan_date, month_end, slot_start

MAX_DAYS = 92
USUAL_SPAN = timedelta(days=27)  # Four whole weeks.
MAX_WEEKS_BACK = 8  # Enough for readings that come once a month.
WEEK = 7


class RecordDay(NamedTuple):
    date: date
    tally: Tally


class RecordSlot(NamedTuple):
    date: date
    slot: int  # From 1.
    actual_kwh: int | None
    plan_kwh: int | None
    next_day_kwh: int | None
    gate_closure_kwh: int | None
    last_week_kwh: int | None
    shortage_price_sen: int | None
    surplus_price_sen: int | None
    spot_price_sen: int | None
    is_preliminary: bool
    is_compared: bool
    omission: Omission | None


@dataclass(frozen=True, eq=False)
class Record:
    subject: Subject
    dates: Sequence[date]
    comparison: Comparison
    is_older_week: Flags  # "Last week" was not known in time, so an earlier one stands in.

    @property
    def first_date(self) -> date:
        return self.dates[0]

    @property
    def last_date(self) -> date:
        return self.dates[-1]

    @cached_property
    def total(self) -> Tally:
        return self.comparison.tally()

    @cached_property
    def days(self) -> list[RecordDay]:
        """Returns those that have a slot which has ended."""
        rows = np.flatnonzero(self.comparison.is_due.any(axis=1)).tolist()
        return [RecordDay(self.dates[row], self.comparison.tally(slice(row, row + 1))) for row in rows]

    @property
    def absent(self) -> list[Source]:
        return [source for source in Source if source not in self.comparison.sources]

    @property
    def older_week_slots(self) -> int:
        has_figure = self.comparison.figures[Source.LAST_WEEK] != MISSING
        return int((self.is_older_week & has_figure & self.comparison.is_compared).sum())

    @property
    def slots(self) -> list[RecordSlot]:
        """Returns every slot that has ended, whether or not it is compared."""
        own, prices = self.comparison, self.comparison.prices
        tables = (own.actual, *(own.figures[s] for s in Source), prices.shortage, prices.surplus, prices.spot)
        columns = [or_none(table[own.is_due]) for table in tables]
        flags = [flags[own.is_due].tolist() for flags in (prices.is_preliminary, own.is_compared)]
        reasons = {
            (*at,): reason for reason, mask in own.omitted.items() for at in np.argwhere(mask).tolist()
        }
        return [
            RecordSlot._make((self.dates[row], slot + 1, *figures, reasons.get((row, slot))))
            for (row, slot), *figures in zip(np.argwhere(own.is_due).tolist(), *columns, *flags, strict=True)
        ]


def chosen_days(
    subject: Subject,
    now: datetime,
    *,
    month: date | None = None,
    first_date: date | None = None,
    last_date: date | None = None,
) -> list[date]:
    """Returns a month, or a period. An end that is not given lies four weeks from the other, or from now."""
    if month and (first_date or last_date):
        raise InvalidPeriod.because(gettext_noop("Give a month or a period, but not both."))
    if month:
        return days_between(month, month_end(month))
    last = last_date or (first_date + USUAL_SPAN if first_date else min(japan_date(now), subject.last_date))
    return days_of_period(first_date or last - USUAL_SPAN, last, max_days=MAX_DAYS)


def _weeks_back(days: Sequence[date], next_day: Mapping[date, Made]) -> Ints:
    """Returns how far back each slot's latest week was that the next-day forecast had readings of."""
    weeks = np.ones((len(days), SLOTS), dtype=np.int64)
    for row, day in enumerate(days):
        if day in next_day and next_day[day].read_until:
            unread = np.arange(1, SLOTS + 1) - next_day[day].figures.read_slots
            weeks[row] = np.maximum(-(-unread // (WEEK * SLOTS)), 1)
    return weeks


def _prices(area: str, days: Sequence[date], as_of: int) -> Prices:
    prices = period_prices(area, days[0], days[-1], as_of).values()
    best, final = np.array([day.best for day in prices]), np.array([day.final for day in prices])
    is_preliminary = (best != final).any(axis=1)
    return Prices(best[:, 0], best[:, 1], is_preliminary, period_area_prices(area, days, as_of))


def read_record(subject: Subject, days: Sequence[date], now: datetime) -> Record:
    """Only what was stored at the time counts as a forecast. None is made afterwards."""
    codes, first, last = [subject.contract], days[0], days[-1]
    master = PartialMaster(latest_number(), codes)
    next_day = parts_of(subject, at_next_day_deadline(codes, first, last, at=now).values())
    at_gate = parts_of(subject, standing(codes, first, last, at=now).values())
    ranges = {
        Source.NEXT_DAY: series.forecasted(next_day, days),
        Source.GATE_CLOSURE: series.forecasted(at_gate, days),
    }

    weeks = _weeks_back(days, next_day)
    back = WEEK * np.minimum(weeks, MAX_WEEKS_BACK)
    lead = int(back.max())
    load = series.readings(subject, master, days_between(first - timedelta(days=lead), last)).whole
    earlier = np.take_along_axis(load, lead + np.arange(len(days))[:, np.newaxis] - back, axis=0)

    ended = ints((now - slot_start(day, 0)) // SLOT_LENGTH if subject.holder_on(day) else 0 for day in days)
    comparison = Comparison(
        is_due=np.arange(SLOTS) < ended[:, np.newaxis],
        actual=load[lead:],
        figures={
            Source.PLAN: series.plans(subject, master, days),
            **{source: forecast.kwh for source, forecast in ranges.items()},
            Source.LAST_WEEK: np.where(weeks <= MAX_WEEKS_BACK, earlier, MISSING),
        },
        ranges=ranges,
        prices=_prices(subject.area, days, master.as_of),
    )
    return Record(subject, days, comparison, weeks > 1)
