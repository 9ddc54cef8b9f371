"""An area's market on each day, from master data."""

import hashlib
from bisect import bisect_right
from collections.abc import Collection
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from settlement.calc.market import ContractTerms, Link, Market, Supply
from settlement.models import Contract, Group, LossRate, Parameter, PlantLink, SupplyPoint
from settlement.parameters import ZERO_LINES_SKIP
from settlement.queries.extra_rules import ExtraRules
from settlement.queries.master import Master, in_effect


class DayMarket(NamedTuple):
    market: Market
    digest: str


class Markets:
    """Reads the master data once, and builds a market only on days when something in it changes."""

    def __init__(
        self, master: Master, area: str, *, extra: type[ExtraRules], only: Collection[str] | None = None
    ) -> None:
        """`only` leaves out the area's other contracts, for a quick look at a few plans."""
        self.master, self.area, self._only = master, area, only
        self.extra = extra(master, area)
        contracts = Contract.as_of(master.as_of).filter(area=area).values("contract")
        if only is not None:
            contracts = contracts.filter(contract__in=only)
        groups = Group.as_of(master.as_of).filter(contract__in=contracts).values("group")
        links = PlantLink.as_of(master.as_of).filter(group__in=groups)
        supplies = SupplyPoint.as_of(master.as_of).filter(contract__in=contracts)
        self._groups = master.by(Group, "group", None if only is None else [g["group"] for g in groups])
        self._links = list(links.values_list("valid_from", "valid_to", "group", "plant"))
        self._supplies = list(
            supplies.values_list("valid_from", "valid_to", "supply_point", "contract", "retailer", "voltage")
        )
        self._last: tuple[int, DayMarket] | None = None

    @cached_property
    def _turning_days(self) -> list[date]:
        contracts = self.master.rows(Contract)
        periods = {row[:2] for row in self._links} | {row[:2] for row in self._supplies}
        periods |= {(row.valid_from, row.valid_to) for row in contracts}
        days = {first for first, _ in periods} | {last + timedelta(days=1) for _, last in periods if last}
        days |= {row.first_date for row in contracts}
        days |= {row.first_date for rows in self._groups.values() for row in rows}
        days |= {row.valid_from for row in self.master.rows(LossRate)}
        return sorted(days | {row.valid_from for row in self.master.rows(Parameter)})

    def on(self, day: date) -> DayMarket:
        epoch = bisect_right(self._turning_days, day)
        if self._last is None or self._last[0] != epoch:
            market = self._build(day)
            self._last = epoch, DayMarket(market, _digest(market))
        return self._last[1]

    def _build(self, day: date) -> Market:
        master = self.master
        valid = [row for code in master.by(Contract, "contract") if (row := master.contract_on(code, day))]
        rates = sorted(master.by(LossRate, "area").get(self.area, ()), key=lambda rate: rate.valid_from)
        skip = master.find_parameter(ZERO_LINES_SKIP, self.area, day)
        return Market.build(
            contracts=(
                ContractTerms(row.contract, row.kind, row.party)
                for row in valid
                if row.area == self.area and (self._only is None or row.contract in self._only)
            ),
            other_area_contracts=(row.contract for row in valid if row.area != self.area),
            groups={
                code: group.contract for code, rows in self._groups.items() if (group := in_effect(rows, day))
            },
            links=(Link(*row[2:]) for row in self._links if row[0] <= day <= (row[1] or day)),
            supplies=(Supply(*row[2:]) for row in self._supplies if row[0] <= day <= (row[1] or day)),
            loss_rates={rate.voltage: int(rate.percent * 1000) for rate in rates if rate.valid_from <= day},
            zero_lines_skip=bool(skip and skip.value),
        )


def _digest(market: Market) -> str:
    tables = (market.contracts, market.links, market.supplies)
    text = "\n\n".join("\n".join(map(" ".join, table)) for table in tables)
    rest = (market.groups, market.group_contract.tolist(), market.loss_rates.tolist(), market.zero_lines_skip)
    return hashlib.sha256(f"{text}{rest}{sorted(market.other_area_contracts)}".encode()).hexdigest()
