"""Finds a table that passes for a simpler kind only because one heading is misspelt or missing."""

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
    "This was read as instructions in kWh, though every figure is 0 or 1. If they are balancing slots, "
    "withdraw or discard it, and add the column role, with balancing in each row."
)
HAS_PLANTS = gettext_noop(
    "This was read as instructions, which are billed, though it names plants. If they are the TSO's "
    "FIT 特例① figures, withdraw or discard it, and add the column fit_notice."
)
ROWS_LOOKED_AT = 5
SIMILAR = 0.85  # As difflib measures two words. "created_by" must stay below it.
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


def note_doubts(heading: Heading, records: Records, problems: Problems) -> None:
    """These may well be instructions, so they are read as such."""
    if records.layout is not INSTRUCTIONS or "kind" in heading.columns:
        return
    place = Place(records.file, heading.number)
    if set(map(fold, glossary.headings_of("fit_figures", "plant"))) & {fold(c[:200]) for c in heading.cells}:
        problems.note(HAS_PLANTS, place)
    elif (records.values.min(initial=0), records.values.max(initial=0)) == (0, 1):
        problems.note(ONLY_FLAGS, place)
