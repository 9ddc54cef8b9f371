"""An area's supply points, held in columns. A retailer has very many, and other ones on every day."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Flags, Ints, ints, positions
from settlement.calc.codes import as_texts, code_order, split_codes


class Terms(NamedTuple):
    contract: str
    retailer: str
    voltage: str


class Supply(NamedTuple):
    point: str
    contract: str
    retailer: str
    voltage: str


class SupplyTable:
    """Supply points in order of their codes. They are given in sets of one terms, joined by commas."""

    def __init__(self, sets: Sequence[tuple[Terms, str]]) -> None:
        self.terms = list(dict.fromkeys(terms for terms, _ in sets))
        codes, in_set = split_codes([points for _, points in sets])
        order = code_order(codes)
        self.codes = codes[order]
        self.in_set = in_set[order]
        index = positions(self.terms)
        self.row_terms = ints(index[terms] for terms, _ in sets)[self.in_set]

    def whole(self) -> "Supplies":
        return Supplies(self, np.arange(len(self.codes)))

    def of_sets(self, chosen: Flags) -> "Supplies":
        return Supplies(self, np.flatnonzero(chosen[self.in_set]))

    @cached_property
    def lines(self) -> tuple[memoryview, Ints]:
        """Returns all rows as text, each after a line feed, and where each begins and the last ends."""
        ends = np.array([" ".join(("", *terms)) for terms in self.terms], dtype=np.bytes_)
        lines = np.strings.add(np.strings.add(b"\n", self.codes), ends[self.row_terms])
        starts = np.concatenate(([0], np.cumsum(np.strings.str_len(lines))))
        return memoryview(lines.tobytes().replace(b"\0", b"")), starts


class Supplies:
    """Some rows of a table, in its order."""

    def __init__(self, table: SupplyTable, rows: Ints) -> None:
        self._table, self._rows = table, rows
        self.terms = table.terms  # With some that no row has.
        self.row_terms: Ints = table.row_terms[rows]

    @staticmethod
    def of(supplies: Iterable[Supply]) -> "Supplies":
        return SupplyTable([(Terms(*supply[1:]), supply.point) for supply in supplies]).whole()

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, row: int) -> Supply:
        return Supply(self._table.codes[self._rows[row]].decode(), *self.terms[self.row_terms[row]])

    def where(self, is_kept: Flags) -> "Supplies":
        return self if is_kept.all() else Supplies(self._table, self._rows[is_kept])

    @cached_property
    def points(self) -> list[str]:
        return as_texts(self._table.codes[self._rows])

    @cached_property
    def counts(self) -> Ints:
        """Returns how many rows have each of `terms`."""
        return np.bincount(self.row_terms, minlength=len(self.terms))

    def text(self) -> bytes:
        """Returns a line for each row, with spaces between its columns and no final line feed."""
        if not len(self):
            return b""
        (text, starts), breaks = self._table.lines, np.flatnonzero(np.diff(self._rows) > 1)
        firsts = starts[self._rows[np.append(0, breaks + 1)]]
        firsts[0] += 1
        ends = starts[self._rows[np.append(breaks, -1)] + 1]
        return b"".join(map(text.__getitem__, map(slice, firsts.tolist(), ends.tolist())))
