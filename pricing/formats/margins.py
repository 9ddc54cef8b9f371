"""What the scarcity price is worked out from: margins as published, or supply and demand by unit."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc.input_checks import MARGIN, TALLIES, Line
from pricing.formats import columns
from pricing.formats.columns import AREAS, MAX_KW, SLOT
from pricing.formats.dispatch import overlapping
from pricing.formats.tables import RowFault, Rows, Table
from settlement.formats import cells
from settlement.formats.layouts import AREA, DATE
from settlement.formats.records import Column, Layout, SlotValues

INDEX, RESERVE = MEASURES = ("index", "reserve")
# Each source, with the items that it has in the margins' tally.
SOURCES = {
    "demand": ("forecast",),
    "thermal": ("maximum",),
    "hydro": ("maximum", "stored", "plan"),
    "other": ("plan",),
    "solar_wind": ("forecast",),
    "reserve": ("ordered",),
    "interconnection": ("received", "sent"),
    "emergency": ("ordered",),
    "overpower": ("ordered",),
    "pumping": ("ordered",),
}
ITEMS = ("forecast", "maximum", "stored", "plan", "ordered", "received", "sent", "telemetry")
OTHER_TALLIES = {"output": ("telemetry", "plan"), "plans": ("plan",)}

MARGINS = Table(
    Layout(
        "margins",
        gettext_noop("Reserve margins and indexes"),
        (
            DATE,
            SLOT,
            AREA,
            Column("measure", cells.choice(MEASURES), key=True),
            Column("margin_percent", columns.percent, unit="percent"),
        ),
    ),
    part=("slot", "area", "measure"),
    words={"area": AREAS, "measure": MEASURES},
    is_national=True,
)
RESERVE_FORECASTS = Table(
    Layout(
        "reserve_forecasts",
        gettext_noop("Next-day forecasts of peak reserve"),
        (DATE, AREA, Column("peak_reserve_percent", columns.percent, unit="percent")),
    ),
    part=("area",),
    words={"area": AREAS},
    is_national=True,
)
MARGIN_BLOCKS = Table(
    Layout(
        "margin_blocks",
        gettext_noop("Blocks at gate closure"),
        (DATE, SLOT, Column("margin_block", columns.block, key=True)),
    ),
    part=("slot",),
    check=lambda rows: [overlapping(rows["slot"], rows["margin_block"])._replace(column="margin_block")],
)


def unit_lines(rows: Rows) -> list[Line]:
    words = zip(*map(rows.text, ("tally", "plant", "unit", "source", "item")), strict=True)
    return [
        Line(tally, plant or unit, unit, source, item, kw)
        for (tally, plant, unit, source, item), kw in zip(words, rows.slot_values, strict=True)
    ]


def _check_units(rows: Rows) -> Iterator[RowFault]:
    lines = list(zip(rows["area"].tolist(), unit_lines(rows), strict=True))
    counts = Counter((area, line.tally, line.unit, line.source, line.item) for area, line in lines)
    unfit, repeated, incomplete = np.zeros((3, len(lines)), dtype=np.bool_)
    for row, (area, line) in enumerate(lines):
        unit = area, line.tally, line.unit, line.source
        unfit[row] = line.item not in OTHER_TALLIES.get(line.tally, SOURCES[line.source])
        # A plan given twice is let in: it is what the TSO added up, and the input checks report it.
        repeated[row] = line.item != "plan" and counts[*unit, line.item] > 1
        if line.source == "hydro" and line.tally == MARGIN:
            incomplete[row] = not (counts[*unit, "maximum"] and counts[*unit, "stored"])
    yield RowFault(unfit, gettext_noop("This source has no such item in this tally."), "item")
    yield RowFault(repeated, gettext_noop("The unit has this item twice."), "item")
    yield RowFault(
        incomplete, gettext_noop("A hydro unit needs both its maximum and what is stored."), "unit"
    )


UNITS = Table(
    Layout(
        "units",
        gettext_noop("Supply and demand by unit"),
        (
            DATE,
            AREA,
            Column("unit", cells.code),
            Column("source", cells.choice(SOURCES)),
            Column("item", cells.choice(ITEMS)),
            Column("plant", cells.code, blank="", optional=True),
            Column("tally", cells.choice(TALLIES), blank=MARGIN, optional=True),
        ),
        SlotValues(decimals=3, low=0, high=MAX_KW, may_be_missing=True, unit="MW"),
    ),
    part=("area",),
    words={"area": AREAS, "source": tuple(SOURCES), "item": ITEMS, "tally": TALLIES},
    texts=("unit", "plant"),
    may_repeat=True,
    check=_check_units,
)
