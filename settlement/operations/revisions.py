"""Laying a call's rows over those in force. The TSOs' meter files go slot by slot, in order of revision."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, Flags, Ints
from settlement.formats.reading.occto.meters import edition_of
from settlement.formats.records import NOT_GIVEN, Edition, Records
from settlement.formats.storage.blocks import unpack
from settlement.models import SentBlock, SourceFile
from settlement.models.changes import standing_at
from settlement.outcomes import Outcome
from settlement.problems import Place
from settlement.queries.series import Partition

SUPERSEDED = gettext_noop("A later revision of this file is in force, so this one only filled its gaps.")


class Piece(NamedTuple):
    """A file, which rows it gives, and their values."""

    records: Records
    rows: Ints
    given: Ints


class Clashes:
    def __init__(self) -> None:
        self._slots: dict[Records, Flags] = {}

    def are_possible(self, one: Records, other: Records) -> bool:
        """Returns whether two files can contradict each other: not as revisions, nor in different slots."""
        if not (one.edition and other.edition):
            return True
        for records in (one, other):
            if records not in self._slots:
                self._slots[records] = np.any(records.values != NOT_GIVEN, axis=0)
        return one.edition.rank == other.edition.rank and bool((self._slots[one] & self._slots[other]).any())


class Revisions:
    """Lays rows over others, knowing which revisions of each file stand as of one change number."""

    def __init__(self, as_of: int) -> None:
        self._standing = standing_at(as_of)
        self._superseded: dict[Edition, int | None] = {}

    def _sent_since(
        self, number: int, partition: Partition, index: Mapping[str, int], changes: Ints
    ) -> Flags:
        """Returns which rows have been sent from a change on, whether or not that altered them."""
        sent = SentBlock.objects.filter(
            self._standing,
            kind=partition.layout.name,
            shelf=partition.name,
            date=partition.date,
            change__number__range=(number, partition.last_change),
        )
        keys = {key for block in sent.values_list("block", flat=True) for key in unpack(block).labels}
        is_later: Flags = changes >= number
        is_later[[index[key] for key in keys if key in index]] = True
        return is_later

    def superseded_in(self, edition: Edition) -> int | None:
        """Returns the first change that brought a higher revision of the same file."""
        if edition.stem and edition not in self._superseded:
            stored = SourceFile.objects.filter(self._standing, name__icontains=edition.stem)
            later = [
                number
                for name, number in stored.values_list("name", "change__number")
                if (other := edition_of(name)).stem == edition.stem and other.revision > edition.revision
            ]
            self._superseded[edition] = min(filter(None, later), default=None)
        return self._superseded.get(edition)

    def lay_over(
        self,
        partition: Partition,
        index: Mapping[str, int],
        in_force: Ints,
        changes: Ints,
        pieces: Sequence[Piece],
        outcome: Outcome,
    ) -> tuple[Ints, Ints]:
        """Returns the rows as they will be, and for each the position of the last piece that gave it."""

        def rank(number: int) -> tuple[int, ...]:
            edition = pieces[number].records.edition
            return edition.rank if edition else ()

        sent_since = cache(lambda number: self._sent_since(number, partition, index, changes))
        values, owners = in_force.copy(), np.zeros(len(in_force), dtype=np.int64)
        for _, equals in groupby(sorted(range(len(pieces)), key=rank), key=rank):
            # Among files of equal rank, a reading wins over a missing one.
            combined = np.full(values.shape, NOT_GIVEN)
            for number in equals:
                records, rows, given = pieces[number]
                owners[rows] = number
                if not records.edition:
                    values[rows] = given
                    continue
                since = self.superseded_in(records.edition)
                if since and (is_later := sent_since(since)[rows]).any():
                    outcome.note(SUPERSEDED, Place(records.file))
                    given = np.where(is_later[:, np.newaxis] & (in_force[rows] != MISSING), NOT_GIVEN, given)
                combined[rows] = np.maximum(combined[rows], given)
            np.copyto(values, combined, where=combined != NOT_GIVEN)
        return values, owners
