"""K and L as a table with a row for each area and start date, which is read into parameters."""

from pathlib import PurePath

from django.utils.translation import gettext_noop

from pricing import parameters
from pricing.formats import published
from settlement.formats.layouts import PARAMETERS
from settlement.formats.records import PublishedFormat, Records
from settlement.problems import Problems

FIGURES = {"k_yen_per_kwh": parameters.K, "l_yen_per_kwh": parameters.L}


def _recognises(row: list[str]) -> bool:
    return not published.titles(row).isdisjoint(FIGURES)


def _read(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
    """The table cites no source, so the file's name stands for one."""
    readers = {
        "area": PARAMETERS.column("area").read,
        "from": published.day,
        **dict.fromkeys(FIGURES, PARAMETERS.column("value").read),
    }
    records = Records(PARAMETERS, name)
    for number, (area, start, *values) in published.read_columns(name, next(rows), rows, readers, problems):
        for definition, value in zip(FIGURES.values(), values, strict=True):
            records.rows.append((definition.name, area, value, start, PurePath(name).name))
            records.row_numbers.append(number)
    return [records]


K_AND_L = PublishedFormat(gettext_noop("K and L by area"), _recognises, _read)
