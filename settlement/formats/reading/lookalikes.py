"""Finds a table that passes for a simpler kind only because one heading is misspelt or missing.

Unknown columns are allowed, so one sign of that gets a note. It takes two to refuse a file.
"""

from collections.abc import Sequence
from difflib import get_close_matches

from django.utils.translation import gettext_noop

from settlement.formats import glossary
from settlement.formats.layouts import BALANCING_SLOTS, CORRECTED_PLANS, INSTRUCTIONS, OCCTO, PLANS
from settlement.formats.reading.headings import Heading
from settlement.formats.records import Layout, Records, Row
from settlement.formats.spelling import fold
from settlement.problems import Place, Problems, Refused

MISSPELT = gettext_noop(
    "This column suggests %(likely)s, but the file would be read as %(kind)s. "
    "Head the column %(english)s or %(japanese)s, or else remove it."
)
MAY_BE_CORRECTED = gettext_noop(
    "This was read as submitted plans, though the column %(column)s suggests corrected ones. If they are "
    "OCCTO's corrected plans, withdraw or discard it, and head that column corrected_by."
)
ONLY_FLAGS = gettext_noop(
    "This was read as instructions in kWh, though every figure is 0 or 1. If they are balancing slots, "
    "withdraw or discard it, and add the column role, with balancing in each row."
)
ROWS_LOOKED_AT = 5
SIMILAR = 0.85  # As difflib measures two words. "created_by" must stay below it.
OF_CORRECTING = ("correct", "修正")


def check_kind(heading: Heading, first_rows: Sequence[Row], records: Records, problems: Problems) -> None:
    place = Place(records.file, heading.number)
    if heading.layout.name == PLANS.name:
        _check_plans(heading, first_rows, place, problems)
    elif heading.layout is INSTRUCTIONS and "kind" not in heading.columns:
        _check_instructions(heading, first_rows, records, place, problems)


def _check_plans(heading: Heading, first_rows: Sequence[Row], place: Place, problems: Problems) -> None:
    similar, holding = _headed_like(heading, "corrected_by"), _holding(heading, first_rows, OCCTO)
    for title in holding:
        if title in similar or any(word in fold(title) for word in OF_CORRECTING):
            raise _misspelt(heading, place, title, CORRECTED_PLANS, "corrected_by")
    if suspects := holding + similar:
        problems.note(MAY_BE_CORRECTED, place, column=suspects[0])


def _check_instructions(
    heading: Heading, first_rows: Sequence[Row], records: Records, place: Place, problems: Problems
) -> None:
    extremes = records.values.min(initial=0), records.values.max(initial=0)
    suspects = _holding(heading, first_rows, "balancing") + _headed_like(heading, "role")
    if suspects and extremes == (0, 1):
        raise _misspelt(heading, place, suspects[0], BALANCING_SLOTS, "role")
    if extremes == (0, 1) or (suspects and extremes == (0, 0)):
        problems.note(ONLY_FLAGS, place)


def _unread(heading: Heading) -> dict[int, str]:
    used = heading.used
    return {position: cell[:80] for position, cell in enumerate(heading.cells) if position not in used}


def _headed_like(heading: Heading, column: str) -> list[str]:
    names = list(map(fold, glossary.headings_of("", column)))
    return [t for t in _unread(heading).values() if get_close_matches(fold(t), names, cutoff=SIMILAR)]


def _holding(heading: Heading, rows: Sequence[Row], value: str) -> list[str]:
    """Returns the headings of the unread columns in which some row has a value."""
    words = set(map(fold, glossary.words_for(value)))
    found = {p for _, cells in rows for p, cell in enumerate(cells) if fold(cell[:200]) in words}
    return [title for position, title in _unread(heading).items() if position in found]


def _misspelt(heading: Heading, place: Place, title: str, likely: Layout, column: str) -> Refused:
    names = {"english": column, "japanese": glossary.heading_in("ja", likely.name, column)}
    return Refused.at(place, MISSPELT, title, likely=likely.name, kind=heading.layout.name, **names)
