"""Refuses labels that change what a figure means, such as kW or "with tax"."""

import re
from collections.abc import Iterable

from django.utils.translation import gettext_noop

from settlement.formats.cells import BadCell
from settlement.formats.reading.headings import Heading
from settlement.formats.records import Row
from settlement.formats.spelling import narrow
from settlement.problems import Place, Refused

WRONG_UNIT = gettext_noop("The figures must be in %(unit)s. Convert them, and change this label.")
WITH_TAX = gettext_noop("Prices must be without tax. Convert them, and change this label.")
WRONG_ZONE = gettext_noop("Dates and times must be in Japan time. Convert them, and change this label.")
# After a number, as in "500 kW", it is a quantity in a title and not the table's unit.
_UNIT = re.compile(r"(?<![a-z0-9千万])(?<![0-9] )(?:百万|[千万])?(?:[kmg]w|wh|[kmg]wh)(?![a-z0-9])|\(w\)")
_ONLY_UNIT = re.compile(r"[(\[]?(?:(?:円/|yen/)?(?:百万|[千万])?[kmg]?wh?|円|%|-)[)\]]?", re.IGNORECASE)
_TAX = re.compile(r"税込|incl(?:uding|\.)? tax|tax incl")
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]| ?\+ ?0?9)")


def is_unit(cell: str) -> bool:
    return bool(_ONLY_UNIT.fullmatch(narrow(cell)))


def read_unit(unit: str, label: str) -> None:
    """Raises BadCell if the label says that figures wanted in `unit` are something else."""
    text = narrow(label[:200]).lower()
    if unit.endswith("kWh") and any(named != "kwh" for named in _UNIT.findall(text)):
        raise BadCell(WRONG_UNIT, unit=unit)
    if unit.startswith("yen") and _TAX.search(text):
        raise BadCell(WITH_TAX)


def check_labels(heading: Heading, rows: Iterable[Row], name: str) -> None:
    """Refuses titles or headings, given as `rows`, that name another unit. Unread columns are ignored."""
    if not (slots := heading.layout.slots):
        return
    for number, cells in rows:
        is_heading = number == heading.number
        for cell in (cells[p] for p in sorted(heading.used)) if is_heading else filter(None, cells):
            try:
                read_unit(slots.unit, cell)
            except BadCell as bad:
                raise Refused.at(Place(name, number), bad.message, "", cell, **bad.params) from bad
            if is_heading and _ZONE.search(narrow(cell[:200]).lower()):
                raise Refused.at(Place(name, number), WRONG_ZONE, "", cell)
