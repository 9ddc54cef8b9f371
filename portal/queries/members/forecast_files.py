"""Reading members' forecasts from files and from pasted text, and writing the file to fill in."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from portal.queries.files.profiles import Replies
from portal.queries.files.unclear import telling_questions
from portal.queries.members.forecasts import MAX_DAYS, Standing
from settlement.calc.arrays import MISSING, SLOTS
from settlement.file_store import StoredFile, by_name, path_of
from settlement.formats import cells, layouts, units
from settlement.formats.questions import Reading
from settlement.formats.reading import allowances, wording
from settlement.formats.reading.files import read_file
from settlement.formats.reading.slot_cells import BLANK, read_slot
from settlement.formats.records import Column, Layout, Records
from settlement.formats.reports import exports
from settlement.problems import NOWHERE, Place, Problem, Problems, Refused

LAYOUT = Layout(
    "forecasts",
    gettext_noop("Members' forecasts"),
    (
        Column("contract", cells.code, blank="", optional=True),
        Column("retailer", cells.code, blank="", optional=True),
        layouts.DATE,
    ),
    replace(layouts.WHOLE_KWH, may_be_missing=True),  # A day that is left wholly blank is skipped.
)
NOT_THIS_ONE = gettext_noop("This page takes the forecasts of %(member)s in %(contract)s only.")
NOT_KWH = gettext_noop(
    "Forecasts are in kWh, and this heading may mean another unit or a scale. "
    "Mend it, or send a file, which can be converted."
)
WRONG_COUNT = gettext_noop("A row needs its date and then 48 figures. This one has %(count)s figures.")


class DayFigures(NamedTuple):
    date: date
    kwh: Sequence[int]
    place: Place = NOWHERE


def read_figures(figures: Sequence[str], place: Place, problems: Problems) -> list[int]:
    """Reads a day's cells as a file's would be read."""
    kwh = []
    for slot, cell in enumerate(figures, 1):
        try:
            kwh.append(read_slot(layouts.WHOLE_KWH, cell.strip()))
        except cells.BadCell as bad:
            problems.add(bad.message, place, str(slot), cell, **bad.params)
    return kwh


def read_pasted(text: str) -> list[DayFigures]:
    """Reads lines of a date and 48 figures, under a heading or not. Raises Refused."""
    problems, days = Problems(), []
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if lines and not lines[0][1][0].isdigit():
        number, heading = lines.pop(0)
        if not wording.said_in(heading).agrees_with(units.unit(units.KWH)):
            problems.add(NOT_KWH, Place(gettext("Pasted rows"), number), "", heading)
    for number, line in lines:
        place = Place(gettext("Pasted rows"), number)
        is_divided = "\t" in line or " " not in line.replace(", ", ",")
        delimiter = "\t" if "\t" in line else ","
        try:
            first, *figures = next(csv.reader([line], delimiter=delimiter)) if is_divided else line.split()
            day = cells.day(first.strip())
        except csv.Error:
            problems.add(WRONG_COUNT, place, count=0)
        except cells.BadCell as bad:
            problems.add(bad.message, place, "date", first, **bad.params)
        else:
            if len(figures) == SLOTS:
                days.append(DayFigures(day, read_figures(figures, place, problems), place))
            else:
                problems.add(WRONG_COUNT, place, count=len(figures))
    problems.refuse_if_any()
    return days


class ForecastFiles:
    """What a member's CSV files and workbooks hold, and how they were read."""

    def __init__(self, files: Sequence[StoredFile], contract: str, member: str, replies: Replies) -> None:
        self.problems, self.days, self.readings = Problems(), list[DayFigures](), list[Reading]()
        self._own = contract, member
        try:
            self._read(files, replies)
        except Refused as refused:
            self.problems.found = refused.problems

    def _read(self, files: Sequence[StoredFile], replies: Replies) -> None:
        allowance = allowances.Allowance(allowances.PARTICIPANT._replace(rows=MAX_DAYS * SLOTS * 2))
        read = partial(read_file, answers=replies.answers, readings=self.readings)
        for name, file in by_name(files).items():
            for records in read(name, path_of(file.sha256), [LAYOUT], (), self.problems, allowance):
                self._add(records)
        self.problems.refuse_if_any()
        if not replies.is_lenient:
            self.problems.found += replies.answers.unasked(self.readings)

    def _add(self, records: Records) -> None:
        contract, member = self._own
        for (place, row), kwh in zip(records.placed_rows(), records.values.tolist(), strict=True):
            # A spreadsheet drops the leading zeros of a code.
            for column, given, own in zip(LAYOUT.names, row, self._own, strict=False):
                if given not in ("", own, own.lstrip("0")):
                    self.problems.add(NOT_THIS_ONE, place, column, given, contract=contract, member=member)
            if MISSING not in kwh:
                self.days.append(DayFigures(row[2], kwh, place))
            elif max(kwh) != MISSING:
                self.problems.add(BLANK, place, str(kwh.index(MISSING) + 1))

    @property
    def notes(self) -> list[Problem]:
        return self.problems.notes

    @property
    def needs_a_look(self) -> bool:
        """Returns whether a question is open, or has an answer that the sender has yet to see."""
        return any(reading.open_questions or reading.answered for reading in self.readings)

    def checked_days(self) -> list[DayFigures]:
        """Raises Refused with all that is wrong."""
        with telling_questions(self.readings):
            self.problems.refuse_if_any()
        return self.days


def forecasts_csv(rows: Iterable[Standing], language: str) -> Iterator[bytes]:
    """Writes the open days, each with its forecast or else its line of the plan. Others are left blank."""

    def figures(row: Standing) -> Sequence[int | None]:
        kwh = row.forecast.kwh if row.forecast else row.planned
        return [None] * SLOTS if kwh is None else list(kwh.tolist())

    lines = [(row.membership.contract, row.member, row.date, *figures(row)) for row in rows if row.deadline]
    return exports.as_csv(LAYOUT, lines, language)
