"""Laying what one change sent for a partition over the rows before it, and the blocks that result."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, Flags, Ints, ints, look_up, positions
from settlement.formats.records import Records
from settlement.formats.storage.blocks import pack, pack_many
from settlement.formats.storage.sent import pack_repeats, pack_sent
from settlement.models import SentBlock, SeriesBlock
from settlement.operations.revisions import Piece, Revisions
from settlement.outcomes import Outcome
from settlement.problems import Place
from settlement.queries.series import Partition

ROWS_PER_BLOCK = 256
ROWS_PER_PIECE = 30 * ROWS_PER_BLOCK
BLANKS_REPLACE = gettext_noop("Where this file has no value, it replaces values in force with missing ones.")
NEWER_STAMP = gettext_noop("Prices with a newer update stamp are in force, and were kept.")
Rows = dict[str, int]  # Each key's position in its file's records.


class Writing(NamedTuple):
    """The rows that one file adds to a partition."""

    records: Records
    keys: list[str]
    values: Ints
    rows: Ints  # Each key's position in `values`.

    def pieces(self) -> Iterator["Writing"]:
        """Yields parts that fill whole blocks, and are small enough to be packed side by side."""
        for start in range(0, len(self.keys), ROWS_PER_PIECE):
            span = slice(start, start + ROWS_PER_PIECE)
            yield self._replace(keys=self.keys[span], rows=self.rows[span])

    def blocks(self) -> Iterator[SeriesBlock]:
        return blocks_of(self.keys, self.values.take(self.rows, axis=0))


class Laying:
    """One change's files for one partition. `values` has each of their `keys` as it is once they count."""

    def __init__(
        self, before: Partition, given: Mapping[Records, Rows], revisions: Revisions, outcome: Outcome
    ) -> None:
        newest = before.newest_stamp
        self.held_back = {r: rows for r, rows in given.items() if r.stamp and newest and r.stamp < newest}
        for records in self.held_back:
            outcome.note(NEWER_STAMP, Place(records.file))
        files = {records: rows for records, rows in given.items() if records not in self.held_back}
        self.keys = sorted({key for rows in files.values() for key in rows})
        self.index = positions(self.keys)
        self._pieces = [
            Piece(records, look_up(self.index, rows), records.values[ints(rows.values())])
            for records, rows in files.items()
        ]
        self.before, changes = before.read_with_changes(self.index)
        self.is_new: Flags = changes == 0
        self.values, self._owners = revisions.lay_over(
            before, self.index, self.before, changes, self._pieces, outcome
        )
        self.differs: Flags = self.is_new | (self.values != self.before).any(axis=1)
        if before.blank == MISSING:
            loses = ((self.values == MISSING) & (self.before != MISSING)).any(axis=1)
            for number in np.unique(self._owners[loses]).tolist():
                outcome.note(BLANKS_REPLACE, Place(self._pieces[number].records.file))

    def to_store(self, stored: Partition, differs: Flags) -> Flags:
        """Returns which rows need a block, given those that differ from what is stored."""
        # A newer stamp is kept even over equal prices, or a file stamped in between would win.
        newest = stored.newest_stamp
        stamped = [n for n, piece in enumerate(self._pieces) if piece.records.stamp not in (None, newest)]
        return differs | np.isin(self._owners, stamped)

    def writings(self, to_store: Flags) -> Iterator[Writing]:
        for number, piece in enumerate(self._pieces):
            if len(rows := np.flatnonzero(to_store & (self._owners == number))):
                yield Writing(piece.records, self._keys_at(rows), self.values, rows)

    def sent_blocks(self, to_store: Flags) -> Iterator[tuple[Records, SentBlock]]:
        """Yields what the files sent, for each key whose stored row will not say just that."""
        is_plain = to_store.copy()
        for records, rows, given in self._pieces:
            if records.edition:
                is_plain[rows] &= (given == self.values[rows]).all(axis=1)
        for records, rows, given in self._pieces:
            if len(own := np.flatnonzero(~is_plain[rows])):
                keys = self._keys_at(rows[own])
                if records.edition:
                    yield _sent(records, pack_sent(keys, given[own], given[own] == self.values[rows[own]]))
                else:
                    yield _sent(records, pack_repeats(keys))
        for records, held in self.held_back.items():
            yield _sent(records, pack(list(held), records.values[ints(held.values())]))

    def _keys_at(self, rows: Ints) -> list[str]:
        return [self.keys[row] for row in rows.tolist()]


def _sent(records: Records, block: bytes) -> tuple[Records, SentBlock]:
    return records, SentBlock(edition=records.edition, block=block)


def blocks_of(sorted_keys: list[str], values: Ints) -> Iterator[SeriesBlock]:
    spans = [slice(start, start + ROWS_PER_BLOCK) for start in range(0, len(sorted_keys), ROWS_PER_BLOCK)]
    for span, block in zip(spans, pack_many((sorted_keys[s], [values[s]]) for s in spans), strict=True):
        keys = sorted_keys[span]
        yield SeriesBlock(first_key=keys[0], last_key=keys[-1], rows=len(keys), block=block, since=0)
