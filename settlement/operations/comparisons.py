"""Working out why two settlements differ, and storing it. docs/explaining.md gives the order of causes."""

from datetime import date
from functools import lru_cache

import numpy as np
from django.db import IntegrityError, transaction
from django.utils.translation import gettext_noop

from settlement.actors import Progress, no_progress
from settlement.calc.arrays import Ints, ints, look_up, positions, sum_by
from settlement.calc.causes import Cause
from settlement.calc.price_bases import PriceBasis, price_by_basis
from settlement.calc.waterfall import KINDS, STATE, STATES, rounded_states
from settlement.formats.storage.blocks import pack
from settlement.models import Comparison, Contract, ContractComparison, Run, RunDay
from settlement.models.runs import RunState
from settlement.operations.bulk import insert_rows
from settlement.problems import Refused
from settlement.queries.bases import Basis
from settlement.queries.compared_amounts import (
    Priced,
    as_stored,
    at_prices,
    first_prices,
    former_bases,
    on_bases,
)
from settlement.queries.compared_side import Side
from settlement.queries.comparisons import comparison_key, find_comparison
from settlement.queries.day_causes import OF_OTHERS, DayCauses
from settlement.queries.days import explaining_faults
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.priced import basis_prices_of
from settlement.queries.run_rules import RunRules

COMPARING = gettext_noop("Comparing days")


def compare_runs(before: Run, after: Run, *, extra: RunRules, progress: Progress = no_progress) -> Comparison:
    """Compares two complete runs of one area. Read the result with `settlement.queries.comparisons`."""
    return compare(Basis.of_run(before), Basis.of_run(after), extra=extra, progress=progress)


def check_comparable(before: Basis, after: Basis) -> None:
    if before.area != after.area:
        raise Refused.because(gettext_noop("Only runs of the same area can be compared."))
    runs = [*before.runs.values(), *after.runs.values()]
    if not before.runs or not after.runs or any(run.state != RunState.COMPLETE for run in runs):
        raise Refused.because(gettext_noop("Only complete runs can be compared."))


def compare(before: Basis, after: Basis, *, extra: RunRules, progress: Progress = no_progress) -> Comparison:
    """Compares two bases and stores the result. Two calls, even at once, return the same comparison."""
    check_comparable(before, after)
    if stored := find_comparison(before, after):
        return stored
    states = _States(before, after, extra)
    for done, day in enumerate(states.dates):
        progress(COMPARING, done, len(states.dates))
        with explaining_faults(day):
            states.fill(done, day)
    progress(COMPARING, len(states.dates), len(states.dates))

    causes, dates = [cause.value for cause in Cause], [day.isoformat() for day in states.dates]
    labels = dates + causes
    totals = rounded_states(amounts=states.amounts, tax_rates=states.tax_rates).reshape(-1, STATES, 6)
    changes = np.diff(states.amounts, axis=2).reshape(len(totals), len(dates), len(Cause) * 4)
    rows = [
        (*held, pack(causes, totals[row]), pack(labels, changes[row])) for held, row in states.row.items()
    ]
    key, area_days = comparison_key(before, after), pack(labels, states.area.reshape(len(dates), -1))
    try:
        with transaction.atomic():
            comparison = Comparison.objects.create(key=key, area=before.area, days=area_days)
            columns = ("comparison_id", "contract", "party", "totals", "days")
            insert_rows(ContractComparison, columns, ((comparison.pk, *row) for row in rows))
    except IntegrityError:
        return Comparison.objects.get(key=key)
    return comparison


class _States:
    """Every contract's unrounded amounts, and the area's net imbalance, by day and state."""

    def __init__(self, before: Basis, after: Basis, extra: RunRules) -> None:
        self._bases = before, after
        self._days = [{day.date: day for day in basis.days()} for basis in self._bases]
        self._stored = {day.pk: as_stored(day) for days in self._days for day in days.values()}
        self._markets = lru_cache(2)(lambda as_of: Markets(Master(as_of), before.area, extra=extra))
        self.dates = sorted({*before.runs, *after.runs})
        self.row = positions(sorted({held for day in self._stored.values() for held in day.holdings}))
        kinds = dict(Contract.objects.filter(area=before.area).order_by("pk").values_list("contract", "kind"))
        self._kind = ints(KINDS.index(kinds[contract]) for contract, _ in self.row)
        self.amounts = np.zeros((len(self.row), len(self.dates), STATES, 2, 2), dtype=np.int64)
        self.tax_rates = np.zeros((len(self.dates), STATES), dtype=np.int64)
        self.area = np.zeros((len(self.dates), STATES, len(KINDS)), dtype=np.int64)

    def fill(self, at: int, day: date) -> None:
        """Works out one day's states.

        Each is written to all later ones, so a cause left out changes nothing.
        """
        old, new = (days.get(day) for days in self._days)
        self._set_stored(at, 0, old)
        if any(day not in basis.runs for basis in self._bases):
            self._set_stored(at, STATE[Cause.PERIOD], new)
        elif old is None or new is None:  # On one side, no contract is valid that day.
            self._set_stored(at, STATE[Cause.MASTER], new)
        else:
            self._fill_both(at, old, new)

    def _fill_both(self, at: int, old: RunDay, new: RunDay) -> None:
        first = self._bases[0].runs[old.date]
        prices, new_prices = first_prices(first, old, new), basis_prices_of(new)
        if old.result_id != new.result_id:
            self._fill_volumes(at, old, new, prices)
        self.tax_rates[at, STATE[Cause.MASTER] :] = new.tax_rate
        if new.fit_prices is not None:
            prices[PriceBasis.IMBALANCE] = new_prices[PriceBasis.IMBALANCE]
            self._set(at, STATE[Cause.PRICE], self._at_prices(new, prices))
        self._set_stored(at, STATE[Cause.PRICE if new.fit_prices is None else Cause.FIT_PRICE], new)

    def _fill_volumes(self, at: int, old: RunDay, new: RunDay, prices: Ints) -> None:
        runs = (basis.runs[old.date] for basis in self._bases)
        before, after = (Side(self._markets(run.as_of), old.date, run) for run in runs)
        causes = DayCauses(before, after)
        for cause, sides_kwh, fit, net_kwh in causes.steps():
            amounts, _ = price_by_basis(sides_kwh=sides_kwh, fit=fit, prices_sen=prices)
            self._set(at, STATE[cause], Priced(causes.accounts, amounts, net_kwh))
        priced = self._at_prices(new, prices)
        if bases := former_bases(before.inputs.market, after.inputs.market):
            self._set(at, STATE[causes.last], on_bases(priced, new, bases, prices))
        self._set(at, STATE[Cause.SCHEME if bases else causes.last], priced)
        # The area has no "others": what one buyer loses another gains.
        for cause in OF_OTHERS:
            self.area[at, STATE[cause] - 1] = self.area[at, STATE[cause]]

    def _at_prices(self, day: RunDay, prices: Ints) -> Priced:
        is_own = np.array_equal(prices, basis_prices_of(day))
        return self._stored[day.pk] if is_own else at_prices(day, prices)

    def _set_stored(self, at: int, state: int, day: RunDay | None) -> None:
        if day is None:
            self.amounts[:, at, state:] = self.area[at, state:] = 0
        else:
            self._set(at, state, self._stored[day.pk])
            self.tax_rates[at, state:] = day.tax_rate

    def _set(self, at: int, state: int, priced: Priced) -> None:
        rows = look_up(self.row, priced.holdings)
        self.amounts[:, at, state:] = sum_by(rows, priced.amounts, len(self.row)).reshape(-1, 1, 2, 2)
        self.area[at, state:] = sum_by(self._kind[rows], priced.net_kwh, len(KINDS))
