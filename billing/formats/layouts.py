"""The file of an operator's closed days."""

from django.utils.translation import gettext_noop

from settlement.formats import cells
from settlement.formats.layouts import AREA, NAME
from settlement.formats.records import Column, Layout

CLOSED_DAYS = Layout(
    "closed_days",
    gettext_noop("Closed days"),
    (
        AREA,
        Column("closed_from", cells.day, key=True),
        Column("closed_to", cells.day),
        NAME,
        Column("every_year", cells.choice(("yes", "no"))),
        Column("repeat_until", cells.last_day, blank=None, optional=True),
    ),
)
