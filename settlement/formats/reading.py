"""The one way in for files: the commands, the pages and the admin all read through here."""

from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from django.utils.translation import gettext_noop

from settlement.formats.delimited import read_rows
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.formats.tables import read_table, recognise
from settlement.problems import LIMIT, Place, Problems, Refused


def read_file(
    name: str, path: Path, layouts: Iterable[Layout], published: Iterable[PublishedFormat], problems: Problems
) -> list[Records]:
    """Recognise a file by its content and read it, adding whatever is wrong to `problems`."""
    layouts = list(layouts)
    rows = read_rows(name, path)
    try:
        first = next(rows, None)
        if first is None:
            problems.add(gettext_noop("The file is empty."), Place(name))
            return []
        for known in published:
            if known.recognises(first[1]):
                return known.read(name, chain([first], rows), problems)
        return [read_table(name, first, rows, recognise(first[1], Place(name, first[0]), layouts), problems)]
    except Refused as refused:
        if len(refused.problems) > LIMIT:
            raise
        for p in refused.problems:
            problems.add(p.message, Place(p.file, p.row), p.column, p.value, **p.params)
        return []
