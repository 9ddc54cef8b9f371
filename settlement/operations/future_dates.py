"""Noting figures that are dated later than anyone can know them, as they are when a year is mistyped."""

from datetime import datetime, timedelta
from operator import itemgetter

from django.utils.translation import gettext_noop

from settlement.formats.records import Records
from settlement.outcomes import Outcome
from settlement.queries.input_kinds import InputKind
from settlement.vocabulary import SLOT_LENGTH, japan_date, slot_start

FUTURE_DAY = gettext_noop(
    "This row is dated %(date)s, and its figures cannot be known yet. Check the date. "
    "Such rows in this file: %(count)s."
)
FUTURE_SLOTS = gettext_noop(
    "This row has figures for slots of today that have not begun. Check the date. "
    "Such rows in this file: %(count)s."
)


def note_future_dates(kind: InputKind, records: Records, now: datetime, outcome: Outcome) -> None:
    """Adds a note at the first row of a file that is ahead of its time."""
    if kind.days_ahead is None or not records.rows:
        return
    today, day_of = japan_date(now), itemgetter(kind.layout.names.index("date"))
    last = today + timedelta(days=kind.days_ahead)
    if max(map(day_of, records.rows)) < last:
        return
    if ahead := [at for at, row in enumerate(records.rows) if day_of(row) > last]:
        day = day_of(records.rows[ahead[0]])
        outcome.note(FUTURE_DAY, records.place(ahead[0]), date=day, count=f"{len(ahead):,}")
    if kind.days_ahead == 0 and kind.layout.slots:
        begun = (now - slot_start(today, 0)) // SLOT_LENGTH + 1
        is_filled = records.values[:, begun:].max(axis=1, initial=0) > 0
        if early := [at for at, row in enumerate(records.rows) if day_of(row) == today and is_filled[at]]:
            outcome.note(FUTURE_SLOTS, records.place(early[0]), count=f"{len(early):,}")
