"""Setting one call's readings of unknown points aside, instead of refusing its files."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from operator import itemgetter

import numpy as np
from django.utils.translation import gettext_noop

from settlement.actors import Actor
from settlement.calc.arrays import MISSING, SLOTS, look_up, positions
from settlement.calc.losses import kwh_text
from settlement.formats.records import Records
from settlement.models import Contract
from settlement.operations.series import SeriesDrafts, set_aside_kind
from settlement.outcomes import Outcome, SetAside
from settlement.problems import NOWHERE, Place, Problems
from settlement.queries.master import Master
from settlement.queries.point_areas import area_in_number
from settlement.queries.series_kinds import Location, has_lost_zeros

SET_ASIDE_NOTE = gettext_noop(
    "Unknown points set aside: %(count)s, with %(kwh)s kWh (%(points)s). Their readings count once the "
    "points are added. Until then they are in the list of unknown points."
)
NONE_KNOWN = gettext_noop(
    "None of the points in this file is known, so none of its readings counts. Check that it is the right "
    "file, and that the supply points and plants have been loaded."
)
LOOK_ALIKE = gettext_noop(
    "These unknown codes look like known ones: %(points)s. If they are mistyped, correct the file and send "
    "it again."
)
PARTS = gettext_noop(
    "These unknown points are under partial supply, and only the receiver's part was set aside: %(points)s. "
    "To split them, send this file again once they are added."
)
POINTS_NAMED = 5


def first_few(codes: Collection[str], count: int = POINTS_NAMED) -> str:
    return ", ".join(sorted(codes)[:count]) + f" … (+{len(codes) - count:,})" * (len(codes) > count)


def _location(
    own: Collection[str], others: tuple[str, ...], master: Master, point: str, day: date, quality: str
) -> Location:
    area = area_in_number(point)
    return Location(quality, day, point, (area,) if area in own else others)


class UnknownRows:
    """The rows of one call's meter files whose points the master data lacks."""

    def __init__(self, master: Master, actor: Actor, problems: Problems, outcome: Outcome) -> None:
        self._master, self._actor, self._problems, self._outcome = master, actor, problems, outcome
        self._taken: list[Records] = []

    def take(self, records: Records, rows: Sequence[int]) -> list[int]:
        """Takes those of these rows that can be set aside, and returns the others."""
        known = self._master.point_areas
        codes = {records.rows[row][0] for row in rows}
        # A code that has lost its zeros is damage, which refuses the file as it always does.
        unknown = {code for code in codes if code not in known and not has_lost_zeros(code, known)}
        if taken := [row for row in rows if records.rows[row][0] in unknown]:
            self._taken.append(
                replace(
                    records,
                    rows=[records.rows[row] for row in taken],
                    row_numbers=[records.row_numbers[row] for row in taken if records.row_numbers],
                    values=records.values[taken],
                )
            )
            if parts := unknown.intersection(records.rows[row][0] for row in records.wholes):
                self._outcome.note(PARTS, Place(records.file), points=first_few(parts, 20))
            if len(taken) == len(records.rows):
                self._outcome.note(NONE_KNOWN, Place(records.file))
        return [row for row in rows if records.rows[row][0] not in unknown]

    def drafts(self) -> SeriesDrafts:
        """Returns the rows that were taken, and notes them. Call it once the call's other rows are added."""
        own = self._actor.areas
        kind = set_aside_kind(partial(_location, own, self._likely_areas() if self._taken else ()))
        drafts = SeriesDrafts(kind)
        for records in self._taken:
            drafts.add(records, self._master, self._actor, self._problems, self._outcome)
        points = {row[0] for records in self._taken for row in records.rows}
        self._outcome.set_aside = total = SetAside(len(points), _total_wh(drafts))
        if points:
            about = {"count": f"{total.points:,}", "kwh": kwh_text(total.wh), "points": first_few(points)}
            self._outcome.note(SET_ASIDE_NOTE, NOWHERE, **about)
            if alike := self._master.point_areas.look_alikes(points, own):
                pairs = [f"{code} ({known})" for code, known in alike.items()]
                self._outcome.note(LOOK_ALIKE, NOWHERE, points=first_few(pairs, 20))
        return drafts

    def _likely_areas(self) -> tuple[str, ...]:
        """Returns the areas of the call's other rows, or else those of the sender that have a contract."""
        own = self._actor.areas
        served = {area for (area,) in self._master.values(Contract, "area")}
        return tuple(sorted(self._outcome.areas_sent & own or served & own or own))


def _total_wh(drafts: SeriesDrafts) -> int:
    """Counts each slot once: a final reading hides an estimate, and a later revision an earlier one."""
    by_day = defaultdict(list)
    for (quality, day), files in drafts.partitions.items():
        for records, rows in files.items():
            by_day[day].append(
                ((quality == "final", records.edition.rank if records.edition else ()), records, rows)
            )
    total = 0
    for pieces in by_day.values():
        index = positions(_each_once(rows for *_, rows in pieces))
        wh = np.full((len(index), SLOTS), MISSING)
        for _, records, rows in sorted(pieces, key=itemgetter(0)):
            at, given = look_up(index, rows), records.values[list(rows.values())]
            wh[at] = np.where(given >= 0, given, wh[at])
        total += int(wh.clip(min=0).sum())
    return total


def _each_once(codes: Iterable[Iterable[str]]) -> set[str]:
    return set().union(*codes)
