"""The one way in for files: the commands, the pages and the admin all read through here."""

from collections.abc import Iterable
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.delimited import read_rows
from settlement.formats.layouts import PRICES
from settlement.formats.records import Layout, Records
from settlement.formats.tables import read_table, recognise
from settlement.formats.tso_prices import is_tso_prices, read_tso_prices
from settlement.problems import LIMIT, Place, Problems, Refused


def read_file(name: str, path: Path, layouts: Iterable[Layout], problems: Problems) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`."""
    layouts = list(layouts)
    rows = read_rows(name, path)
    try:
        first = next(rows, None)
        if first is None:
            problems.add(gettext_noop("The file is empty."), Place(name))
            return []
        if is_tso_prices(first[1]) and PRICES in layouts:
            return [read_tso_prices(name, rows, problems)]
        return [read_table(name, first, rows, recognise(first[1], Place(name, first[0]), layouts), problems)]
    except Refused as refused:
        if len(refused.problems) > LIMIT:
            raise
        for p in refused.problems:
            problems.add(p.message, Place(p.file, p.row), p.column, p.value, **p.params)
        return []
