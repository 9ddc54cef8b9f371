"""The tables in which a participant says what it expected. They are described in docs/statements.md."""

from collections.abc import Iterable

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.reading.expected_words import AMOUNTS, PRICES, column_of
from settlement.formats.records import Column, Layout, SlotValues
from settlement.formats.statement_headings import TOTALS

DECIMALS = 3
UNIT = 10**DECIMALS
LIMIT = 10**14 * UNIT
VOLUMES = ("plan", "actual", "instruction", "imbalance")
# A figure comes after those that it is worked out from.
ITEMS = (
    *(f"{volume}_kwh" for volume in (*VOLUMES, "shortage", "surplus")),
    *(f"{side}_{unit}" for unit in ("price", "yen") for side in ("shortage", "surplus")),
)
FIGURE_COLUMNS = (*ITEMS, *TOTALS)


def figure(cell: str) -> int:
    """Returns a figure in thousandths. A spreadsheet's formulas give more decimals, which are rounded."""
    return cells.scaled(cell, decimals=DECIMALS, low=-LIMIT, high=LIMIT, rounds=True)


def _percentage(cell: str) -> int:
    return figure(cell.rstrip("%％ "))


def _figures(names: Iterable[str]) -> list[Column]:
    return [
        Column(name, _percentage if name == "tax_percent" else figure, blank=None, optional=True)
        for name in names
    ]


_ITEM = cells.choice(ITEMS)
_WHOSE = tuple(Column(name, cells.code, blank="", optional=True) for name in ("contract", "group"))
_TOTALS = gettext_noop("Expected totals")
BY_SLOT = Layout(
    "expected_slots",
    gettext_noop("Expected figures, a row for each slot"),
    (
        *_WHOSE,
        Column("date", cells.day, blank=None),
        Column("slot", cells.whole_number(low=1, high=SLOTS), blank=None),
        Column("line", cells.choice(("slot", "total")), blank="slot", optional=True),
        *_figures(FIGURE_COLUMNS),
    ),
)
BY_DAY = Layout(
    "expected_days",
    gettext_noop("Expected figures, a row for each day"),
    (*_WHOSE, Column("date", cells.day), Column("item", lambda cell: _ITEM(column_of(cell)))),
    SlotValues(decimals=DECIMALS, low=-LIMIT, high=LIMIT, rounds=True),
)
DAY_TOTALS = Layout(
    "expected_day_totals",
    _TOTALS,
    (*_WHOSE, Column("date", cells.day), *_figures(item for item in ITEMS if item not in PRICES)),
)
SHARES = Layout("expected_shares", _TOTALS, (Column("party", cells.code), *_figures(AMOUNTS)))
YEAR = Layout(
    "expected_year",
    _TOTALS,
    (
        *(Column(name, cells.code) for name in ("contract", "holder")),
        Column("member", cells.code, blank=""),
        Column("first_date", cells.day),
        *_figures(AMOUNTS),
    ),
)
