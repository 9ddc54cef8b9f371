"""Whether a run's inputs have been revised, exactly: only the days that a change touches are looked at."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import cache, cached_property

import numpy as np
from django.db.models import F, Max

from billing.queries.revisions import Revisions
from settlement.calc.arrays import MISSING
from settlement.calc.price_bases import PriceBasis
from settlement.formats.layouts import PRICES
from settlement.formats.storage.blocks import unpack
from settlement.models import Change, Run, RunDay
from settlement.models.runs import RunState
from settlement.parameters import TAX_PERCENT
from settlement.queries.days import DayInputs, Versions, is_of_current_rules
from settlement.queries.fit_prices import FIT_KINDS, FitPrices
from settlement.queries.input_kinds import Affects
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series import DayPrices, period_prices
from settlement.vocabulary import days_between, month_end

MarketsOf = Callable[[str], Markets]


def markets_as_of(as_of: int, extra: RunRules) -> MarketsOf:
    """Returns a function that reads an area's master data when it is first asked for, and only then."""
    master = Master(as_of)
    return cache(lambda area: Markets(master, area, extra=extra))


class Revised:
    """Compares a complete run with the inputs as of a later change."""

    def __init__(self, run: Run, revisions: Revisions, markets_of: MarketsOf) -> None:
        self._run, self._as_of, self._markets_of = run, revisions.as_of, markets_of
        days = run.days.annotate(fingerprint=F("result__fingerprint"))
        self._stored = {day.date: day for day in days}
        touches = revisions.of_run(run)
        self._price_dates = sorted({touch.first_date for touch in touches if touch.kind == PRICES.name})
        # Spot prices come for every day, and matter only where a group was charged them.
        touches = [t for t in touches if t.kind not in FIT_KINDS or self._has_other_fit_prices(t.first_date)]
        spans = {(touch.first_date, touch.last_date) for touch in touches if touch.kind != PRICES.name}
        # Any other kind of price is taken to have changed, since a day does not record it.
        priced = {name for name, kind in revisions.input_kinds.items() if kind.affects is Affects.PRICES}
        self._otherwise_priced = {
            touch.first_date for touch in touches if touch.kind in priced - {PRICES.name}
        }
        # The days whose volumes or tax may have changed.
        self.doubtful = [
            day
            for day in days_between(run.first_date, run.last_date)
            if any(first <= day <= last for first, last in spans)
            or (day in self._stored and not is_of_current_rules(self._stored[day].fingerprint))
        ]

    def _has_other_fit_prices(self, day: date) -> bool:
        stored = self._stored.get(day)
        if stored is None or stored.fit_prices is None or stored.fit_amounts is None:
            return False
        bases = set(map(PriceBasis.of, set(unpack(stored.fit_amounts).labels[2::3])))
        sen = FitPrices(self._run.area, day, day, self._as_of).needed(day, bases)
        return sen is None or not np.array_equal(sen, unpack(stored.fit_prices).values)

    @cached_property
    def _new_prices(self) -> dict[date, DayPrices]:
        if not (dates := self._price_dates):
            return {}
        return {
            day: prices
            for day, prices in period_prices(self._run.area, dates[0], dates[-1], self._as_of).items()
            if day in self._stored and not _is_priced_at(self._stored[day], prices)
        }

    @property
    def is_outdated(self) -> bool:
        """Whether settling the same days again would read anything different."""
        if self._new_prices or not self.doubtful:
            return bool(self._new_prices)
        markets = self._markets_of(self._run.area)
        versions = Versions(markets, self.doubtful[0], self.doubtful[-1])
        return not all(self._stands(DayInputs(markets, day, versions)) for day in self.doubtful)

    def _stands(self, inputs: DayInputs) -> bool:
        stored = self._stored.get(inputs.date)
        if stored is None or not inputs.market.settled_contracts:
            return stored is None and not inputs.market.settled_contracts
        if inputs.date in self._otherwise_priced:
            return False
        tax = inputs.master.find_parameter(TAX_PERCENT, inputs.area, inputs.date)
        return bool(tax and tax.value * 1000 == stored.tax_rate) and (
            stored.fingerprint == inputs.fingerprint
            or (self._run.fills_gaps and stored.fingerprint == inputs.filled_fingerprint)
        )

    def standing_days(self) -> Iterator[tuple[RunDay, DayPrices | None]]:
        """Yields the days whose volumes are certainly unchanged, each with its new prices if it has any."""
        for day, stored in self._stored.items():
            prices = self._new_prices.get(day)
            if day not in self.doubtful and not (prices and MISSING in prices.best):
                yield stored, prices


def _is_priced_at(day: RunDay, prices: DayPrices) -> bool:
    is_final = MISSING not in prices.final
    return is_final == day.has_final_prices and np.array_equal(prices.best, unpack(day.prices).values)


def is_revised(run: Run, as_of: int, *, extra: RunRules) -> bool:
    """Returns whether a run would read other inputs as of a later change.

    A run that is not complete has no days to compare, so any change that touches it counts.
    """
    reads_one_month = run.last_date <= month_end(run.first_date) and not run.fills_gaps
    month = run.first_date if reads_one_month else None
    revisions = Revisions(run.as_of, as_of, month, extra=extra)
    if run.state != RunState.COMPLETE:
        return bool(revisions.of_run(run))
    return Revised(run, revisions, markets_as_of(as_of, extra)).is_outdated


def was_published_outdated(run: Run, *, extra: RunRules) -> bool:
    """Returns whether other inputs had arrived by the time that a run was published."""
    arrived = Change.objects.filter(number__gt=run.as_of, received_at__lt=run.published_at)
    as_of = arrived.aggregate(latest=Max("number"))["latest"]
    return as_of is not None and is_revised(run, as_of, extra=extra)
