"""An area's market on each day, from master data."""

import hashlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import date, timedelta
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from django.db.models import F, QuerySet, TextField
from django.db.models.functions import Cast

from settlement.calc.market import ContractTerms, Link, Market
from settlement.calc.price_bases import BASIS_OF_SCHEME
from settlement.calc.supplies import SupplyTable, Terms
from settlement.formats.layouts import SPLIT_SUPPLY
from settlement.formats.parallel import in_parallel
from settlement.models import Contract, Group, LossRate, Parameter, PlantLink, SupplyPoint
from settlement.parameters import TAX_PERCENT, ZERO_LINES_SKIP
from settlement.queries.extra_rules import Columns
from settlement.queries.master import Master
from settlement.queries.master_digest import MasterDigest
from settlement.queries.run_rules import RunRules
from settlement.queries.series import Partition
from settlement.queries.supplies import points_by
from settlement.vocabulary import YES

Row = TypeVar("Row")
ByPeriod = Mapping[tuple[date, date | None], list[Row]]
MANY_SUPPLIES = 20_000
TERMS = ("contract", "kind", "party")
# What `_digest` accounts for, more quickly and exactly than MasterDigest, which takes everything else.
DIGESTED_COLUMNS: Columns = {
    Contract: (*TERMS, "area", "valid_from", "valid_to", "effective_from", "external"),
    Group: ("group", "contract", "effective_from", "scheme"),
    PlantLink: ("plant", "group", "valid_from", "valid_to"),
    SupplyPoint: ("supply_point", "voltage", "contract", "retailer", "valid_from", "valid_to"),
    LossRate: ("area", "voltage", "percent", "valid_from"),
}
DIGESTED_PARAMETERS = (ZERO_LINES_SKIP, TAX_PERCENT)  # The tax rate alters no volume. A RunDay records it.


def _by_period(rows: QuerySet[Any], make: Callable[[Any], Row], *columns: str) -> ByPeriod[Row]:
    """Groups rows by their period of validity. There are few different ones, so each is parsed only once."""
    by_text = defaultdict(list)
    for row in rows.values_list(Cast("valid_from", TextField()), Cast("valid_to", TextField()), *columns):
        by_text[row[:2]].append(row[2:])
    return {
        (date.fromisoformat(first), last and date.fromisoformat(last)): list(map(make, alike))
        for (first, last), alike in by_text.items()
    }


def _valid_on(day: date, rows: ByPeriod[Row]) -> Iterable[Row]:
    return chain.from_iterable(
        alike for (first, last), alike in rows.items() if first <= day <= (last or day)
    )


class DayMarket(NamedTuple):
    market: Market
    digest: str


class Markets:
    """Reads the master data once, and builds a market only on days when something in it changes."""

    def __init__(
        self, master: Master, area: str, *, extra: RunRules, only: Collection[str] | None = None
    ) -> None:
        """`only` leaves out the area's other contracts, for a quick look at a few plans."""
        self.master, self.area, self._only = master, area, only
        self.extra, self.input_kinds = extra.for_area(master, area), extra.input_kinds
        self.other_master = MasterDigest(
            master,
            area,
            models=extra.master_models,
            parameters=set(extra.parameters).difference(DIGESTED_PARAMETERS),
            digested=[DIGESTED_COLUMNS, *(rules.digested_columns for rules in extra.rule_sets)],
        )
        contracts = Contract.as_of(master.as_of).filter(area=area).values("contract")
        if only is not None:
            contracts = contracts.filter(contract__in=only)
        self.contract_codes = contracts  # A subquery.
        groups = Group.as_of(master.as_of).filter(contract__in=contracts).values("group")
        links = PlantLink.as_of(master.as_of).filter(group__in=groups)
        supplies = SupplyPoint.as_of(master.as_of).filter(contract__in=contracts)
        self._groups = list(
            Group.as_of(master.as_of)
            .filter(group__in=groups)
            .order_by(F("effective_from").asc(nulls_first=True))
            .values_list("effective_from", "group", "contract", "scheme")
        )
        self._links = _by_period(links, Link._make, "group", "plant")
        sets = list(points_by(supplies, *Terms._fields, "valid_from", "valid_to"))
        self._supplies = SupplyTable([(Terms(*values[:3]), points) for values, points in sets])
        self._periods: list[tuple[date, date | None]] = [values[3:] for values, _ in sets]
        ordinals = [(first.toordinal(), (last or date.max).toordinal()) for first, last in self._periods]
        self._first_days, self._last_days = np.array(ordinals, dtype=np.int64).reshape(-1, 2).T
        self._contracts = sorted(
            master.values(Contract, "effective_from", "valid_from", "valid_to", "area", *TERMS),
            key=lambda row: row[0] or date.min,
        )
        self._external = {
            code for code, flag in master.values(Contract, "contract", "external") if flag == YES
        }
        self._loss_rates = sorted(master.by(LossRate, "area").get(area, ()), key=lambda rate: rate.valid_from)
        self._settings = master.by(Parameter, "parameter").get(ZERO_LINES_SKIP.name, ())
        self._last: tuple[int, DayMarket] | None = None
        self._ahead: Iterator[tuple[int, DayMarket]] = iter(())
        self._narrowed: tuple[Market, frozenset[str], DayMarket] | None = None

    def at(self, master: Master, *, extra: RunRules) -> "Markets":
        """Returns this with the same master data as of a later change, keeping the market that is built."""
        later = copy(self)
        later.master, later.extra = master, extra.for_area(master, self.area)
        return later

    @cached_property
    def _turning_days(self) -> list[date]:
        periods = {*self._links, *self._periods, *(row[1:3] for row in self._contracts)}
        days = {first for first, _ in periods} | {
            row[0] for row in (*self._contracts, *self._groups) if row[0]
        }
        days |= {last + timedelta(days=1) for _, last in periods if last and last < date.max}
        days |= {row.valid_from for row in self._loss_rates}
        return sorted(days | {row.valid_from for row in self._settings})

    @contextmanager
    def in_turn(self, days: Iterable[date]) -> Iterator[None]:
        """Says that these days will be asked for in order, so that threads can hash large markets ahead."""
        epochs = {bisect_right(self._turning_days, day): day for day in days}
        if len(self._supplies.codes) >= MANY_SUPPLIES and len(epochs) > 1:
            self._ahead = in_parallel(_digested, ((epoch, self._build(day)) for epoch, day in epochs.items()))
        try:
            yield
        finally:
            self._ahead = iter(())

    def on(self, day: date) -> DayMarket:
        epoch = bisect_right(self._turning_days, day)
        if self._last is None or self._last[0] != epoch:
            ready = next((one for one in self._ahead if one[0] == epoch), None)
            self._last = ready or _digested((epoch, self._build(day)))
        whole = self._last[1]
        return self._with_needed_points(day, whole) if whole.market.external_points else whole

    def _with_needed_points(self, day: date, whole: DayMarket) -> DayMarket:
        """Keeps an external contract's supply point only as a settled contract's site or split point."""
        market = whole.market
        splits, _ = Partition(SPLIT_SUPPLY, self.area, day, self.master.as_of).read_all()
        users = chain(self.extra.sites(day, market), ((base, point) for point, base in splits))
        unused = market.external_points.difference(
            point for code, point in users if code not in market.external
        )
        if self._narrowed is None or self._narrowed[:2] != (market, unused):
            narrow = market.without_supplies(unused)
            self._narrowed = market, unused, DayMarket(narrow, _digest(narrow))
        return self._narrowed[2]

    def _build(self, day: date) -> Market:
        # Rows are in order of date, so the one in effect is the last to be entered.
        valid = {
            code: (area, ContractTerms(code, kind, party))
            for since, first, last, area, code, kind, party in self._contracts
            if (since or day) <= day and first <= day <= (last or day)
        }
        skip = self.master.find_parameter(ZERO_LINES_SKIP, self.area, day)
        groups = [row[1:] for row in self._groups if (row[0] or day) <= day]
        ordinal = day.toordinal()
        return Market.build(
            contracts=(
                terms
                for code, (area, terms) in valid.items()
                if area == self.area and (self._only is None or code in self._only)
            ),
            other_area_contracts=(code for code, (area, _) in valid.items() if area != self.area),
            groups={group: contract for group, contract, _ in groups},
            bases={group: BASIS_OF_SCHEME[scheme] for group, _, scheme in groups},
            links=_valid_on(day, self._links),
            supplies=self._supplies.of_sets((self._first_days <= ordinal) & (ordinal <= self._last_days)),
            loss_rates={r.voltage: int(r.percent * 1000) for r in self._loss_rates if r.valid_from <= day},
            zero_lines_skip=bool(skip and skip.value),
            external=self._external,
        )


def _digested(of_epoch: tuple[int, Market]) -> tuple[int, DayMarket]:
    epoch, market = of_epoch
    return epoch, DayMarket(market, _digest(market))


def _digest(market: Market) -> str:
    digest, text = hashlib.sha256(), ""
    for table in (market.contracts, market.links):
        digest.update("\n".join(map(" ".join, table)).encode() + b"\n\n")
    digest.update(market.supplies.text())
    rest = (market.groups, market.group_contract.tolist(), market.loss_rates.tolist(), market.zero_lines_skip)
    if market.group_basis.any():  # So that the fingerprints of ordinary markets stay as they were stored.
        text += str(market.group_basis.tolist())
    if market.external:
        text += str(sorted(market.external))
    digest.update(f"{text}{rest}{sorted(market.other_area_contracts)}".encode())
    return digest.hexdigest()
