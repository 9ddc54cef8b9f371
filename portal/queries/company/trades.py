"""Planned trades that count as 0 until their exchange result or interconnection plan is loaded."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import compress
from typing import NamedTuple

from settlement.calc.matching import MARKETS, trade_partner
from settlement.calc.plan_edits import TRADES, as_one_plan, line_keys
from settlement.calc.plans import Item, Plan
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.models import PlanVersion
from settlement.models.series import visible_at
from settlement.queries.master import Master
from settlement.queries.plan_history import submissions_by_day
from settlement.queries.series import Partition, Partitions
from settlement.vocabulary import month_end


class Unbacked(NamedTuple):
    on_exchange: Mapping[tuple[str, str], set[date]]  # By market and side.
    across: Mapping[tuple[str, str], set[date]]  # By seller and buyer.


class MonthTrades:
    """Some contracts' plans for a month, beside the keys of its results and interconnection plans."""

    def __init__(self, master: Master, month: date, contracts: Collection[str]) -> None:
        self._master, as_of = master, master.as_of
        versions = PlanVersion.objects.filter(
            visible_at(as_of), contract__in=contracts, date__range=(month, month_end(month))
        )
        self._stored, among = submissions_by_day(versions, as_of), Partitions(month, month_end(month), as_of)

        def keys(layout: Layout) -> Iterator[tuple[date, list[str]]]:
            for day in sorted(among.refs(layout, "")):
                yield from ((day, key) for key in Partition(layout, "", day, as_of, among).read_all()[0])

        results = list(keys(layouts.EXCHANGE))
        self._days = {(contract, day) for day, (contract, *_) in results}
        self._last = {(contract, market): day for day, (contract, market, _side) in results}
        self._crossings = {(day, *pair) for day, pair in keys(layouts.INTERCONNECTIONS)}

    def plan(self, contract: str, day: date) -> Plan:
        return as_one_plan(self._stored.get((contract, day), ()))

    def _has_results(self, contract: str, market: str, day: date) -> bool:
        """A trade without one is a bid that failed, if the day has others and the market's go as far."""
        return (contract, day) in self._days and day <= self._last.get((contract, market), date.min)

    def unbacked(self, contract: str, days: Collection[date]) -> Unbacked:
        on_exchange, across, area = defaultdict(set), defaultdict(set), self._master.contract_area(contract)
        for day in days:
            plan = self.plan(contract, day)
            for key in compress(line_keys(plan), plan.kwh.sum(axis=1).tolist()):
                if key.item not in TRADES:
                    continue
                if market := MARKETS.get(trade_partner(other := key.counterparty)):
                    if not self._has_results(contract, market, day):
                        on_exchange[market, Item(key.item).name.lower()].add(day)
                elif self._master.contract_area(other) not in ("", area):
                    pair = (contract, other) if key.item == Item.SALE else (other, contract)
                    if (day, *pair) not in self._crossings:
                        across[pair].add(day)
        return Unbacked(on_exchange, across)
