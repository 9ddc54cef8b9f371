"""Finding the transfers that a file's records only tell of again. docs/bank-files.md has the rules."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from django.db.models import QuerySet

from billing.calc.payers import bare_name
from billing.formats.zengin import Line
from billing.models import Transfer, TransferLine, TransferState
from billing.models.transfers import Payer
from settlement.formats.bank_cells import half_width
from settlement.formats.records import Records

# A notice may date a cancellation like its transfer, and a statement by the day of the correction.
CANCELLATION_DAYS = timedelta(days=31)


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    return bare_name(half_width(name))


def is_same_payer(one: Payer, other: Payer) -> bool:
    """Each kind of file may leave out the code, the name or the EDI field, so a blank contradicts nothing."""
    if one.edi and other.edi and one.edi.replace(" ", "") != other.edi.replace(" ", ""):
        return False
    if one.payer_code and other.payer_code:
        return one.payer_code == other.payer_code
    if one.edi and other.edi:
        return True
    shorter, longer = sorted((name_key(one.payer_name), name_key(other.payer_name)), key=len)
    return longer.startswith(shorter)


def standing_lines() -> QuerySet[TransferLine]:
    return TransferLine.objects.filter(change__withdrawn_in=None)


class Told(NamedTuple):
    """A transfer, with the records that tell of it."""

    transfer: Transfer
    lines: list[TransferLine]


def with_lines(transfers: QuerySet[Transfer]) -> list[Told]:
    told = {transfer.pk: Told(transfer, []) for transfer in transfers.order_by("pk")}
    for line in standing_lines().filter(transfer__in=transfers.values("pk")).order_by("pk"):
        if line.transfer_id in told:
            told[line.transfer_id].lines.append(line)
    return list(told.values())


class Sighting(NamedTuple):
    file: str
    line: TransferLine
    told: Told
    is_new: bool
    is_doubtful: bool  # Another file has the same record under another reference.


def _sum_key(transfer: Transfer) -> Hashable:
    return transfer.account, transfer.yen, None if transfer.is_cancellation else transfer.date


def _wording(transfer: Transfer, line: TransferLine) -> Hashable:
    return (
        _sum_key(transfer),
        line.date,
        line.source,
        line.payer_code,
        name_key(line.payer_name),
        line.edi,
    )


def _is_renumbered(line: TransferLine, other: TransferLine) -> bool:
    """Returns whether two equal records are one transfer, whatever their references."""
    if not (line.reference and other.reference) or line.first_reference == other.first_reference:
        return True
    return not (
        other.last_date == line.date == line.first_date or line.last_date == line.date == other.first_date
    )


def _block_of(line: TransferLine) -> Hashable:
    return line.file_id, line.first_reference, line.first_date, line.last_date


def _is_sent_again(line: TransferLine, other: TransferLine, cancellations: Sequence[TransferLine]) -> bool:
    """Returns whether just one of two equal records follows a cancellation, and that names the other."""
    own, others = (
        {c.reference for c in cancellations if _block_of(c) == _block_of(one) and c.record < one.record}
        for one in (line, other)
    )
    return (other.reference in own and not others) or (line.reference in others and not own)


class Repeats:
    """The known transfers of some days, to which each block of records is added in turn."""

    def __init__(self, days: Sequence[date]) -> None:
        self._index: dict[Hashable, list[Told]] = defaultdict(list)
        if not days:
            return
        known = Transfer.objects.exclude(state=TransferState.WITHDRAWN)
        near = min(days) - CANCELLATION_DAYS, max(days) + CANCELLATION_DAYS
        same_days = known.filter(is_cancellation=False, date__range=(min(days), max(days)))
        for told in with_lines(same_days | known.filter(is_cancellation=True, date__range=near)):
            self._file(told, told.lines, is_new=True)

    def _file(self, told: Told, lines: Iterable[TransferLine], *, is_new: bool) -> None:
        transfer = told.transfer
        keys: set[Hashable] = {_sum_key(transfer)} if is_new else set()
        for line in lines:
            wording = _wording(transfer, line)
            keys |= {wording, (wording, line.reference), (_sum_key(transfer), name_key(line.payer_name))}
            keys.add((_sum_key(transfer), line.source, line.reference))
        for key in keys:
            self._index[key].append(told)

    def _candidates(
        self, step: int, read: Transfer, line: TransferLine, own_cancellations: Sequence[TransferLine]
    ) -> Iterator[Told]:
        """The steps go from the surest evidence to the least sure."""
        wording = _wording(read, line)
        if step == 0:
            return iter(self._index.get((wording, line.reference), ()))
        if step == 1:
            if wording not in self._index:
                return iter(())
            known = self._index.get((read.account, read.yen, None), ())
            cancellations = [*own_cancellations, *(one for told in known for one in told.lines)]
            return (
                told
                for told in self._index.get(wording, ())
                if any(_is_renumbered(line, o) for o in told.lines if o.source == line.source)
                and (
                    read.is_cancellation
                    or not any(_is_sent_again(line, o, cancellations) for o in told.lines)
                )
            )
        if step == 4:  # The same reference, but one file words the payer more fully.
            numbered = (
                self._index.get((_sum_key(read), line.source, line.reference), ()) if line.reference else ()
            )
            return (
                told
                for told in numbered
                if told.transfer.date == read.date and all(is_same_payer(line, o) for o in told.lines)
            )
        key = (_sum_key(read), name_key(line.payer_name)) if step == 2 else _sum_key(read)
        return (
            told
            for told in self._index.get(key, ())
            if all(other.source != line.source and is_same_payer(line, other) for other in told.lines)
            and abs(told.transfer.date - read.date) <= CANCELLATION_DAYS
        )

    def _sort_block(self, file: str, block: Sequence[tuple[Transfer, TransferLine]]) -> list[Sighting]:
        """No two records of one block are the same transfer."""
        found: dict[int, Told] = {}
        taken: set[int] = set()
        renumbered = set()
        cancellations = defaultdict(list)
        for read, line in block:
            if read.is_cancellation:
                cancellations[read.yen].append(line)
        for step in range(5):
            searches: dict[Hashable, Iterator[Told]] = {}  # Equal records go on where the last one stopped.
            for position, (read, line) in enumerate(block):
                if position in found:
                    continue
                key: Hashable = (
                    _wording(read, line),
                    line.reference if step in (0, 4) else bool(line.reference),
                )
                if step == 1 and (cancellations[read.yen] or (read.account, read.yen, None) in self._index):
                    key = position  # Equal records differ in the cancellations that they follow.
                if key not in searches:
                    searches[key] = self._candidates(step, read, line, cancellations[read.yen])
                search = searches[key]
                if told := next((told for told in search if id(told) not in taken), None):
                    found[position] = told
                    taken.add(id(told))
                    renumbered |= {position} if step == 1 else set()
        sightings = []
        for position, (read, line) in enumerate(block):
            is_new = position not in found
            alike = self._index.get(_wording(read, line), ()) if is_new else ()
            is_doubtful = position in renumbered or any(id(told) not in taken for told in alike)
            sightings.append(Sighting(file, line, found.get(position) or Told(read, []), is_new, is_doubtful))
        for sighting in sightings:
            sighting.told.lines.append(sighting.line)
            self._file(sighting.told, [sighting.line], is_new=sighting.is_new)
        return sightings

    def sort(self, records: Records) -> Iterator[Sighting]:
        numbered = zip(records.row_numbers, (Line(*row) for row in records.rows), strict=True)
        for _, rows in groupby(numbered, lambda row: row[1].block):
            yield from self._sort_block(records.file, _unsaved(list(rows)))


def _unsaved(block: Sequence[tuple[int, Line]]) -> list[tuple[Transfer, TransferLine]]:
    days = [line.date for _, line in block]
    span = {"first_reference": block[0][1].first_reference, "first_date": min(days), "last_date": max(days)}
    rows = []
    for record, line in block:
        payer = {"payer_code": line.payer_code, "payer_name": line.payer_name, "edi": line.edi}
        transfer = Transfer(account=line.account, date=line.date, value_date=line.value_date, **payer)
        transfer.yen, transfer.is_cancellation = line.yen, line.is_cancellation
        transfer.state = TransferState.WAITING
        where = {"record": record, "date": line.date, "source": line.source, "reference": line.reference}
        rows.append((transfer, TransferLine(**where, **payer, **span)))
    return rows


def sightings_in(files: Sequence[Records]) -> list[Sighting]:
    """Says of each record which transfer it is. New transfers and all lines are unsaved."""
    repeats = Repeats([Line(*row).date for records in files for row in records.rows])
    return [sighting for records in files for sighting in repeats.sort(records)]
