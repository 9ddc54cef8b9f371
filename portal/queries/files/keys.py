"""Naming a row of a file to a reader."""

from collections.abc import Iterable

from django.utils.translation import get_language

from settlement.formats import glossary
from settlement.formats.cells import Choice
from settlement.formats.records import Layout


def worded_key(layout: Layout, key: Iterable[object]) -> str:
    """Returns a row's key with its fixed values, such as `final`, in the reader's language."""
    words = {
        value: glossary.value_in(get_language() or "", column.name, value)
        for column in layout.columns
        if (column.key or layout.has_sheets) and isinstance(column.read, Choice)
        for value in column.read.values
    }
    return " ".join(words.get(part, part) for part in map(str, key))
