"""Which supply points some contracts have on each day of a span."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Q

from settlement.calc.arrays import Flags, Ints, ints
from settlement.calc.codes import Codes, as_texts
from settlement.calc.supplies import SupplyTable, Terms
from settlement.models import Contract, LossRate, SupplyPoint
from settlement.queries.master import FEW, Master
from settlement.queries.supplies import points_by
from settlement.vocabulary import ContractKind

MARK_BITS = 46


class Period(NamedTuple):
    terms: Terms
    first: date
    last: date


def demand_contracts(master: Master, area: str) -> list[str]:
    rows = master.values(Contract, "contract", "kind", "area")
    return sorted({code for code, kind, its in rows if (kind, its) == (ContractKind.DEMAND, area)})


def holder_on(master: Master, contract: str, day: date) -> str | None:
    """Returns None unless it is a demand contract that is valid on the day, and settled here."""
    row = master.contract_on(contract, day)
    return row.party if row and row.kind == ContractKind.DEMAND and not row.is_external else None


def loss_rates(master: Master, area: str, day: date) -> dict[str, int]:
    """Returns them by voltage, in thousandths of a percent."""
    rates = sorted(master.by(LossRate, "area").get(area, ()), key=lambda rate: rate.valid_from)
    return {rate.voltage: int(rate.percent * 1000) for rate in rates if rate.valid_from <= day}


def periods_of(master: Master, points: Collection[str]) -> dict[str, list[Period]]:
    """Returns every period of some points, in any contract."""
    periods, codes = defaultdict(list), list(points)
    columns = ("supply_point", "valid_from", "valid_to", *Terms._fields)
    for start in range(0, len(codes), FEW):
        rows = SupplyPoint.as_of(master.as_of).filter(supply_point__in=codes[start : start + FEW])
        for point, first, last, *terms in rows.values_list(*columns):
            periods[point].append(Period(Terms(*terms), first, last or date.max))
    return periods


def terms_on(periods: Collection[Period], day: date) -> Terms | None:
    return next((terms for terms, first, last in periods if first <= day <= last), None)


def _hashes(codes: Codes) -> Ints:
    """Returns a number for each code, whatever the width of the array."""
    hashes = np.zeros(len(codes), dtype=np.uint64)
    for place, column in enumerate(codes.view(np.uint8).reshape(-1, codes.itemsize).T):
        hashes += column.astype(np.uint64) * np.uint64(pow(0x9E3779B97F4A7C15, place + 1, 2**64))
    hashes ^= hashes >> np.uint64(31)
    hashes *= np.uint64(0xBF58476D1CE4E5B9)
    return (hashes >> np.uint64(64 - MARK_BITS)).astype(np.int64)


class Points:
    """A **pool** is a contract's points of one retailer and voltage. Days are counted from `first`."""

    def __init__(self, master: Master, contracts: Collection[str], first: date, last: date) -> None:
        sets = sorted(self._sets(master, sorted(contracts), first, last), key=lambda one: one[0][:3])
        table = SupplyTable([(Terms(*values[:3]), points) for values, points in sets])
        self.pools, self._codes, self._pool = table.terms, table.codes, table.row_terms
        self.pools_of: dict[str, list[int]] = defaultdict(list)
        for pool, terms in enumerate(self.pools):
            self.pools_of[terms.contract].append(pool)
        days = (last - first).days + 1
        self._starts = ints(max((values[3] - first).days, 0) for values, _ in sets)[table.in_set]
        self._ends = ints((min(values[4] or last, last) - first).days + 1 for values, _ in sets)[table.in_set]
        self.counts = self._by_day(np.ones(len(self._codes), dtype=np.int64), days)
        # Equal on two days if the pool has the same points, however their periods are recorded.
        self.marks = self._by_day(_hashes(self._codes), days) % 2**MARK_BITS

    @staticmethod
    def _sets(master: Master, contracts: list[str], first: date, last: date) -> Iterator[tuple[Any, str]]:
        valid = Q(valid_to=None) | Q(valid_to__gte=first)
        rows = SupplyPoint.as_of(master.as_of).filter(valid, valid_from__lte=last)
        for start in range(0, len(contracts), FEW):
            some = rows.filter(contract__in=contracts[start : start + FEW])
            yield from points_by(some, *Terms._fields, "valid_from", "valid_to")

    def _by_day(self, values: Ints, days: int) -> Ints:
        """Adds up a figure of each point, by pool and day."""
        steps = np.zeros((len(self.pools), days + 1), dtype=np.int64)
        np.add.at(steps, (self._pool, self._starts), values)
        np.subtract.at(steps, (self._pool, self._ends), values)
        return steps.cumsum(axis=1)[:, :-1]

    def on(self, day: int, is_wanted: Flags) -> tuple[list[str], Ints]:
        """Returns the sorted points that some pools have on a day, and each one's pool."""
        rows = np.flatnonzero((self._starts <= day) & (day < self._ends) & is_wanted[self._pool])
        return as_texts(self._codes[rows]), self._pool[rows]

    def changes(self, first: int, last: int, is_wanted: Flags) -> Iterator[tuple[int, int, str]]:
        """Yields the day, pool and point of each coming or going after one day and up to another."""
        for days in (self._starts, self._ends):
            rows = np.flatnonzero((first < days) & (days <= last) & is_wanted[self._pool])
            columns = days[rows].tolist(), self._pool[rows].tolist(), as_texts(self._codes[rows])
            yield from zip(*columns, strict=True)
