"""The stored form of results: a contract's figures for a day, and corrections with their reasons."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.correction import Correction, CorrectionTable, Rule
from settlement.calc.imbalance import Settled
from settlement.calc.market import Market
from settlement.calc.price_bases import PriceBasis
from settlement.calc.unconfirmed import Unconfirmed
from settlement.formats.storage.blocks import END_OF_LABEL, pack, pack_many, unpack


class GroupFigures(NamedTuple):
    group: str
    submitted: Ints
    plan: Ints
    actual: Ints
    adjustment: Ints
    instruction: Ints
    imbalance: Ints


class PlantFigures(NamedTuple):
    group: str
    plant: str
    plan: Ints
    allocated: Ints


GROUP_ROWS, CORRECTION_ROWS = 6, 3
# It follows a group's code with its price basis, and the number of groups where the plan is a loaded one.
MARK = "/"
_joined_links: WeakKeyDictionary[Market, list[list[str]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class ContractFigures:
    groups: list[GroupFigures]
    plants: list[PlantFigures]
    corrections: list[Correction]
    bases: dict[str, PriceBasis] = field(default_factory=dict)  # Of the groups that are not ordinary.
    # Where `plan` is OCCTO's corrected one, each group's deemed plan by the portal's own calculation.
    own_plans: dict[str, Ints] = field(default_factory=dict)


def _bounds(sorted_owners: Ints, owners: int) -> Iterator[tuple[int, int]]:
    return pairwise(np.searchsorted(sorted_owners, np.arange(owners + 1)).tolist())


def _link_labels(market: Market) -> list[list[str]]:
    """Returns each contract's links as one label, joined as a block would join them on each day."""
    if market not in _joined_links:
        _joined_links[market] = [labels and [END_OF_LABEL.join(labels)] for labels in market.link_labels]
    return _joined_links[market]


def _contents(
    market: Market, settled: Settled, corrections: CorrectionTable
) -> Iterator[tuple[list[str], list[Ints]]]:
    s, count = settled, len(market.contracts)
    order = np.argsort(s.group_contract, kind="stable")
    names, marks = list(s.groups), [MARK + basis.code for basis in PriceBasis]
    for row, basis in enumerate(market.group_basis.tolist()):
        if basis:
            names[row] += marks[basis]
    groups, loaded = [names[row] for row in order.tolist()], set(s.loaded_contracts.tolist())
    columns = (s.submitted, s.plan - s.submitted, s.actual - s.plan, s.adjustment, s.instruction, s.imbalance)
    group_rows = np.concatenate(columns, axis=1).take(order, axis=0).reshape(-1, SLOTS)

    by_contract = np.argsort(corrections.contract, kind="stable")
    ordered = map(corrections.reasons.__getitem__, by_contract.tolist())
    reasons = [label for rule, item, other, review in ordered for label in (rule, item, other, "!" * review)]
    corrected = corrections.kwh.take(by_contract, axis=0)
    corrected[:, 1:] -= corrected[:, :1]
    correction_rows = corrected.reshape(-1, SLOTS)

    for contract, link_labels, (g0, g1), (l0, l1), (c0, c1) in zip(
        range(count),
        _link_labels(market),
        _bounds(s.group_contract[order], count),
        _bounds(market.group_contract[market.link_group], count),
        _bounds(corrections.contract[by_contract], count),
        strict=True,
    ):
        labels = [str(g1 - g0), str(l1 - l0), *groups[g0:g1], *link_labels, *reasons[4 * c0 : 4 * c1]]
        rows = [
            group_rows[GROUP_ROWS * g0 : GROUP_ROWS * g1],
            link_plan := s.link_plan[l0:l1],
            s.link_allocated[l0:l1] - link_plan,
            correction_rows[CORRECTION_ROWS * c0 : CORRECTION_ROWS * c1],
        ]
        if contract in loaded:
            labels[0] += MARK
            rows.insert(3, s.own_plan[order[g0:g1]] - s.plan[order[g0:g1]])
        yield labels, rows


def pack_contracts(market: Market, settled: Settled, corrections: CorrectionTable) -> list[bytes]:
    """Returns a block for each of the market's contracts: its groups, its plants, then its corrections.

    Where the plan is a loaded one, the portal's own deemed plans come before the corrections.
    A figure that is usually close to another is held as its difference from it, which packs smaller.
    """
    return list(pack_many(_contents(market, settled, corrections)))


def unpack_contract(contract: str, data: bytes | memoryview) -> ContractFigures:
    labels, values = unpack(data)
    label = iter(labels).__next__
    groups, is_loaded, _ = label().partition(MARK)
    group_count, link_count = int(groups), int(label())
    ends = np.cumsum((GROUP_ROWS * group_count, link_count, link_count, group_count * bool(is_loaded)))
    group_rows, link_plan, link_gap, own_gap, corrected = np.split(values, ends)
    names = [label().partition(MARK) for _ in range(group_count)]
    group_rows = group_rows.reshape(-1, GROUP_ROWS, SLOTS)
    group_rows[:, :3] = group_rows[:, :3].cumsum(axis=1)
    corrected = corrected.reshape(-1, CORRECTION_ROWS, SLOTS)
    corrected[:, 1:] += corrected[:, :1]
    return ContractFigures(
        [GroupFigures(name[0], *rows) for name, rows in zip(names, group_rows, strict=True)],
        [PlantFigures(label(), label(), *rows) for rows in zip(link_plan, link_plan + link_gap, strict=True)],
        [
            Correction(contract, Rule(label()), label(), label(), before, reference, after, bool(label()))
            for before, reference, after in corrected
        ],
        {group: PriceBasis.of(basis) for group, _, basis in names if basis},
        {name[0]: rows[1] + gap for name, rows, gap in zip(names, group_rows, own_gap, strict=False)},
    )


def pack_unconfirmed(trades: Sequence[Unconfirmed]) -> bytes | None:
    labels = [label for trade in trades for label in trade[:4]]
    return pack(labels, np.stack([trade.kwh for trade in trades])) if trades else None


def unpack_unconfirmed(data: bytes | memoryview) -> list[Unconfirmed]:
    labels, kwh = unpack(data)
    label = iter(labels).__next__
    return [Unconfirmed(label(), label(), label(), label(), row) for row in kwh]
