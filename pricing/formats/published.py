"""What the readers of other people's files share: columns found by heading, in any order."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from functools import cache
from typing import Any

from django.utils.translation import gettext_noop

from settlement.formats import cells
from settlement.problems import Place, Problem, Problems, Refused

Rows = Iterator[tuple[int, list[str]]]
Reader = Callable[[str], Any]

_DAY = re.compile(r"([0-9]{4})(?:[/-]([0-9]{1,2})[/-]([0-9]{1,2})|([0-9]{2})([0-9]{2}))")


def title(heading: str) -> str:
    """A heading without its unit, and without the differences of width that editions have."""
    return unicodedata.normalize("NFKC", heading).partition("(")[0].replace(" ", "")


def titles(heading: list[str]) -> set[str]:
    return set(map(title, heading))


def day(cell: str) -> date:
    """JEPX writes 2022/06/29 or 20220629, and a spreadsheet saves that as 2022/6/29."""
    if match := _DAY.fullmatch(cell):
        year, month, day_of_month = filter(None, match.groups())
        return cells.day(f"{year}-{month:0>2}-{day_of_month:0>2}")
    return cells.day(cell)


def or_blank(read: Reader, blank: object = None) -> Reader:
    return lambda cell: read(cell) if cell else blank


def read_columns(
    name: str, heading: tuple[int, list[str]], rows: Rows, readers: Mapping[str, Reader], problems: Problems
) -> Iterator[tuple[int, list[Any]]]:
    """Each sound row's number and its values, in the order of `readers`. The others are reported."""
    number, headings = heading
    found = [title(cell) for cell in headings]
    if lacking := [column for column in readers if column not in found]:
        message = gettext_noop("These columns are missing: %(columns)s.")
        raise Refused([Problem.of(message, Place(name, number), columns=", ".join(lacking))])
    for column in readers:
        if found.count(column) > 1:
            raise Refused(
                [Problem.of(gettext_noop("The column appears twice."), Place(name, number), column)]
            )
    columns = [(found.index(column), cache(read)) for column, read in readers.items()]
    last = max(position for position, _ in columns)
    for number, row in rows:
        if len(row) <= last or any(row[len(found) :]):
            message = gettext_noop("The row has %(found)s cells, but there are %(wanted)s headings.")
            problems.add(message, Place(name, number), found=len(row), wanted=len(found))
            continue
        try:
            values = [read(row[position]) for position, read in columns]
        except cells.BadCell:
            for position, read in columns:
                try:
                    read(row[position])
                except cells.BadCell as bad:
                    place = Place(name, number)
                    problems.add(bad.message, place, headings[position], row[position], **bad.params)
        else:
            yield number, values
