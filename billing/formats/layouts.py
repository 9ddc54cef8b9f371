"""The files of an operator's closed days, and of the bills that another system issued."""

from datetime import date

from django.utils.translation import gettext_noop

from settlement.calc.money import SIDES, Charged
from settlement.formats import cells
from settlement.formats.layouts import AREA, NAME, key_code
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
_figure = cells.whole_number(low=0, high=10**13)
OUTSIDE_BILLS = Layout(
    "outside_bills",
    gettext_noop("Outside bills"),
    (
        key_code("contract"),
        Column("month", cells.month, key=True),
        *(
            Column(f"{side}_{figure}", _figure, unit="kWh" if figure == "kwh" else "yen")
            for side in SIDES
            for figure in Charged._fields
        ),
        Column("number", cells.text, blank="", optional=True),
        Column("issued_on", cells.day, blank=None, optional=True),
        Column("party", cells.code, key=True, blank="", optional=True),
    ),
)
DEPOSITS = Layout(
    "deposits",
    gettext_noop("Deposits"),
    (
        key_code("party"),
        AREA,
        Column("valid_from", cells.day, key=True),
        Column("deposit_yen", _figure, unit="yen"),
        Column("remarks", cells.text, blank="", optional=True),
    ),
)


def month_cell(month: date) -> str:
    return f"{month:%Y-%m}"
