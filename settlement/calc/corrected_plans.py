"""A corrected plan of OCCTO's beside the submitted and deemed figures, and what the difference may cost."""

from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, Ints, check_product, ints, zeros
from settlement.calc.correction import Corrected, trade_rows
from settlement.calc.deeming import GroupSplit
from settlement.calc.loaded_plans import COUNTED_ITEMS
from settlement.calc.market import DEMAND
from settlement.calc.matching import trade_partner
from settlement.calc.money import SEN_PER_YEN
from settlement.calc.price_bases import PriceBasis

SUBMITTED, DEEMED, CORRECTED, BASIS = range(4)


class LineKind(StrEnum):
    GROUP = "group"  # A demand contract is its own only group.
    PLANT = "plant"
    PURCHASE = "purchase"
    SALE = "sale"


class Line(NamedTuple):
    kind: str
    code: str  # The group, or a trade's counterparty.
    plant: str = ""
    is_listed: bool = True  # In the corrected plan.

    @property
    def is_trade(self) -> bool:
        return self.kind in (LineKind.PURCHASE, LineKind.SALE)


class SideBySide(NamedTuple):
    """One contract's day: groups, then plants, then trades. Lines that are 0 throughout are left out."""

    lines: list[Line]
    figures: Ints  # Shaped (lines, 4, 48): SUBMITTED, DEEMED, CORRECTED and each slot's BASIS.

    def of_kind(self, kind: str) -> Flags:
        return np.array([line.kind == kind for line in self.lines], dtype=np.bool_)

    @property
    def change(self) -> Ints:
        """Returns OCCTO's figures less the deemed ones. Trades enter no calculation, so theirs is 0."""
        counts = ints(not line.is_trade for line in self.lines)[:, np.newaxis]
        change: Ints = (self.figures[:, CORRECTED] - self.figures[:, DEEMED]) * counts
        return change


class LoadedLine(NamedTuple):
    item: str
    group: str
    point: str
    counterparty: str
    kwh: Ints


def _own_lines(
    corrected: Corrected, contract: int, extra: Sequence[GroupSplit], bases: Ints
) -> Iterator[tuple[Line, Ints, Ints, Ints]]:
    """Yields each line with its submitted figures, its deemed ones and its price basis."""
    market, deemed, ordinary = corrected.market, corrected.deemed, zeros(1)[0]
    for split in (deemed.split, *extra):
        for row in np.flatnonzero(split.owners == contract).tolist():
            basis = bases[row] if split is deemed.split else ordinary
            yield Line(LineKind.GROUP, split.codes[row]), split.submitted[row], split.deemed[row], basis
    for row in np.flatnonzero(market.group_contract[market.link_group] == contract).tolist():
        line = Line(LineKind.PLANT, *market.links[row])
        yield line, deemed.link_submitted[row], deemed.link_deemed[row], ordinary
    for trade in trade_rows(corrected, np.flatnonzero(corrected.trades.contract == contract)):
        yield Line(trade.item, trade.counterparty), trade.before, trade.after, ordinary


def side_by_side(
    corrected: Corrected, code: str, loaded: Sequence[LoadedLine], *, extra: Sequence[GroupSplit], bases: Ints
) -> SideBySide:
    """Returns a contract's figures, OCCTO's being those that 修正報 takes. `bases` is from `slot_bases`.

    A group that is no longer the contract's stops a run. Here it is one more line that differs.
    """
    own = list(_own_lines(corrected, corrected.market.contract_index[code], extra, bases))
    rows = {line: np.stack((before, after, zeros(1)[0], basis)) for line, before, after, basis in own}
    listed = set()

    def add(line: Line, kwh: Ints) -> None:
        rows.setdefault(line, zeros(4))[CORRECTED] += kwh
        listed.add(line)

    for item, group, point, counterparty, kwh in loaded:
        if item in COUNTED_ITEMS:
            add(Line(LineKind.GROUP, code if item == DEMAND else group), kwh)
            if (plant := Line(LineKind.PLANT, group, point)) in rows:
                add(plant, np.maximum(kwh, 0))
        elif item in (LineKind.PURCHASE, LineKind.SALE):
            add(Line(item, trade_partner(counterparty)), kwh)
    kinds: list[str] = list(LineKind)
    lines = [line for line, figures in rows.items() if figures[:BASIS].any()]
    lines.sort(key=lambda line: (kinds.index(line.kind), line))
    return SideBySide(
        [line._replace(is_listed=line in listed) for line in lines],
        np.array([rows[line] for line in lines], dtype=np.int64).reshape(-1, 4, SLOTS),
    )


def difference_costs(plan: SideBySide, *, kind: str, prices_sen: Ints) -> Ints:
    """Returns each line's shortage and surplus in kWh and then in yen, if delivery were the deemed plan.

    Only groups have an imbalance. `prices_sen` is by basis. The plan's yen are rounded down once a side.
    """
    bases = plan.figures[:, BASIS]
    is_priced = plan.of_kind(LineKind.GROUP)[:, np.newaxis] & (bases != PriceBasis.UNPRICED)
    surplus = plan.change * is_priced * (1 if kind == DEMAND else -1)
    sides = np.stack((np.maximum(-surplus, 0), np.maximum(surplus, 0)), axis=1)
    check_product(sides.sum(axis=0), prices_sen, terms=2 * SLOTS)
    sen = (sides * prices_sen[bases, :, np.arange(SLOTS)].transpose(0, 2, 1)).sum(axis=2)
    yen = np.diff(sen.cumsum(axis=0) // SEN_PER_YEN, axis=0, prepend=0)
    return np.hstack((sides.sum(axis=2), yen))
