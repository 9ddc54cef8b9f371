"""Keeping the work list of unknown points, and letting a point's readings count once it is added.

They are then stored in its area in the name of the change that sent them, and count as of the change that
added it. So they take their place by arrival, go with their import, and are unseen by earlier runs.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date, datetime
from functools import cache
from itertools import islice
from typing import NamedTuple

from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import Ints, positions
from settlement.calc.losses import kwh_text
from settlement.formats.layouts import METERS
from settlement.formats.storage.blocks import pack, unpack
from settlement.formats.storage.sent import unpack_sent
from settlement.models import (
    Change,
    PlantLink,
    SentBlock,
    SeriesBlock,
    SetAsideChange,
    SupplyPoint,
    UnknownPoint,
)
from settlement.models.changes import standing_at
from settlement.operations.bulk import upsert_rows
from settlement.operations.changes import partitions_of
from settlement.operations.master import MasterEdits
from settlement.operations.series_repeats import lay_in
from settlement.operations.setting_aside import first_few
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE
from settlement.queries.master import FEW, Master
from settlement.queries.point_areas import area_in_number
from settlement.queries.series import Partition, meter_partition
from settlement.queries.set_aside import QUALITIES, SET_ASIDE, days_holding, days_set_aside, set_aside_days

NOW_COUNT = gettext_noop(
    "Adding these points lets their readings that were set aside count: %(points)s. They have %(kwh)s kWh, "
    "from %(first)s to %(last)s."
)
OTHER_SENDER = gettext_noop(
    "Readings of these points were set aside by a clerk who does not have their area, and do not count: "
    "%(points)s. Send them again."
)
OUTSIDE_THE_PERIOD = gettext_noop(
    "These points have readings set aside for days outside their period, which are in nobody's settlement: "
    "%(points)s. Check valid_from and valid_to."
)
COLUMNS = ("point", "areas", "wh_by_day", "first_date", "last_date", "wh")
POINTS_PER_TALLY = 20_000  # Each has a figure for every day, so this bounds the memory.


class _Line(NamedTuple):
    """A line of the work list without its days, which take long to read for very many points."""

    point: str
    areas: str
    first_date: date
    last_date: date
    wh: int


def listed(points: Collection[str]) -> Iterator[QuerySet[UnknownPoint]]:
    """Yields the work list's lines for some points, as many at a time as a query can name."""
    codes = iter(points)
    while chunk := list(islice(codes, FEW)):
        yield UnknownPoint.objects.filter(point__in=chunk)


def _lines(points: Collection[str]) -> list[_Line]:
    return [_Line(*row) for chunk in listed(points) for row in chunk.values_list(*_Line._fields)]


def _edited_points(edits: MasterEdits) -> set[str]:
    return {key[0] for model in (SupplyPoint, PlantLink) for key in edits.rows.get(model, ())}


def note_added_points(edits: MasterEdits, after: Master, actor: Actor, outcome: Outcome) -> None:
    """Says which readings an edit of master data lets count, of those that its sender may see."""
    periods = defaultdict(list)
    for _, key, row in edits:
        if isinstance(row, SupplyPoint | PlantLink):
            periods[key[0]].append(row)
    if not (periods and UnknownPoint.objects.exists()):
        return
    lines = [line for line in _lines(periods) if actor.areas.issuperset(line.areas.split())]
    if strays := _sent_from_elsewhere(lines, after):
        outcome.note(OTHER_SENDER, NOWHERE, points=first_few(strays, 20))
    if not (counted := [line for line in lines if line.point not in strays]):
        return
    outcome.note(
        NOW_COUNT,
        NOWHERE,
        points=first_few([line.point for line in counted]),
        kwh=kwh_text(sum(line.wh for line in counted)),
        first=min(line.first_date for line in counted),
        last=max(line.last_date for line in counted),
    )
    doubtful = [
        line.point
        for line in counted
        if not any(row.covers(line.first_date) and row.covers(line.last_date) for row in periods[line.point])
    ]
    outside = {
        point
        for chunk in listed(doubtful)
        for point, by_day in chunk.values_list("point", "wh_by_day")
        for day, wh in by_day.items()
        if wh and not any(row.covers(date.fromisoformat(day)) for row in periods[point])
    }
    if outside:
        outcome.note(OUTSIDE_THE_PERIOD, NOWHERE, points=first_few(outside, 20))


def _days_of(lines: Collection[_Line], as_of: int) -> list[date]:
    """Returns the days on which these points may have readings."""
    if not lines:
        return []
    return days_set_aside(min(one.first_date for one in lines), max(one.last_date for one in lines), as_of)


def _sent_from_elsewhere(lines: Collection[_Line], master: Master) -> set[str]:
    """Returns the points that have readings from a sender who lacked the area that they turn out to be in."""
    areas = master.areas_of_points([line.point for line in lines])
    if not (doubtful := [line for line in lines if areas.get(line.point, "") not in line.areas]):
        return set()
    senders = dict(SetAsideChange.objects.values_list("change__number", "sender_areas"))
    points, days = [line.point for line in doubtful], _days_of(doubtful, master.as_of)
    return {
        point
        for point, _, _, changes in set_aside_days(points, days, master.as_of)
        if any(areas[point] not in senders[change] for change in changes)
    }


def after_change(number: int, edits: MasterEdits, *, sender: Change) -> None:
    """Follows a change, in the transaction that numbered it. `sender` is that, or the import it withdrew."""
    if not SetAsideChange.objects.exists():
        return
    master = Master(number)
    if days := {day for kind, _, day in partitions_of(Q(change=sender)) if kind == SET_ASIDE.name}:
        blocks = (
            rows.filter(change=sender, kind=SET_ASIDE.name)
            for rows in (SeriesBlock.objects, SentBlock.objects)
        )
        points = {
            key
            for rows in blocks
            for block in rows.values_list("block", flat=True)
            for key in unpack(block).labels
        }
        # A colleague may have added one of them while the import was being written.
        _sort_out(points, master.areas_of_points(points), sorted(days), number)
    if edited := _edited_points(edits):
        before, after = Master(number - 1).areas_of_points(edited), master.areas_of_points(edited)
        lines = _lines(after.keys() - before.keys())
        _sort_out([line.point for line in lines], after, _days_of(lines, number), number)
        moved = {point for point, area in before.items() if after.get(point) != area}
        _sort_out(moved, after, days_holding(moved, number), number)


def _sort_out(points: Collection[str], areas: Mapping[str, str], days: list[date], number: int) -> None:
    """Lets these days' readings of the points that have an area count, and lists those of the others."""
    by_area = defaultdict(set)
    for point in points:
        by_area[areas.get(point, "")].add(point)
    unknown = sorted(by_area.pop("", ()))
    for start in range(0, len(unknown), POINTS_PER_TALLY):
        _tally(unknown[start : start + POINTS_PER_TALLY], days, number)
    for area, known in by_area.items():
        senders = SetAsideChange.objects.filter(sender_areas__contains=area).values("change")
        copied = set()
        for day in days:
            for quality in QUALITIES:
                copied |= _copy(known, area, quality, day, Q(standing_at(number), change__in=senders), number)
        for change in Change.objects.filter(pk__in=copied):
            change.areas = " ".join(sorted({area, *change.areas.split()}))
            change.sender_areas = " ".join(sorted({area, *change.sender_areas.split()}))
            change.save(update_fields=["areas", "sender_areas"])
        for lines in listed(known):
            lines.delete()


def _as_sent(
    points: set[str], quality: str, day: date, changes: Q, number: int
) -> Iterator[tuple[SeriesBlock | SentBlock, dict[str, int], Ints]]:
    """Yields each block with the rows that it has of these points, and its figures as they were sent."""
    chosen = Q(changes, kind=SET_ASIDE.name, shelf=quality, date=day)
    merged = defaultdict(set)
    for sent in SentBlock.objects.filter(chosen).annotate(number=F("change__number")).order_by("pk"):
        if points.isdisjoint(unpack(sent.block).labels):
            continue
        then = Partition(SET_ASIDE, quality, day, sent.number)
        keys, values = unpack_sent(sent.block, lambda keys: then.read(positions(keys)))  # noqa: B023
        merged[sent.change_id].update(keys)
        yield sent, {key: row for row, key in enumerate(keys) if key in points}, values
    holding = [ref.id for ref in Partition(SET_ASIDE, quality, day, number).holding(points) if not ref.since]
    for start in range(0, len(holding), FEW):
        for block in SeriesBlock.objects.filter(changes, pk__in=holding[start : start + FEW]).order_by("pk"):
            keys, values = unpack(block.block)
            wanted = points.intersection(keys) - merged[block.change_id]
            yield block, {key: row for row, key in enumerate(keys) if key in wanted}, values


def _copy(points: set[str], area: str, quality: str, day: date, changes: Q, number: int) -> set[int]:
    """Records rows as sent for an area's partition, and lays them in. Returns their changes' primary keys."""
    place = {"kind": METERS.name, "shelf": meter_partition(area, quality), "date": day}

    @cache
    def there_already(change_id: int) -> set[str]:
        blocks = SentBlock.objects.filter(change=change_id, **place).values_list("block", flat=True)
        return {key for block in blocks for key in unpack(block).labels}

    copies, copied = [], set()
    for block, rows, values in _as_sent(points, quality, day, changes, number):
        if rows and (keys := [key for key in rows if key not in there_already(block.change_id)]):
            figures, edition = (
                pack(keys, values[[rows[key] for key in keys]]),
                getattr(block, "edition", None),
            )
            copies.append(
                SentBlock(
                    change_id=block.change_id, file_id=block.file_id, edition=edition, block=figures, **place
                )
            )
            copied.update(keys)
    if SentBlock.objects.bulk_create(copies):
        lay_in(copied, number, METERS, meter_partition(area, quality), day)
    return {copy.change_id for copy in copies}


def _tally(points: list[str], days: list[date], number: int) -> None:
    """Brings the lines of unknown points up to date for some days."""
    by_day: dict[str, dict[str, int]] = defaultdict(dict)
    areas: dict[str, set[str]] = defaultdict(set)
    texts = {day: day.isoformat() for day in days}
    replaced = set(texts.values())
    for lines in listed(points):
        for point, own, wh in lines.values_list("point", "areas", "wh_by_day"):
            by_day[point] = {day: wh[day] for day in wh.keys() - replaced}
            areas[point] = set(own.split()) if by_day[point] else set()

    @cache
    def areas_of(change: int, in_number: str) -> list[str]:
        sent = SetAsideChange.objects.select_related("change").get(change__number=change)
        return [in_number] if in_number in sent.sender_areas.split() else sent.change.sender_areas.split()

    for point, day, total, changes in set_aside_days(points, days, number):
        by_day[point][texts[day]] = total
        for change in changes:
            areas[point].update(areas_of(change, area_in_number(point)))
    rows = [
        (point, " ".join(sorted(areas[point])), wh, min(wh), max(wh), sum(wh.values()))
        for point, wh in by_day.items()
        if wh
    ]
    upsert_rows(UnknownPoint, COLUMNS, rows, unique="point")
    for lines in listed([point for point, wh in by_day.items() if not wh]):
        lines.delete()


def dismiss(points: Collection[str], *, reason: str, actor: Actor, now: datetime) -> None:
    """Marks points as someone else's. Their readings are kept, and later ones join them."""
    for lines in listed(points):
        lines.update(dismissed_at=now, dismissed_by=actor.name, reason=reason)


def restore(points: Collection[str]) -> None:
    for lines in listed(points):
        lines.update(dismissed_at=None, dismissed_by="", reason="")
