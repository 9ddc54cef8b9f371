"""What a correction may cost, and whether it is too early to call it a mismatch."""

from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import (
    SLOTS,
    Flags,
    Ints,
    check_product,
    ints,
    run_lengths,
    run_starts,
    run_sums,
    sum_before,
    zeros,
)
from settlement.calc.correction import Corrected, Correction, Rule
from settlement.calc.group_mix import GroupMix
from settlement.calc.matching import SPOT
from settlement.calc.money import SEN_PER_YEN
from settlement.calc.price_bases import FIT_PRICED, PriceBasis, basis_prices

BITS = np.arange(SLOTS, dtype=np.int64)
# The imbalance that follows from a figure 1 kWh too high. A surplus is positive.
TRADE_SIGNS = {"sale": 1, "purchase": -1}
TOTAL_SIGNS = {"generation": 1, "demand": -1, "sale": -1}


class Awaited(StrEnum):
    NOTHING = ""
    OWN_PLAN = "own_plan"
    OTHER_PLAN = "other_plan"
    EXCHANGE = "exchange"
    INTERCONNECTION = "interconnection"


class Key(NamedTuple):
    """Names a mismatch within its day."""

    contract: str
    rule: str
    item: str
    counterparty: str

    @classmethod
    def of(cls, correction: Correction) -> "Key":
        return cls(correction.contract, correction.rule.value, correction.item, correction.counterparty)


class Stake(NamedTuple):
    """A mismatch's share of the imbalance that the change of its contract's deemed plan causes."""

    shortage_kwh: int
    surplus_kwh: int
    shortage_yen: int
    surplus_yen: int
    fit_kwh: int = 0  # The part of the kWh above that takes a 特例① price.
    unpriced_kwh: int = 0  # Left out of them: it falls on a 特例③ group, or in a balancing slot.

    @property
    def kwh(self) -> tuple[int, int]:
        return self.shortage_kwh, self.surplus_kwh

    @property
    def yen(self) -> int:
        return self.shortage_yen + self.surplus_yen


def to_masks(flags: Flags) -> Ints:
    """Returns each row of 48 flags as one integer, slot 1 in the lowest bit."""
    masks: Ints = (flags.astype(np.int64) << BITS).sum(axis=-1)
    return masks


def from_masks(masks: Iterable[int]) -> Ints:
    return (ints(masks)[:, np.newaxis] >> BITS) & 1


def slots_of(mask: int) -> list[int]:
    """Returns the slots that are set in a mask, counted from 0."""
    return [slot for slot in range(SLOTS) if mask >> slot & 1]


def stands_alone(correction: Correction) -> bool:
    """Returns whether to list a correction.

    A total that only follows its trades is listed only for review.
    """
    is_trade = correction.rule != Rule.TOTAL
    return is_trade or correction.needs_review or bool((correction.before != correction.reference).any())


def imbalance_caused(kinds: Sequence[tuple[str, str]], figures: Ints) -> Ints:
    """Returns the imbalance that each correction would cause alone, if delivery went as submitted.

    `kinds` are (rule, item), and `figures` (corrections, 3, 48) holds before, reference and after.
    A total answers only for its gap to the submitted trades, so a contract's rows add up to the change
    of its deemed plan. They may offset each other.
    """
    before, reference, after = figures.transpose(1, 0, 2)
    is_total = ints(rule == Rule.TOTAL for rule, _ in kinds)[:, np.newaxis]
    signs = ints((TOTAL_SIGNS if rule == Rule.TOTAL else TRADE_SIGNS).get(item, 0) for rule, item in kinds)
    caused: Ints = signs[:, np.newaxis] * (before - np.where(is_total, reference, after))
    return caused


def _net_shares(caused: Ints, starts: Ints) -> Ints:
    """Nets each contract's rows by slot, and shares what is left among those that push the same way.

    The result is shaped (rows, 2, 48): shortage, then surplus. Running totals are rounded, not the shares,
    so that these add up exactly.
    """
    sides = np.stack((np.maximum(-caused, 0), np.maximum(caused, 0)), axis=1)
    gross = np.repeat(run_sums(sides, starts), run_lengths(starts, len(sides)), axis=0)
    offset = np.nonzero((sides > 0) & (gross[:, ::-1] > 0))
    net = np.maximum(gross - gross[:, ::-1], 0)
    # Python's own integers, since kWh times kWh can outgrow 64 bits.
    own, above, left, whole = (
        kwh[offset].astype(object) for kwh in (sides, sum_before(sides, starts), net, gross)
    )
    sides[offset] = (above + own) * left // whole - above * left // whole
    return sides


def _shares_by_basis(sides: Ints, mix: GroupMix) -> Ints:
    """Takes one contract's net shares, and returns them by price basis, shaped (rows, bases, 2, 48)."""
    shortage, surplus = sides.sum(axis=0)
    by_basis = mix.sides(surplus - shortage)
    running = sides.sum(axis=1).cumsum(axis=0)
    basis, side, slot = np.nonzero(by_basis)
    above = running[:, slot].astype(object) * by_basis[basis, side, slot] // running[-1, slot]
    shares = np.zeros((len(sides), *by_basis.shape), dtype=np.int64)
    shares[:, basis, side, slot] = np.diff(above.astype(np.int64), axis=0, prepend=0)
    return shares


def share_stakes(
    keys: Sequence[Key],
    figures: Ints,
    *,
    prices_sen: Ints | None,
    is_waiting: Sequence[bool] = (),
    mixes: Mapping[str, GroupMix] | None = None,
) -> list[Stake]:
    """Returns each mismatch's stake. A contract's add up to the cost of the change of its deemed plan.

    Give all of a contract's mismatches of one day, with `figures` as for `imbalance_caused`.
    A trade that is waiting is taken to stand as planned. Without prices, the yen are 0.
    With `mixes`, for the contracts that `group_mixes` finds, `prices_sen` must be by basis.
    """
    if not keys:
        return []
    caused = imbalance_caused([(key.rule, key.item) for key in keys], figures)
    caused[np.flatnonzero(is_waiting)] = 0
    order = sorted(range(len(keys)), key=keys.__getitem__)
    starts = run_starts(np.array([keys[row].contract for row in order]))
    sides = _net_shares(caused[order], starts)
    prices_sen = zeros(2) if prices_sen is None else prices_sen
    prices_sen = basis_prices(prices_sen) if prices_sen.ndim == 2 else prices_sen
    check_product(run_sums(sides, starts), prices_sen, terms=SLOTS)
    kwh, sen = sides.sum(axis=2), (sides * prices_sen[PriceBasis.IMBALANCE]).sum(axis=2)
    special = np.zeros_like(kwh)
    for start, stop in pairwise([*starts.tolist(), len(keys)]) if mixes else ():
        if mix := mixes and mixes.get(keys[order[start]].contract):
            rows, shares = slice(start, stop), _shares_by_basis(sides[start:stop], mix)
            by_basis, sen[rows] = shares.sum(axis=3), (shares * prices_sen).sum(axis=(1, 3))
            kwh[rows] = by_basis.sum(axis=1) - by_basis[:, PriceBasis.UNPRICED]
            special[rows, 0] = by_basis[:, list(FIT_PRICED)].sum(axis=(1, 2))
            special[rows, 1] = by_basis[:, PriceBasis.UNPRICED].sum(axis=1)
    # A contract's yen are rounded down once, so its rows' odd sen are carried on.
    odd = sen % SEN_PER_YEN
    carried = sum_before(odd, starts) % SEN_PER_YEN
    stakes = np.hstack((kwh, (carried + sen) // SEN_PER_YEN, special))
    return list(map(Stake._make, stakes[np.argsort(order)].tolist()))


def contracts_with_plans(corrected: Corrected) -> set[str]:
    plans, contracts = corrected.plans, corrected.market.contracts
    return {contracts[row].code for row in plans.sheet_contract[np.unique(plans.sheet)].tolist()}


def awaited(corrected: Corrected, corrections: Sequence[Correction]) -> list[Awaited]:
    """Returns what has yet to arrive before each correction's figures can be compared.

    The spot auction's results come all at once, so any in the area count; intraday ones trickle in.
    """
    market, confirmed = corrected.market, corrected.confirmed
    planned = contracts_with_plans(corrected)
    codes = (market.contracts[row].code for row in confirmed.contract.tolist())
    arrived = set(zip(codes, confirmed.partner, strict=True))
    has_spot = SPOT in confirmed.partner

    def of_figure(correction: Correction) -> Awaited:
        contract, rule, _, partner = correction[:4]
        if contract not in planned:
            return Awaited.OWN_PLAN
        if rule == Rule.COUNTERPARTY and partner in market.contract_index and partner not in planned:
            return Awaited.OTHER_PLAN
        if rule in (Rule.TOTAL, Rule.COUNTERPARTY) or (contract, partner) in arrived:
            return Awaited.NOTHING
        return Awaited.NOTHING if partner == SPOT and has_spot else Awaited(rule.value)

    lacking = [of_figure(correction) for correction in corrections]
    pending = {c.contract: what for c, what in zip(corrections, lacking, strict=True) if what}
    # A total that adds up as submitted is at fault only through its trades, so it waits with them.
    return [
        pending.get(c.contract, what) if c.rule == Rule.TOTAL and (c.before == c.reference).all() else what
        for c, what in zip(corrections, lacking, strict=True)
    ]
