"""Other ways of working out a month: those of a statement's check, and those that only a bill calls for."""

import time
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import date
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext

from billing.formats.bill_checks import Cause, Fit
from settlement.calc.apportion import apportion
from settlement.calc.arrays import SLOTS, Ints, ints
from settlement.calc.market import DEMAND
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.storage.results import GroupFigures
from settlement.queries.bases import Basis
from settlement.queries.checks import diagnosis_of
from settlement.queries.diagnosis import Hypothesis, Reason, Table, resettled, table_of
from settlement.vocabulary import StageName

SIDE_ITEMS = ("shortage_kwh", "shortage_yen", "surplus_kwh", "surplus_yen")
READING_SECONDS = 2  # For which one request goes on adding up meters. The next takes up where it stopped.
Key = tuple[Reason, str, int]  # With the other report's stage, and a count among those alike.


class Way(NamedTuple):
    cause: Cause
    detail: str
    table: Callable[[StatementDay, str], Table | None]  # Of a day and group. None where it changes nothing.
    fit: Fit = Fit.EXACT  # If it gives the bill's figures.


class Trade(NamedTuple):
    """The unconfirmed kWh of one side of the trade with one external contract."""

    item: str
    counterparty: str
    kwh: Mapping[date, Ints]

    @property
    def total(self) -> int:
        return sum(int(kwh.sum()) for kwh in self.kwh.values())

    def __str__(self) -> str:
        is_purchase = self.item == "purchase"
        message = gettext("Purchase from %(contract)s") if is_purchase else gettext("Sale to %(contract)s")
        return message % {"contract": self.counterparty}


def _netted_groups(day: StatementDay, group: str) -> Table | None:
    if group or len(day.groups) == len(day.parts):
        return None
    merged = [
        GroupFigures(part.groups[0].group, *np.sum([figures[1:] for figures in part.groups], axis=0))
        for part in day.parts
    ]
    return table_of(day.of(merged), "")


class Ways:
    def __init__(
        self, basis: Basis, statement: Statement, trades: Sequence[Trade], doubted: Collection[date] = ()
    ) -> None:
        """`doubted` are the days for which the company lacks an input."""
        self.doubted, self.is_cut_short = doubted, False
        self.basis, self.statement, self.diagnosis = basis, statement, diagnosis_of(basis, statement)
        self._hypotheses, self._own = cache(self._keyed), cache(table_of)
        self.own = self.rows(Way(Cause.UNKNOWN, "", lambda _day, _group: None))
        self.trades = {
            Way(Cause.UNCONFIRMED, str(trade), cache(partial(self._without, trade))): trade
            for trade in trades
        }
        known = list(self._of_the_diagnosis())
        self.quick = [way for way in known if way.cause != Cause.LOSSES]
        self.quick += [Way(Cause.NETTED, gettext("Across groups"), cache(_netted_groups)), *self.trades]
        self._slow = [way for way in known if way.cause == Cause.LOSSES]

    @cached_property
    def slow(self) -> list[Way]:
        """Returns the ways that need every meter, or none until the month's are added up."""
        until = time.monotonic() + READING_SECONDS
        for day in self.statement.days if self._slow else ():
            if time.monotonic() > until:
                self.is_cut_short = True
                return []
            self.diagnosis.inputs.metered_by_voltage(day.date)
        return self._slow

    def rows(self, way: Way) -> Ints:
        """Returns the whole contract's SIDE_ITEMS in thousandths, shaped (days, 48, 4)."""
        tables = (way.table(day, "") or self._own(day, "") for day in self.statement.days)
        return np.array([[table[item] for item in SIDE_ITEMS] for table in tables]).transpose(0, 2, 1)

    def _keyed(self, day: StatementDay, group: str) -> dict[Key, Hypothesis]:
        counts: Counter[tuple[Reason, str]] = Counter()
        keyed = {}
        for one in self.diagnosis.hypotheses(day, group):
            if one.slots is None and one.reason in Cause.values:
                counts[one.reason, one.stage] += 1
                keyed[one.reason, one.stage, counts[one.reason, one.stage]] = one
        return keyed

    def _of_the_diagnosis(self) -> Iterator[Way]:
        def table(key: Key, day: StatementDay, group: str) -> Table | None:
            return one.table() if (one := self._hypotheses(day, group).get(key)) else None

        keys = dict.fromkeys(key for day in self.statement.days for key in self._hypotheses(day, ""))
        for key in sorted(keys, key=lambda key: key[0] == Reason.OTHER_REPORT):
            reason, stage, _ = key
            yield Way(Cause(reason.value), stage and str(StageName(stage).label), partial(table, key))

    def _without(self, trade: Trade, day: StatementDay, group: str) -> Table | None:
        """The other side's plan left the trade out. OCCTO's corrected plan has settled that already."""
        if day.date not in trade.kwh or day.own_plans:
            return None
        kind = self.statement.kind
        sign = -1 if (trade.item == "purchase") == (kind == DEMAND) else 1
        total = np.sum([one.plan for one in day.groups], axis=0) + sign * trade.kwh[day.date]
        weights = np.array([one.submitted for one in day.groups])
        plans = apportion(totals=total.reshape(1, SLOTS), weights=weights, starts=ints([0]), zeros_skip=False)
        pairs = zip(day.groups, plans, strict=True)
        return table_of(
            day.of([resettled(g._replace(plan=plan), kind, day.balancing) for g, plan in pairs]), group
        )
