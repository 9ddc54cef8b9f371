"""Submitted plans, and the plans in force for a whole area-day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Flags, Ints, ints
from settlement.calc.market import Market

LAST_PRIORITY = 99
MAX_PRIORITY = 999


class Item(IntEnum):
    """The kind of a plan's line. It is stored in blocks by number, so add to the end only."""

    GENERATION = 0
    DEMAND = 1
    PURCHASE = 2
    SALE = 3
    SUPPRESSION = 4
    BASELINE = 5


class Line(NamedTuple):
    item: Item
    kwh: Sequence[int]
    group: str = ""
    point: str = ""
    counterparty: str = ""
    priority: int = LAST_PRIORITY
    sub_priority: int = LAST_PRIORITY


@dataclass(frozen=True, eq=False)
class Plan:
    """One contract's lines for one day, in the order submitted."""

    labels: list[str]  # Group, point and counterparty of each line in turn.
    figures: Ints  # (lines, 3 + 48): item, priority, sub-priority, then kWh.

    @classmethod
    def of(cls, lines: Sequence[Line]) -> "Plan":
        figures = [(line.item, line.priority, line.sub_priority, *line.kwh) for line in lines]
        return cls(
            labels=[label for line in lines for label in (line.group, line.point, line.counterparty)],
            figures=np.array(figures, dtype=np.int64).reshape(-1, 3 + SLOTS),
        )

    @property
    def kwh(self) -> Ints:
        return self.figures[:, 3:]

    def lines(self) -> list[Line]:
        rows = zip(self.figures.tolist(), self.labels[::3], self.labels[1::3], self.labels[2::3], strict=True)
        return [Line(Item(r[0]), r[3:], group, point, other, r[1], r[2]) for r, group, point, other in rows]

    def same_as(self, other: "Plan") -> bool:
        return self.labels == other.labels and np.array_equal(self.figures, other.figures)


class Submission(NamedTuple):
    """A plan that takes over from `first_slot` (counted from 0), the earlier slots being closed."""

    plan: Plan
    first_slot: int = 0


class Sheet(NamedTuple):
    """The part of a submission that is in force: slots `start` up to, not including, `stop`."""

    plan: Plan
    start: int
    stop: int


def sheets_in_force(submissions: Sequence[Submission]) -> list[Sheet]:
    """Piece a day together from its submissions, given oldest first."""
    sheets, stop = [], SLOTS
    for plan, first_slot in reversed(submissions):
        if first_slot < stop:
            sheets.append(Sheet(plan, first_slot, stop))
            stop = first_slot
    return sheets[::-1]


@dataclass(frozen=True, eq=False)
class Plans:
    """Every line in force. A contract's sheets never overlap, and a line is 0 outside its sheet's slots.

    That is how a line's presence, position and priority can differ from slot to slot.
    """

    sheet_contract: Ints
    sheet_covers: Flags
    sheet: Ints
    item: Ints
    priority: Ints
    sub_priority: Ints
    kwh: Ints  # Not contiguous, so `take` would first copy it all.
    # What each line names, as a position in the market, or ABSENT.
    group: Ints
    link: Ints
    counterparty: Ints
    sheet_labels: list[list[str]]

    @classmethod
    def in_force(cls, market: Market, submissions: Mapping[str, Sequence[Submission]]) -> "Plans":
        owned = [
            (contract, sheet)
            for contract, terms in enumerate(market.contracts)
            for sheet in sheets_in_force(submissions.get(terms.code, ()))
        ]
        sheets = [sheet for _, sheet in owned]
        slots = np.arange(SLOTS)
        starts, stops = ints(s.start for s in sheets), ints(s.stop for s in sheets)
        covers = (starts[:, np.newaxis] <= slots) & (slots < stops[:, np.newaxis])
        line_sheet = np.repeat(np.arange(len(sheets)), ints(len(s.plan.figures) for s in sheets))
        figures = np.concatenate([Plan.of([]).figures, *(s.plan.figures for s in sheets)])
        (item, priority, sub_priority), kwh = figures[:, :3].T.copy(), figures[:, 3:]
        partial = np.flatnonzero((stops - starts < SLOTS)[line_sheet])
        kwh[partial] *= covers[line_sheet[partial]]
        places = [market.places(contract, sheet.plan.labels) for contract, sheet in owned]
        group, link, counterparty = np.concatenate([ints(()).reshape(3, 0), *places], axis=1)
        return cls(
            sheet_contract=ints(contract for contract, _ in owned),
            sheet_covers=covers,
            sheet=line_sheet,
            item=item,
            priority=priority,
            sub_priority=sub_priority,
            kwh=kwh,
            group=group,
            link=link,
            counterparty=counterparty,
            sheet_labels=[sheet.plan.labels for sheet in sheets],
        )

    def of_item(self, *items: Item) -> Ints:
        return np.flatnonzero(np.logical_or.reduce([self.item == item.value for item in items]))

    def contracts(self, lines: Ints) -> Ints:
        return self.sheet_contract[self.sheet[lines]]

    def _column(self, lines: Ints, column: int) -> list[str]:
        sheets = self.sheet[lines]
        cells = 3 * (lines - np.searchsorted(self.sheet, sheets)) + column
        return [self.sheet_labels[s][cell] for s, cell in zip(sheets.tolist(), cells.tolist(), strict=True)]

    def groups(self, lines: Ints) -> list[str]:
        return self._column(lines, 0)

    def points(self, lines: Ints) -> list[str]:
        return self._column(lines, 1)

    def counterparties(self, lines: Ints) -> list[str]:
        return self._column(lines, 2)

    def ranks(self, lines: Ints, owners: Ints, size: int) -> tuple[Ints, Ints]:
        """Returns priority and sub-priority, by slot, of `size` owners of these lines; 99 without a line."""
        covers = self.sheet_covers[self.sheet[lines]]
        is_whole = covers.all(axis=1)
        partial, slots = np.nonzero(covers[~is_whole])
        partial = np.flatnonzero(~is_whole)[partial]
        ranks = np.full((2, size, SLOTS), LAST_PRIORITY, dtype=np.int64)
        for by_slot, by_line in zip(ranks, (self.priority[lines], self.sub_priority[lines]), strict=True):
            by_slot[owners[is_whole]] = by_line[is_whole, np.newaxis]
            by_slot[owners[partial], slots] = by_line[partial]
        return ranks[0], ranks[1]
