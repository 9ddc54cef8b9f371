"""Small tables in several layouts, and reading them with answers."""

import tempfile
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from portal.catalogue import CATALOGUE
from settlement.formats.answers import Answers
from settlement.formats.reading.allowances import COMMAND, Allowance
from settlement.formats.reading.files import read_file
from settlement.problems import Problems

DAY, NEXT = date(2026, 7, 1), date(2026, 7, 2)
KWH = [100 + 7 * n % 31 for n in range(48)]
SLOTS = list(range(1, 49))
STARTS = [f"{n // 2}:{n % 2 * 3}0" for n in range(48)]
READING = ("P01", DAY, "final", *(1000 * n for n in KWH))
PRICE = ("tokyo", DAY, "shortage", "final", *(10 * n for n in KWH))


class Result(NamedTuple):
    rows: list
    readings: list
    problems: list
    notes: list

    @property
    def asked(self):
        return [question.id for reading in self.readings for question in reading.open_questions]

    def question(self, name):
        return next(q for reading in self.readings for q in reading.questions if q.id == name)


def text(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def ask(content, answers=None, *, name="file", profiles=(), named=None):
    content = text(content) if isinstance(content, list) else content
    problems, readings = Problems(), []
    given = Answers({name: answers or {}}, profiles, named)
    with tempfile.NamedTemporaryFile() as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        kinds = CATALOGUE.layouts, CATALOGUE.published_formats
        found = read_file(
            name, Path(file.name), *kinds, problems, Allowance(COMMAND), answers=given, readings=readings
        )
    rows = [
        (*row, *(records.values[n].tolist() if records.layout.slots else ()))
        for records in found
        for n, row in enumerate(records.rows)
    ]
    return Result(rows, readings, list(map(str, problems.found)), list(map(str, problems.notes)))


def rows(content, answers=None, **options):
    result = ask(content, answers, **options)
    assert result.problems == []
    return result.rows


def times(factor):
    return [f"{n * Decimal(factor):f}" for n in KWH]


def meters(factor="1", slots=SLOTS):
    return [["地点", "年月日", "区分", *slots], ["P01", DAY, "確定", *times(factor)]]


def prices(factor="0.1"):
    return [["area", "date", "side", "status", *SLOTS], ["tokyo", DAY, "shortage", "final", *times(factor)]]


def by_slot(columns, *, slot="時刻", marks=STARTS, labels=None):
    """`columns` has the 48 cells under each further heading."""
    labels = {"地点": "P01", "年月日": DAY, "区分": "確定"} if labels is None else labels
    lines = zip(marks, *columns.values(), strict=True)
    return [[*labels, slot, *columns], *([*labels.values(), *line] for line in lines)]
