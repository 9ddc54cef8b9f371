"""Each member retailer's plan, load and share of a demand contract's imbalance. All the rules are our own."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from settlement.calc.apportion import apportion
from settlement.calc.arrays import (
    ABSENT,
    Flags,
    Ints,
    check_product,
    ints,
    look_up,
    positions,
    run_lengths,
    run_starts,
    run_sums,
    sum_by,
)
from settlement.calc.correction import Corrected
from settlement.calc.imbalance import Settled
from settlement.calc.losses import gross_up
from settlement.calc.plans import Item
from settlement.calc.split_supply import NO_SPLITS, Splits, split_loads

BY_CAUSE, BY_LOAD, AS_ALONE = "by_cause", "by_load", "as_alone"
FIRST_RULE = ""  # That of version 0.1.0, which shared the holder's part too. Only `verify` still uses it.


class MemberVolumes(NamedTuple):
    """A row for each of `Market.members`."""

    plan: Ints
    load: Ints
    share: Ints  # They add up to the contract's imbalance, so the holder's includes `kept`.
    netted: Ints  # Under AS_ALONE: the kWh of the share that others' opposite gaps cancel.
    kept: Ints  # In the holder's row: what it bears before anything is shared.


class Members:
    """The members of some contracts, with the arithmetic of the rules. Each contract's holder comes first."""

    def __init__(self, *, starts: Ints, plan: Ints, load: Ints, has_line: Flags) -> None:
        self.starts, self.plan, self.load, self.has_line = starts, plan, load, has_line
        self.is_holder = np.zeros((len(plan), 1), dtype=np.bool_)
        self.is_holder[starts] = True
        # The holder's lines stand for every member that has none, so these have one gap between them.
        self._is_pooled = self.is_holder | ~has_line

    def _totals(self, values: Ints) -> Ints:
        """Returns in each row the sum over its contract."""
        return np.repeat(run_sums(values, self.starts), run_lengths(self.starts, len(values)), axis=0)

    def _split(self, totals: Ints, weights: Ints) -> Ints:
        """Apportions the signed figure in each holder's row. With no weight, the holder takes it all."""
        own = totals[self.starts]
        parts = apportion(totals=np.abs(own), weights=weights, starts=self.starts, zeros_skip=True)
        signed: Ints = parts * self._totals(np.sign(totals) * self.is_holder)
        return signed

    def _gaps(self) -> Ints:
        """Returns plan minus load, with that of the whole pool in the holder's row."""
        gap = self.plan - self.load
        return np.where(self._is_pooled, self._totals(gap * self._is_pooled) * self.is_holder, gap)

    def _unpooled(self, parts: Ints) -> Ints:
        return np.where(self._is_pooled, self._split(parts, self.load * self._is_pooled), parts)

    def by_cause(self, shared: Ints) -> Ints:
        return self._unpooled(self._split(shared, np.maximum(self._gaps() * np.sign(shared), 0)))

    def by_load(self, shared: Ints) -> Ints:
        return self._split(shared, self.load)

    def as_alone(self) -> tuple[Ints, Ints]:
        """Returns each one's own gap, and how much of it the gaps on the other side cancel."""
        gap = self._unpooled(self._gaps())
        short, long = np.maximum(-gap, 0), np.maximum(gap, 0)
        cancelled = np.minimum(self._totals(short), self._totals(long))
        return gap, self._split(cancelled, short) + self._split(cancelled, long)

    def by_first_rule(self, imbalance: Ints) -> Ints:
        gap = np.maximum((self.plan - self.load) * np.sign(imbalance), 0)
        by_gap = (self._totals(gap) > 0) & (self._totals(self.load * ~self.has_line) == 0)
        return self._split(imbalance, np.where(by_gap, gap, self.load))

    def volumes(self, *, imbalance: Ints, correction: Ints, rules: list[str]) -> MemberVolumes:
        """Shares each slot's imbalance, less the correction of the plan. Each row has its contract's figures.

        Where the plan has no demand line at all, nothing is shared.
        """
        rule = np.array(rules, dtype=np.str_)[:, np.newaxis]
        is_planned = self._totals(self.has_line.astype(np.int64)) > 0
        kept = np.where(is_planned, correction, imbalance) * (rule != FIRST_RULE)
        shared, share, netted = imbalance - kept, np.zeros_like(imbalance), np.zeros_like(imbalance)
        for name, split in (
            (BY_CAUSE, self.by_cause),
            (BY_LOAD, self.by_load),
            (FIRST_RULE, self.by_first_rule),
        ):
            if name in rules:
                share += split(shared) * (rule == name)
        if AS_ALONE in rules:
            gap, netted = (kwh * is_planned * (rule == AS_ALONE) for kwh in self.as_alone())
            share += gap
        share += (imbalance - self._totals(share)) * self.is_holder
        return MemberVolumes(self.plan, self.load, share, netted, kept * self.is_holder)


def netted_prices(*, prices_sen: Ints, kwh: Ints, netted: Ints) -> Ints:
    """Returns members' prices, shaped (members, 2, 48), given the size of their shares.

    Their netted kWh take the middle of the two prices, and the others the price of their side. The benefit
    is rounded down to a sen for each kWh, so the holder never pays for it.
    """
    spread = prices_sen[0] - prices_sen[1]
    check_product(netted, np.abs(spread))
    benefit = spread * netted // np.maximum(2 * kwh, 1)
    return np.stack((prices_sen[0] - benefit, prices_sen[1] + benefit), axis=1)


def member_volumes(
    corrected: Corrected,
    settled: Settled,
    readings_wh: Ints,
    rules: Mapping[str, str],
    splits: Splits = NO_SPLITS,
) -> MemberVolumes:
    """`rules` are by contract. A base supplier's part of a split point is the holder's own load."""
    market, plans = corrected.market, corrected.plans
    index = positions(market.members)
    contract = ints(position for position, _ in market.members)
    starts = run_starts(contract)

    lines = plans.of_item(Item.DEMAND)
    line_contract = plans.contracts(lines)
    holder = np.full(len(market.contracts), ABSENT)
    holder[contract[starts]] = starts
    named = look_up(index, zip(line_contract.tolist(), plans.groups(lines), strict=True))
    member = np.where(named == ABSENT, holder[line_contract], named)
    plan = sum_by(member, plans.kwh[lines], len(contract))
    has_line = sum_by(member, plans.sheet_covers[plans.sheet[lines]].astype(np.int64), len(contract)) > 0
    loads = split_loads(market, readings_wh, splits)
    load = gross_up(
        wh=loads.wh,
        owner=np.concatenate((market.supply_member, holder[splits.base_contract])),
        voltage=loads.voltage,
        loss_rates=market.loss_rates,
        owners=len(contract),
    )

    codes = [market.contracts[position].code for position in contract.tolist()]
    group = look_up(market.group_index, codes)
    return Members(starts=starts, plan=plan, load=load, has_line=has_line).volumes(
        imbalance=settled.imbalance[group],
        correction=settled.plan[group] - settled.submitted[group],
        rules=[rules[code] for code in codes],
    )
