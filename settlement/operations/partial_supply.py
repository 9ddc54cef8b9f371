"""Turning the parts in W5 files into whole readings and split supply. The rules are our own choice."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MISSING, SLOTS, Flags, Ints, positions
from settlement.calc.split_supply import base_part
from settlement.formats.layouts import METERS, SPLIT_SUPPLY
from settlement.formats.reading.occto.meters import ALLOCATED_KWH, ALLOCATION, POINT, RECEIVER, edition_of
from settlement.formats.reading.slots import slot_list
from settlement.formats.records import Edition, Records
from settlement.models import SeriesBlock, SupplyPoint
from settlement.operations.master import GIVEN_TWICE
from settlement.operations.revisions import Revisions
from settlement.problems import Place, Problems
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition, meter_partition
from settlement.queries.suppliers import Suppliers

PART_ALONE = gettext_noop(
    "These points are under partial supply, but no base supplier is known: %(points)s. The file's part was "
    "taken as the reading of each point's own contract. To split them, send the base supplier's file, or "
    "send this one again with the split supply."
)
BASE_FOUND = gettext_noop(
    "These points are under partial supply, and the receiver's contract was taken as their base supplier: "
    "%(points)s."
)
ROUNDED = gettext_noop(
    "The base supplier's part was rounded to whole kWh, and the point's own contract takes the rest: "
    "%(points)s."
)
SAID_WHOLE = gettext_noop(
    "The file has these points under whole supply, but they are split: %(points)s. If the file is right, "
    "withdraw their split supply."
)
MAY_BE_A_PART = gettext_noop(
    "The readings of these points came in a W5 file before they were split, and may be only one supplier's "
    "part: %(points)s. Import that file again."
)
NO_SINGLE_BASE = gettext_noop(
    "The receiver is not the own supplier of %(point)s, and has %(count)s other demand contracts in the area "
    "on %(date)s. Load the split supply, which names the base contract."
)
WHOSE_PART = gettext_noop(
    "It is not clear whose part of %(point)s this file gives: the receiver stands for neither or both of "
    "%(own)s and %(base)s, and the figures for %(date)s fit neither side of the split supply."
)
ABOVE_WHOLE = gettext_noop("The part is larger than the whole reading in these slots: %(slots)s.")
NO_FIGURE = gettext_noop(
    "The base supplier's part of %(point)s on %(date)s is not known in these slots: %(slots)s. "
    "Load the split supply for that day."
)
OUTDATED = gettext_noop(
    "A later revision with this file's name is in force, and gives %(point)s other figures on %(date)s. "
    "Leave this file out, or send the two together."
)
POINTS_NAMED = 20

Key = tuple[str, date]


class _Split(NamedTuple):
    base: str
    kwh: Ints


class _Part(NamedTuple):
    """One point's day under partial supply, as one file gives it."""

    records: Records
    position: int

    @property
    def place(self) -> Place:
        return self.records.place(self.position)

    @property
    def edition(self) -> Edition:
        assert self.records.edition
        return self.records.edition

    @property
    def wh(self) -> Ints:
        wh: Ints = self.records.values[self.position]
        return wh

    @property
    def whole_wh(self) -> Ints:
        return self.records.wholes[self.position]


@dataclass
class _Point:
    """A supply point's day. `base_wh` is negative in the slots that no file has decided."""

    supply: SupplyPoint
    area: str
    day: date
    split: _Split | None
    base_wh: Ints
    whole_wh: Ints


def _slots(flags: Flags) -> str:
    return slot_list((np.flatnonzero(flags) + 1).tolist())


def _is_final_usage(records: Records) -> bool:
    return records.layout is METERS and records.receiver is not None


def _stored_splits(as_of: int, area: str, day: date) -> dict[str, _Split]:
    sheets = Partition(SPLIT_SUPPLY, area, day, as_of).sheets()
    return {
        point: _Split(sheet.labels[0].partition(KEY_SEPARATOR)[2], sheet.values[0])
        for point, sheet in sheets.items()
    }


class PartialSupply:
    """Reads one call's W5 files beside its split supply, and beside the split supply in force."""

    def __init__(self, given: Sequence[Records], master: Master, actor: Actor, problems: Problems) -> None:
        self._given, self._master, self._actor, self._problems = given, master, actor, problems
        self._suppliers, self._revisions = Suppliers(master), Revisions(master.as_of)
        self._stored = cache(partial(_stored_splits, master.as_of))
        self._sent = {
            (point, day): _Split(base, kwh)
            for records in given
            if records.layout is SPLIT_SUPPLY
            for (point, day, base), kwh in zip(records.rows, records.values, strict=True)
        }
        self._noted: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)  # By message and file.

    def resolved(self) -> list[Records]:
        """Returns the call's records with the whole reading of each split point, and then its splits."""
        parts: dict[Key, list[_Part]] = defaultdict(list)
        for records in filter(_is_final_usage, self._given):
            for position in records.wholes:
                parts[records.rows[position][:2]].append(_Part(records, position))
            self._note_whole_supply(records)
        self._note_earlier_readings()
        readings: dict[Records, Records] = {}
        splits: dict[Records, list[tuple[Key, _Split, int]]] = defaultdict(list)
        for key, of_key in parts.items():
            of_key.sort(key=lambda part: part.edition.rank)
            if split := self._split(key, of_key):
                splits[of_key[-1].records].append((key, split, of_key[-1].place.row or 0))
                for records, position in of_key:
                    if records not in readings:
                        readings[records] = replace(records, values=records.values.copy())
                    readings[records].values[position] = records.wholes[position]
        self._add_notes()
        return [
            *(readings.get(records, records) for records in self._given),
            *(self._as_records(records.file, rows) for records, rows in splits.items()),
        ]

    def _as_records(self, file: str, rows: Sequence[tuple[Key, _Split, int]]) -> Records:
        self._problems.headings |= {(file, "supply_point"): POINT, (file, "base_contract"): RECEIVER}
        keys, numbers = [(*key, split.base) for key, split, _ in rows], [number for *_, number in rows]
        return Records(SPLIT_SUPPLY, file, keys, numbers, np.array([split.kwh for _, split, _ in rows]))

    def _note(self, message: str, place: Place, point: str) -> None:
        self._noted[message, place.file][point] = None

    def _add_notes(self) -> None:
        """Says each thing once for a file, however many points and days it holds for."""
        for (message, file), points in self._noted.items():
            more = f" … (+{len(points) - POINTS_NAMED:,})" * (len(points) > POINTS_NAMED)
            self._problems.note(message, Place(file), points=", ".join(list(points)[:POINTS_NAMED]) + more)

    def _own_area(self, point: str) -> str:
        area = self._master.point_areas.get(point, "")
        return area if area in self._actor.areas else ""

    def _known(self, point: str, day: date) -> _Split | None:
        area = self._own_area(point)
        return (self._sent.get((point, day)) or self._stored(area, day).get(point)) if area else None

    def _note_whole_supply(self, records: Records) -> None:
        for position, (point, day, _) in enumerate(records.rows):
            if position not in records.wholes and self._known(point, day):
                self._note(SAID_WHOLE, records.place(position), point)

    def _note_earlier_readings(self) -> None:
        """Points out each new split of a reading that a W5 file of an earlier call gave."""
        new: dict[tuple[str, date], dict[str, Place]] = defaultdict(dict)
        for records in (records for records in self._given if records.layout is SPLIT_SUPPLY):
            for place, (point, day, _) in records.placed_rows():
                if (area := self._own_area(point)) and point not in self._stored(area, day):
                    new[area, day][point] = place
        points = {point for places in new.values() for point in places}
        for records in (records for records in self._given if new and records.layout is METERS):
            for point, day, quality in records.rows:
                if point in points and quality == "final":
                    new.get((self._own_area(point), day), {}).pop(point, None)
        for (area, day), places in new.items():
            for point in self._read_from_final_usage(area, day, list(places)):
                self._note(MAY_BE_A_PART, places[point], point)

    def _final(self, area: str, day: date) -> Partition:
        return Partition(METERS, meter_partition(area, "final"), day, self._master.as_of)

    def _read_from_final_usage(self, area: str, day: date, points: list[str]) -> Iterator[str]:
        final = self._final(area, day)
        blocks = SeriesBlock.objects.filter(kind=METERS.name, shelf=final.name, date=day)
        named = blocks.filter(file__name__icontains="W5").values_list("change__number", "file__name")
        if numbers := {number for number, name in named if edition_of(name).stem.startswith("W5")}:
            _, changes = final.read_with_changes(positions(points))
            yield from (point for point, n in zip(points, changes.tolist(), strict=True) if n in numbers)

    def _split(self, key: Key, parts: Sequence[_Part]) -> _Split | None:
        """Returns the split that the files give, or None if the point stays unsplit or something is wrong."""
        (code, day), found = key, len(self._problems.found)
        area, supply = self._own_area(code), self._suppliers.supply_on(code, day)
        if not (area and supply):
            return None
        known = self._known(code, day)
        if known and known.base == supply.contract:  # The base supplier has since taken the point over.
            known = None
        point = _Point(supply, area, day, known, np.full(SLOTS, MISSING), np.full(SLOTS, MISSING))
        base = known.base if known else self._base_among(parts, point)
        if not base:
            for part in parts if len(self._problems.found) == found else ():
                self._note(PART_ALONE, part.place, code)
            return None
        for earlier, part in zip([None, *parts], parts, strict=False):
            self._lay(part, point, base, earlier)
        return self._figures(parts[-1], point, base) if len(self._problems.found) == found else None

    def _base_among(self, parts: Sequence[_Part], point: _Point) -> str:
        """Returns the contract of a receiver that is a known party, and not the point's own supplier."""
        code = point.supply.supply_point
        for part in reversed(parts):
            party = self._suppliers.party_of(part.records.receiver or "")
            if party and not self._suppliers.is_own(party, point.supply, point.day):
                contracts = self._suppliers.contracts_of(party, point.area, point.day)
                contracts = contracts - {point.supply.contract}
                if len(contracts) == 1:
                    (base,) = contracts
                    self._note(BASE_FOUND, part.place, f"{code} ({base})")
                    return base
                about = {"point": code, "count": len(contracts), "date": point.day}
                self._problems.add(NO_SINGLE_BASE, part.place, RECEIVER, part.records.receiver, **about)
        return ""

    def _base_wh(self, part: _Part, point: _Point, base: str) -> Ints | None:
        """Returns the base supplier's part by one file, or None if it is not clear whose part that gives."""
        party = self._suppliers.party_of(part.records.receiver or "")
        is_own = self._suppliers.is_own(party, point.supply, point.day)
        is_base = base in self._suppliers.contracts_of(party, point.area, point.day)
        has_both = (part.wh >= 0) & (part.whole_wh >= 0)
        rest = np.where(has_both, part.whole_wh - part.wh, MISSING)
        if is_base != is_own:
            return part.wh if is_base else rest
        if point.split:
            agreed = base_part(reading_wh=part.whole_wh, agreed_kwh=point.split.kwh)
            for wh in (np.where(has_both, part.wh, MISSING), rest):
                if (wh == agreed)[has_both].all():
                    return wh
        return None

    def _lay(self, part: _Part, point: _Point, base: str, earlier: _Part | None) -> None:
        code, problems = point.supply.supply_point, self._problems
        if (above := (part.whole_wh >= 0) & (part.wh > part.whole_wh)).any():
            problems.add(
                ABOVE_WHOLE, part.place, f"{ALLOCATED_KWH} ({code} {point.day})", slots=_slots(above)
            )
        elif (wh := self._base_wh(part, point, base)) is None:
            about = {"point": code, "own": point.supply.contract, "base": base, "date": point.day}
            problems.add(WHOSE_PART, part.place, RECEIVER, part.records.receiver, **about)
        else:
            differs = (wh >= 0) & (point.base_wh >= 0) & (wh != point.base_wh)
            if earlier and earlier.edition.rank == part.edition.rank and differs.any():
                problems.add(GIVEN_TWICE, part.place, ALLOCATED_KWH, code, other=earlier.place)
            np.copyto(point.base_wh, wh, where=wh >= 0)
            np.copyto(point.whole_wh, part.whole_wh, where=wh >= 0)

    def _figures(self, last: _Part, point: _Point, base: str) -> _Split | None:
        """Returns whole kWh that give the base supplier its part. A known figure that does so is kept."""
        code, wh, is_given = point.supply.supply_point, point.base_wh, point.base_wh >= 0
        if not (point.split or is_given.all()):
            about = {"point": code, "date": point.day, "slots": _slots(~is_given)}
            self._problems.add(NO_FIGURE, last.place, ALLOCATED_KWH, **about)
            return None
        takes_all = wh == point.whole_wh
        kwh = (wh + np.where(takes_all, 999, 500)) // 1000
        if (is_given & ~takes_all & (wh % 1000 > 0)).any():
            self._note(ROUNDED, last.place, code)
        if point.split:
            kwh = np.where(~is_given | (takes_all & (point.split.kwh > kwh)), point.split.kwh, kwh)
        if self._revisions.superseded_in(last.edition) and self._differs_from_stored(point, kwh):
            self._problems.add(OUTDATED, last.place, ALLOCATION, point=code, date=point.day)
            return None
        return _Split(base, kwh)

    def _differs_from_stored(self, point: _Point, kwh: Ints) -> bool:
        code = point.supply.supply_point
        if stored := self._stored(point.area, point.day).get(code):
            return bool((stored.kwh != kwh).any())
        (wh,) = self._final(point.area, point.day).read({code: 0})
        return bool(((wh >= 0) & (wh != point.whole_wh)).any())
