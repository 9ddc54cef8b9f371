"""The tables in which a participant says what it expected. They are described in docs/statements.md."""

from collections.abc import Iterable

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.reading.expected_words import PRICES, basis_of, column_of
from settlement.formats.records import Column, Layout, SlotValues
from settlement.formats.statement_headings import AMOUNTS, BASIS_AMOUNTS, TOTALS, UNPRICED
from settlement.vocabulary import BasisName

DECIMALS = 3
UNIT = 10**DECIMALS
LIMIT = 10**14 * UNIT
VOLUMES = ("plan", "actual", "instruction", "imbalance")
# A figure comes after those that it is worked out from.
ITEMS = (
    *(f"{volume}_kwh" for volume in (*VOLUMES, "shortage", "surplus")),
    *(f"{side}_{unit}" for unit in ("price", "yen") for side in ("shortage", "surplus")),
    *UNPRICED,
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
_BASIS = cells.choice(BasisName.values)
_WHOSE = tuple(Column(name, cells.code, blank="", optional=True) for name in ("contract", "group"))
_TOTALS = gettext_noop("Expected totals")
BY_SLOT = Layout(
    "expected_slots",
    gettext_noop("Expected figures, a row for each slot"),
    (
        *_WHOSE,
        Column("date", cells.day, blank=None),
        Column("slot", cells.whole_number(low=1, high=SLOTS), blank=None),
        Column("line", cells.choice(("slot", "total", "basis", "filled")), blank="slot", optional=True),
        Column("price_basis", lambda cell: _BASIS(basis_of(cell)), blank="", optional=True),
        *_figures((*FIGURE_COLUMNS, *BASIS_AMOUNTS)),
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
BASES = Layout(
    "expected_bases",
    _TOTALS,
    (Column("price_basis", lambda cell: _BASIS(basis_of(cell))), *_figures(("tax_percent", *AMOUNTS))),
)
# The workbook's list of filled readings, which has nothing to compare.
FILLED = Layout("expected_filled", _TOTALS, (Column("filled_point", str), Column("filled_from", str)))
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
