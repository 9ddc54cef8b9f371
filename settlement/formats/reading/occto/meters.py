"""Reading the TSOs' meter files: W4 (30-minute energy, estimates) and W5 (final usage)."""

import re
from array import array
from collections import defaultdict
from datetime import date
from functools import lru_cache, partial

import numpy as np
from django.utils.translation import gettext_noop

from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.formats import cells
from settlement.formats.layouts import METERS
from settlement.formats.reading.headings import SLOT_TWICE
from settlement.formats.reading.occto.tree import SLOT, Fields, Node, label, read_slot_number
from settlement.formats.reading.slot_cells import CACHED_CELLS, read_slot
from settlement.formats.records import NOT_GIVEN, Edition, Records
from settlement.formats.spelling import narrow
from settlement.problems import Place

DAY, MONTH, POINT, RECEIVER = "JP06116", "JP06401", "JP06400", "JP06112"
CONTROL_NUMBER, MISSING_FLAG, HIGH_VOLTAGE_KWH, LOW_VOLTAGE_KWH = "JP06121", "JP06122", "JP06123", "JP06125"
ALLOCATION, WITHHELD, USAGE_DAY, WHOLE_KWH, ALLOCATED_KWH = (
    "JP06404",
    "JP06405",
    "JP06423",
    "JP06424",
    "JP06425",
)
OUTER, POINTS_IN_SLOT, DAYS, SLOTS_IN_DAY = 10, 11, 13, 14
PARTIAL_SUPPLY = "2"
_NAME = re.compile(
    r"(W4[01]1([12])0[0-9]{12}|W512[12]0([0-9]{8}))([0-9]{2})[0-9]{2,5}(?![0-9])", re.IGNORECASE
)

assert METERS.slots
_read_wh = lru_cache(CACHED_CELLS)(partial(read_slot, METERS.slots))
_read_code = lru_cache(CACHED_CELLS)(cells.code)
_read_day = lru_cache(1024)(cells.day)
_read_slot_number = lru_cache(1024)(read_slot_number)


def edition_of(name: str) -> Edition:
    """Returns the edition that a file's name gives: the entry's, or else its ZIP's. The default is 0."""
    if not (matches := _NAME.findall(name)):
        return Edition((0, 0, 0))
    stem, span, reading_day, revision = matches[-1]
    # A later reading day wins, then a higher revision, then a whole day's file over one slot's.
    return Edition((int(reading_day or 0), int(revision), int(span or 0)), stem.upper(), int(revision))


def is_meter_message(message: Node) -> bool:
    return DAY in message.fields or MONTH in message.fields


def is_meter_repetition(message: Node, loop: int, node: Node) -> bool:
    """Returns whether a node is meter data, by its tags: no source gives the message codes for certain."""
    if loop != OUTER:
        return False
    inner = next(node.under(POINTS_IN_SLOT), node)
    return is_meter_message(message) or (POINT in inner.fields and (DAYS in node.loops or _is_energy(inner)))


def _is_energy(node: Node) -> bool:
    return not node.fields.keys().isdisjoint((MISSING_FLAG, HIGH_VOLTAGE_KWH, LOW_VOLTAGE_KWH))


class MeterMessage:
    """Takes a message's outer repetitions one at a time, since a day's file can be very large."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        # By point and day. W4's day is in the head, so it is None until the end.
        self.rows: dict[tuple[str, date | None], int] = {}
        self.lines: list[int] = []
        self.wh = array("q")
        self.wholes: dict[int, Ints] = defaultdict(lambda: np.full(SLOTS, NOT_GIVEN))  # By row.
        self.slots_seen: set[int] = set()
        self.meters_seen: set[tuple[str, str]] = set()
        self.slot_is_in_head = False

    @property
    def size(self) -> int:
        return max(len(self.rows), len(self.meters_seen))

    def add(self, node: Node) -> None:
        if SLOT in node.fields or POINTS_IN_SLOT in node.loops:
            if slot := self.fields.read(node, SLOT, _read_slot_number):
                if slot in self.slots_seen:
                    self.fields.problems.add(SLOT_TWICE, self.fields.place(node), SLOT, slot)
                    return
                self.slots_seen.add(slot)
                self.meters_seen.clear()
                for point_node in node.under(POINTS_IN_SLOT):
                    self._add_energy(point_node, slot)
        elif DAYS in node.loops or WITHHELD in node.fields or not _is_energy(node):
            self._add_usage(node)
        else:
            self.slot_is_in_head = True
            self._add_energy(node, 1)

    def _cell(self, point: str, day: date | None, slot: int, node: Node) -> int:
        row = self.rows.setdefault((point, day), len(self.rows))
        if row == len(self.lines):
            self.lines.append(node.line)
            self.wh.extend([NOT_GIVEN] * SLOTS)
        return row * SLOTS + slot - 1

    def _add_energy(self, node: Node, slot: int) -> None:
        """Adds a meter's reading to its point. A point with several meters is missing if any of them is."""
        if not (point := self.fields.read(node, POINT, _read_code)):
            return
        meter = (point, node.fields.get(CONTROL_NUMBER, ""))
        if meter in self.meters_seen:
            self.fields.problems.add(SLOT_TWICE, self.fields.place(node), POINT, point)
        self.meters_seen.add(meter)
        wh: int | None = MISSING
        if narrow(node.fields.get(MISSING_FLAG, "0")) == "0":
            tag = LOW_VOLTAGE_KWH if node.fields.get(LOW_VOLTAGE_KWH) else HIGH_VOLTAGE_KWH
            wh = self.fields.read(node, tag, _read_wh, point)
        at = self._cell(point, None, slot, node)
        if wh is None or MISSING in (wh, self.wh[at]):
            self.wh[at] = MISSING
        else:
            self.wh[at] = max(self.wh[at], 0) + wh

    def _add_usage(self, node: Node) -> None:
        if not (point := self.fields.read(node, POINT, _read_code)):
            return
        if narrow(node.fields.get(WITHHELD, "0")) != "0" or DAYS not in node.loops:
            message = gettext_noop("The file gives no readings for %(point)s.")
            self.fields.problems.note(message, Place(self.fields.name), point=point)
            return
        tag = ALLOCATED_KWH if narrow(node.fields.get(ALLOCATION, "")) == PARTIAL_SUPPLY else WHOLE_KWH
        for day_node in node.under(DAYS):
            day = self.fields.read(day_node, USAGE_DAY, _read_day, point)
            for slot_node in day_node.under(SLOTS_IN_DAY) if day else ():
                if slot := self.fields.read(slot_node, SLOT, _read_slot_number, point, day):
                    at = self._cell(point, day, slot, day_node)
                    if self.wh[at] != NOT_GIVEN:
                        place = self.fields.place(slot_node)
                        self.fields.problems.add(SLOT_TWICE, place, label(SLOT, point, day), slot)
                    self.wh[at] = self._usage(slot_node, tag, point, day)
                    if tag == ALLOCATED_KWH:
                        self.wholes[at // SLOTS][slot - 1] = self._usage(slot_node, WHOLE_KWH, point, day)

    def _usage(self, node: Node, tag: str, *whose: object) -> int:
        wh = self.fields.read(node, tag, _read_wh, *whose) if node.fields.get(tag) else None
        return MISSING if wh is None else wh

    def records(self, message: Node) -> Records:
        is_energy = DAY in message.fields or any(day is None for _, day in self.rows)
        name = self.fields.name
        records = Records(METERS, name, edition=edition_of(name), form=f"OCCTO {'W4' if is_energy else 'W5'}")
        head_day = self.fields.read(message, DAY, cells.day) if is_energy else None
        slot = self.fields.read(message, SLOT, read_slot_number) if self.slot_is_in_head else 1
        if self.slot_is_in_head and self.slots_seen:
            self.fields.problems.add(SLOT_TWICE, self.fields.place(message), SLOT)
        elif slot and (head_day or not is_energy):
            records.rows = [
                (point, day or head_day, "final" if day else "estimate") for point, day in self.rows
            ]
            records.row_numbers = self.lines
            if not is_energy:
                records.receiver, records.wholes = narrow(message.fields.get(RECEIVER, "")), dict(self.wholes)
            records.values = np.roll(
                np.frombuffer(self.wh, dtype=np.int64).reshape(-1, SLOTS), slot - 1, axis=1
            )
        self.fields.problems.headings[name, "point"] = POINT
        return records
