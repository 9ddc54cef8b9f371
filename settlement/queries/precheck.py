"""Checking plans against their counterparties' and the exchange's figures, with nothing saved."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import compress, product

import numpy as np
from django.db.models import Q

from settlement.calc.arrays import Ints, positions, zeros
from settlement.calc.correction import Corrected, Correction, corrections
from settlement.calc.group_mix import GroupMix, group_mixes, slot_bases
from settlement.calc.imbalance import Instructions
from settlement.calc.market import DEMAND, GENERATION, ContractTerms, Link, Market
from settlement.calc.matching import EXCHANGE_CODES, SPOT, Confirmed, is_exchange
from settlement.calc.plan_edits import TRADES, LineKey, only_lines, own_item
from settlement.calc.plans import Item, Plan, Plans, Submission
from settlement.calc.plausibility import Anomaly, AnomalyKind, trade_anomalies
from settlement.calc.precheck import Findings, Outlook, look_ahead
from settlement.calc.price_bases import BASIS_OF_SCHEME
from settlement.calc.unconfirmed import unconfirmed_trades
from settlement.formats import layouts
from settlement.models import Contract, Group, Mismatch
from settlement.parameters import ZERO_LINES_SKIP
from settlement.queries.days import explaining_faults
from settlement.queries.master import Master, in_effect
from settlement.queries.plan_actuals import balancing_slots
from settlement.queries.plans import submissions
from settlement.queries.run_rules import RunRules
from settlement.queries.series import KEY_SEPARATOR, Partition
from settlement.vocabulary import IMPLICIT_AUCTIONS_FROM

Submitted = Mapping[str, Sequence[Submission]]


def named_in(plans: Collection[Plan]) -> set[str]:
    """Returns the contracts that these plans trade with."""
    return {
        code for code in set().union(*(plan.labels[2::3] for plan in plans)) if code and not is_exchange(code)
    }


def naming(contracts: Collection[str], days: Collection[date]) -> set[str]:
    """Returns the contracts whose plans disagree with these, including by a trade that only they list."""
    rows = Mismatch.objects.filter(contract__in=contracts, date__in=days).filter(~Q(counterparty=""))
    return {code for code in rows.values_list("counterparty", flat=True) if not is_exchange(code)}


def _rows_of(partition: Partition, keys: Iterable[Sequence[str]]) -> tuple[list[list[str]], Ints]:
    """Returns the keys that a partition has, and their figures. Blocks without any are not read."""
    wanted = [list(key) for key in keys]
    kwh, changes = partition.read_with_changes(positions(map(KEY_SEPARATOR.join, wanted)))
    return list(compress(wanted, changes)), kwh[changes > 0]


@dataclass(frozen=True, eq=False)
class ExchangeResults:
    """Some contracts' results of a day, read once for however many checks and areas."""

    partition: Partition
    contracts: Collection[str]

    @cached_property
    def _rows(self) -> tuple[list[list[str]], Ints]:
        sides = (item.name.lower() for item in TRADES)
        return _rows_of(self.partition, product(self.contracts, EXCHANGE_CODES, sides))

    def of(self, contracts: Collection[str]) -> tuple[list[list[str]], Ints]:
        keys, kwh = self._rows
        rows = [row for row, key in enumerate(keys) if key[0] in contracts]
        return [keys[row] for row in rows], kwh[rows]

    @cached_property
    def spot_traders(self) -> set[str]:
        """All of them, and not only among `contracts`."""
        keys, _ = self.partition.read_all()
        return {contract for contract, market, _side in keys if EXCHANGE_CODES[market] == SPOT}


@dataclass(frozen=True, eq=False)
class Precheck:
    """Corrects some contracts' plans for one area-day. Of other plans, only the trades with them are used."""

    master: Master  # It must know the partners too.
    day: date
    contracts: Sequence[Contract]
    own: Submitted  # Oldest first, each ending with the plan to be checked.
    partners: Collection[str]
    first_slot: int
    extra: RunRules
    # For a caller with several checks, which has read these for all of them.
    partners_plans: Submitted | None = None
    exchange: ExchangeResults | None = None

    @property
    def area(self) -> str:
        return self.contracts[0].area

    @cached_property
    def _others(self) -> dict[str, Contract]:
        valid = (self.master.contract_on(code, self.day) for code in self.partners if code not in self.own)
        return {contract.contract: contract for contract in valid if contract}

    @cached_property
    def _theirs(self) -> Submitted:
        local = {code for code, contract in self._others.items() if contract.area == self.area}
        if (by_contract := self.partners_plans) is None:
            by_contract = submissions(local, self.day, self.master.as_of) if local else {}
        return {
            code: [
                Submission(only_lines(p, [c in self.own for c in p.labels[2::3]]), at) for p, at in submitted
            ]
            for code, submitted in by_contract.items()
            if code in local and submitted[-1].plan.labels
        }

    @cached_property
    def _market(self) -> Market:
        groups, bases, links = {}, {}, set()
        for code, rows in self.master.groups.items():
            if (group := in_effect(rows, self.day)) and group.contract in self.own:
                groups[code] = group.contract
                if isinstance(group, Group):
                    bases[code] = BASIS_OF_SCHEME[group.scheme]
        for contract in self.contracts:
            if contract.kind == GENERATION:
                listed = {
                    link
                    for plan, _ in self.own[contract.contract]
                    for link in map(Link, plan.labels[::3], plan.labels[1::3])
                    if link.plant
                }
                # A run stops at a group that is gone, or at none. Here the rest is still worth telling.
                groups |= {link.group: contract.contract for link in listed}
                if contract.contract not in groups.values():
                    groups[contract.contract] = contract.contract
                links |= listed
        skip = self.master.find_parameter(ZERO_LINES_SKIP, self.area, self.day)
        return Market.build(
            contracts=[
                *(ContractTerms(c.contract, c.kind, c.party) for c in self.contracts),
                # Matching is blind to a contract's kind, and this one needs no groups.
                *(ContractTerms(code, DEMAND, "") for code, c in self._others.items() if c.area == self.area),
            ],
            other_area_contracts=(code for code, c in self._others.items() if c.area != self.area),
            external=(code for code, c in self._others.items() if c.is_external),
            groups=groups,
            bases=bases,
            links=links,
            zero_lines_skip=bool(skip and skip.value),
        )

    @cached_property
    def _exchange_results(self) -> ExchangeResults:
        return self.exchange or ExchangeResults(
            Partition(layouts.EXCHANGE, "", self.day, self.master.as_of), self.own
        )

    @cached_property
    def _exchange(self) -> tuple[list[list[str]], Ints]:
        return self._exchange_results.of(self.own)

    @cached_property
    def _interconnections(self) -> tuple[list[list[str]], Ints]:
        if not (far := self._market.other_area_contracts):
            return [], zeros(0)
        partition = Partition(layouts.INTERCONNECTIONS, "", self.day, self.master.as_of)
        return _rows_of(partition, [*product(self.own, far), *product(far, self.own)])

    @cached_property
    def _results(self) -> set[tuple[str, str]]:
        return {(contract, EXCHANGE_CODES[market]) for contract, market, _ in self._exchange[0]}

    @cached_property
    def _has_spot_results(self) -> bool:
        traders = self._exchange_results.spot_traders
        in_area = Contract.as_of(self.master.as_of).filter(area=self.area)
        return bool(traders) and not traders.isdisjoint(in_area.values_list("contract", flat=True))

    def _is_awaited(self, contract: str, partner: str) -> bool:
        """Returns whether a trade's other figure is yet to come. Spot results come all at once."""
        if is_exchange(partner):
            return (contract, partner) not in self._results and not (
                partner == SPOT and self._has_spot_results
            )
        if partner in self._market.other_area_contracts:
            return not self._has_interconnection(contract, partner)
        return (
            partner in self._others and partner not in self._theirs and partner not in self._market.external
        )

    def _has_interconnection(self, contract: str, partner: str) -> bool:
        return any(pair in self._interconnections[0] for pair in ([contract, partner], [partner, contract]))

    @cached_property
    def _outlook(self) -> Outlook:
        confirmed = Confirmed.of(
            self._market,
            exchange_keys=self._exchange[0],
            exchange_kwh=self._exchange[1],
            interconnection_keys=self._interconnections[0],
            interconnection_kwh=self._interconnections[1],
        )
        plans = Plans.in_force(self._market, {**self._theirs, **self.own})
        with explaining_faults(self.day):
            return look_ahead(
                self._market, plans, confirmed, is_awaited=self._is_awaited, first_slot=self.first_slot
            )

    @property
    def corrected(self) -> Corrected:
        """Returns the correction, in which only the rows of `contracts` mean anything."""
        return self._outlook.corrected

    @property
    def waiting(self) -> list[Correction]:
        """Returns the trades that are taken to stand until their other figure comes."""
        return self._outlook.waiting

    @cached_property
    def findings(self) -> dict[str, Findings]:
        corrected, waiting, known = self._outlook
        mismatches = [
            *corrections(corrected).rows(corrected.market),
            *self.extra.for_area(self.master, self.area).corrections(self.day, corrected),
        ]
        plans, results, unconfirmed = corrected.plans, {}, list(unconfirmed_trades(corrected))
        for contract in self.contracts:
            code, lines = contract.contract, plans.of_item(own_item(contract.kind))
            lines = lines[plans.contracts(lines) == self._market.contract_index[code]]
            wrong, awaited, others = (
                [row for row in rows if row.contract == code] for rows in (mismatches, waiting, known)
            )
            standing = [trade for trade in unconfirmed if trade.contract == code]
            results[code] = Findings(
                contract.kind, plans.kwh[lines].sum(axis=0), wrong, awaited, others, standing
            )
        return results

    @cached_property
    def mixes(self) -> dict[str, GroupMix]:
        """Returns those of the contracts that have a group off the imbalance price in some slot."""
        if all(contract.kind != GENERATION for contract in self.contracts):
            return {}
        groups = list(self._market.groups)
        flags = balancing_slots(self.master, self.area, self.day, groups).astype(np.int64)
        bases = slot_bases(self._market, Instructions(balancing_groups=groups, balancing=flags))
        return group_mixes(self.corrected, bases, self.own) if bases.any() else {}

    def anomalies(self, contract: str) -> Iterator[Anomaly]:
        """Yields what looks like a mistake in the contract's trades."""
        findings = self.findings[contract]
        yield from trade_anomalies([t for t in findings.known if t.counterparty != contract], self.first_slot)
        for trade in (*findings.waiting, *findings.known):
            code = trade.counterparty
            key = LineKey(TRADES[trade.item == Item.SALE.name.lower()], counterparty=code)
            if is_exchange(code) or not np.any(trade.before[self.first_slot :]):
                continue
            if code == contract:
                yield Anomaly(AnomalyKind.SELF, key)
            elif code not in self._others and code not in self.own:
                yield Anomaly(AnomalyKind.NOT_VALID, key)
            elif code in self._market.other_area_contracts and not self._has_interconnection(contract, code):
                yield Anomaly(AnomalyKind.OTHER_AREA, key, needs_exchange=self.day >= IMPLICIT_AUCTIONS_FROM)
