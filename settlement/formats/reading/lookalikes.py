"""Refuses a table that passes for a simpler kind only because one heading is misspelt or missing."""

from collections.abc import Iterable
from difflib import get_close_matches

from django.utils.translation import gettext_noop

from settlement.formats import glossary
from settlement.formats.layouts import CORRECTED_PLANS, INSTRUCTIONS, OCCTO, PLANS
from settlement.formats.reading.headings import Heading
from settlement.formats.records import Records, Row
from settlement.formats.spelling import fold
from settlement.problems import Place, Problems, Refused

MISSPELT = gettext_noop(
    "This column suggests %(likely)s, but the file would be read as %(kind)s. "
    "Head the column %(english)s or %(japanese)s, or else remove it."
)
ONLY_FLAGS = gettext_noop(
    "Every figure is 0 or 1, so these may be balancing slots. If so, add the column role, with balancing "
    "in each row. If they are instructions in kWh, add the column kind."
)
ROWS_LOOKED_AT = 5
SIMILAR = 0.7  # As difflib measures two words.
# By the simpler kind: the other kind, the column that tells them apart, and what that column usually holds.
_TOLD_APART_BY = {
    PLANS.name: (CORRECTED_PLANS.name, "corrected_by", OCCTO),
    INSTRUCTIONS.name: ("balancing_slots", "role", "balancing"),
}


def check_unread_columns(heading: Heading, first_rows: Iterable[Row], name: str) -> None:
    if heading.layout.name not in _TOLD_APART_BY:
        return
    likely, column, value = _TOLD_APART_BY[heading.layout.name]
    names = glossary.headings_of(likely, column)
    titles, values = list(map(fold, names)), set(map(fold, glossary.words_for(value)))
    suspects = {p for _, cells in first_rows for p, cell in enumerate(cells) if fold(cell[:200]) in values}
    used = heading.used
    for position, cell in enumerate(heading.cells):
        if position not in used and (
            position in suspects or get_close_matches(fold(cell[:200]), titles, cutoff=SIMILAR)
        ):
            about = {"likely": likely, "kind": heading.layout.name, "english": column, "japanese": names[0]}
            raise Refused.at(Place(name, heading.number), MISSPELT, cell[:80], **about)


def check_figures(heading: Heading, records: Records, problems: Problems) -> None:
    is_bare = records.layout is INSTRUCTIONS and "kind" not in heading.columns
    if is_bare and (records.values.min(initial=0), records.values.max(initial=0)) == (0, 1):
        problems.add(ONLY_FLAGS, Place(records.file, heading.number))
