"""The files in which a participant says what it expected. Their layouts are in docs/statements.md."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.calc.arrays import SLOTS
from settlement.formats import cells
from settlement.formats.reading import allowances
from settlement.formats.reading.files import read_file
from settlement.formats.records import Column, Layout, Records, SlotValues
from settlement.problems import Place, Problems

DECIMALS = 3
UNIT = 10**DECIMALS
LIMIT = 10**14 * UNIT
VOLUMES = ("plan", "actual", "instruction", "imbalance")
# A figure comes after those that it is worked out from.
ITEMS = (
    *(f"{volume}_kwh" for volume in (*VOLUMES, "shortage", "surplus")),
    *(f"{side}_{unit}" for unit in ("price", "yen") for side in ("shortage", "surplus")),
)

_WHOSE = tuple(Column(name, cells.code, blank="", optional=True) for name in ("contract", "group"))
_figure = partial(cells.scaled, decimals=DECIMALS, low=-LIMIT, high=LIMIT)
BY_SLOT = Layout(
    "expected_slots",
    gettext_noop("Expected figures, a row for each slot"),
    (
        *_WHOSE,
        Column("date", cells.day, blank=None),
        Column("slot", cells.whole_number(low=1, high=SLOTS), blank=None),
        Column("line", cells.choice(("slot", "total")), blank="slot", optional=True),
        *(Column(item, _figure, blank=None, optional=True) for item in ITEMS),
    ),
)
BY_DAY = Layout(
    "expected_days",
    gettext_noop("Expected figures, a row for each day"),
    (*_WHOSE, Column("date", cells.day), Column("item", cells.choice((*VOLUMES, *ITEMS)))),
    SlotValues(decimals=DECIMALS, low=-LIMIT, high=LIMIT),
)


class Expected(NamedTuple):
    place: Place
    contract: str  # Empty if the file does not say.
    group: str  # Empty for the whole contract.
    date: date
    figures: list[tuple[int, str, int]]  # The slot, the item, and the figure in thousandths.


def _rows(records: Records, problems: Problems) -> Iterator[Expected]:
    for position, (place, (contract, group, day, *rest)) in enumerate(records.placed_rows()):
        if records.layout is BY_DAY:
            item = f"{rest[0]}_kwh" if rest[0] in VOLUMES else rest[0]
            figures = [(n, item, f) for n, f in enumerate(records.values[position].tolist(), start=1)]
            yield Expected(place, contract, group, day, figures)
            continue
        slot, line, *values = rest
        if line == "total":  # So that a statement's own CSV can be edited and sent back.
            continue
        if day is None or slot is None:
            problems.add(gettext_noop("The cell is empty."), place, "date" if day is None else "slot")
        else:
            figures = [(slot, item, f) for item, f in zip(ITEMS, values, strict=True) if f is not None]
            yield Expected(place, contract, group, day, figures)


def read_expected(name: str, path: Path, problems: Problems) -> tuple[Iterator[Expected], list[str]]:
    """Returns a file's expected figures, and the headings that were not understood.

    The figures are made as they are asked for, so that a check which gives up never builds the rest.
    """
    files = read_file(
        name, path, (BY_SLOT, BY_DAY), (), problems, allowances.Allowance(allowances.PARTICIPANT)
    )
    rows = (row for records in files for row in _rows(records, problems))
    return rows, [column for records in files for column in records.ignored_columns]
