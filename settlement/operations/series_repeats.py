"""After a withdrawal, laying later changes' rows over what it leaves, and storing those that now differ."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter

from django.db.models import QuerySet

from settlement.calc.arrays import positions
from settlement.formats.records import Edition, Layout, Records
from settlement.formats.storage.blocks import unpack
from settlement.formats.storage.sent import unpack_sent
from settlement.models import Change, SentBlock, SeriesBlock
from settlement.operations.laying import Laying, Rows
from settlement.operations.revisions import Revisions
from settlement.outcomes import Outcome
from settlement.queries.series import Partition

Given = tuple[dict[Records, Rows], dict[Records, int | None]]
Reading = Callable[[Sequence[SentBlock], Layout, set[str] | None], Given]


def sent_after(withdrawn: Change | None, layout: Layout, name: str, day: date) -> Iterator[list[SentBlock]]:
    """Yields, a change at a time, what later changes that still stand sent for a partition."""
    after = withdrawn.number if withdrawn else 0
    later: QuerySet[SentBlock] = SentBlock.objects.filter(
        kind=layout.name, shelf=name, date=day, change__number__gt=after, change__withdrawn_in=None
    )
    ordered = later.select_related("change").defer("change__plan_days").order_by("change__number", "pk")
    return (list(blocks) for _, blocks in groupby(ordered, key=attrgetter("change_id")))


def restate_series(
    withdrawn: Change, number: int, layout: Layout, name: str, day: date, read: Reading | None = None
) -> list[int]:
    """Mends a partition once change `number` has withdrawn another. Returns the changes that got blocks."""
    if not (later := list(sent_after(withdrawn, layout, name, day))):
        return []
    own = SeriesBlock.objects.filter(change=withdrawn, kind=layout.name, shelf=name, date=day)
    unsettled = {key for block in own.values_list("block", flat=True) for key in unpack(block).labels}
    revisions, restated = Revisions(number), []
    for sent in later:
        # A plain row depends on nothing but the row beneath it, and hides that from later ones.
        is_plain = not any(block.stamp or block.edition for block in sent)
        if is_plain and not unsettled:
            continue
        laid, written = _lay_again(sent, layout, unsettled if is_plain else None, number, revisions, read)
        if written:
            restated.append(sent[0].change.number or 0)
        if is_plain:
            unsettled.difference_update(laid)
        else:
            unsettled.update(written)
    return restated


def lay_in(keys: set[str], number: int, layout: Layout, name: str, day: date) -> None:
    """Mends a partition once change `number` has added rows to what earlier changes sent for it."""
    revisions = Revisions(number)
    for sent in sent_after(None, layout, name, day):
        if holding := [block for block in sent if not keys.isdisjoint(unpack(block.block).labels)]:
            _lay_again(holding, layout, keys, number, revisions)


def _lay_again(
    sent: Sequence[SentBlock],
    layout: Layout,
    only: set[str] | None,
    number: int,
    revisions: Revisions,
    read: Reading | None = None,
) -> tuple[list[str], list[str]]:
    """Lays one change's rows over those before it. Returns their keys, and those that needed new blocks."""
    given, files = (read or as_given)(sent, layout, only)
    change, name, day = sent[0].change, sent[0].shelf, sent[0].date
    stored = Partition(layout, name, day, number).up_to(change.number or 0)
    laying = Laying(stored.up_to((change.number or 0) - 1), given, revisions, Outcome())
    values, changes = stored.read_with_changes(laying.index)
    to_store = laying.to_store(stored, (changes == 0) | (laying.values != values).any(axis=1))
    blocks, written = [], []
    for writing in laying.writings(to_store):
        records = writing.records
        written += writing.keys
        for block in writing.blocks():
            block.change, block.file_id, block.stamp = change, files[records], records.stamp
            block.kind, block.shelf, block.date, block.since = layout.name, name, day, number
            blocks.append(block)
    SeriesBlock.objects.bulk_create(blocks)
    return laying.keys, written


def as_given(sent: Sequence[SentBlock], layout: Layout, only: set[str] | None) -> Given:
    """Returns one change's rows as its files gave them, and each file's primary key."""
    then = Partition(layout, sent[0].shelf, sent[0].date, sent[0].change.number or 0)
    given, files = {}, {}
    for block in sent:
        keys, values = unpack_sent(block.block, lambda keys: then.read(positions(keys)))
        edition = block.edition and Edition(tuple(block.edition[0]), *block.edition[1:])
        records = Records(layout, "", values=values, stamp=block.stamp, edition=edition)
        given[records] = {key: row for row, key in enumerate(keys) if only is None or key in only}
        files[records] = block.file_id
    return given, files
