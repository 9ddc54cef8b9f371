"""What the marginal price is worked out from. The layouts are our own: see docs/price-files.md."""

from collections.abc import Iterator

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc.grid import MAX_SLICES, members
from pricing.formats import columns
from pricing.formats.columns import AREAS, SLOT
from pricing.formats.tables import RowFault, Rows, Table
from settlement.calc.arrays import ABSENT, MISSING, SLOTS, Flags, Ints
from settlement.formats import cells
from settlement.formats.layouts import AREA, DATE
from settlement.formats.records import Column, Layout

SLOT_MINUTES = 30
DIRECTIONS = ("up", "down")
PRICE_SETTERS = ("regular", "reserve")
RESOURCES = (*PRICE_SETTERS, "emergency", "overpower")
SUSPENSIONS = ("market_suspended", "delivery_suspended")
EVENTS = ("none", "curtailment", "usage_restriction", "rolling_blackout", "other_curtailment", *SUSPENSIONS)
SLICE = Column("slice", cells.whole_number(low=1, high=MAX_SLICES), key=True)
_order_kwh = cells.whole_number(low=0, high=10**7)


def _check_orders(rows: Rows) -> Iterator[RowFault]:
    unpriced = (rows["yen_per_kwh"] == MISSING) & (rows["ordered_kwh"] + rows["unused_kwh"] > 0)
    message = gettext_noop("An order or offer that can set the marginal price needs a price.")
    yield RowFault(unpriced & rows.is_word("resource", *PRICE_SETTERS), message, "yen_per_kwh")


DISPATCH = Table(
    Layout(
        "dispatch",
        gettext_noop("Dispatch orders and offers"),
        (
            DATE,
            SLOT,
            SLICE,
            AREA,
            Column("unit", cells.code, key=True),
            Column("direction", cells.choice(DIRECTIONS), key=True),
            Column("yen_per_kwh", columns.sen, key=True, blank=MISSING, unit="yen/kWh"),
            Column("ordered_kwh", _order_kwh, unit="kWh"),
            Column("unused_kwh", _order_kwh, unit="kWh"),
            Column("resource", cells.choice(RESOURCES), key=True, blank="regular", optional=True),
        ),
    ),
    part=("slot", "area"),
    words={"area": AREAS, "direction": DIRECTIONS, "resource": RESOURCES},
    texts=("unit",),
    check=_check_orders,
)


def overlapping(group: Ints, blocks: Ints) -> RowFault:
    """The rows that name an area which another row of their group names too."""
    named = members(blocks)
    counts = np.zeros((int(group.max()) + 1, len(AREAS)), dtype=np.int64)
    np.add.at(counts, group, named)
    twice: Flags = np.any(named & (counts[group] > 1), axis=1)
    return RowFault(twice, gettext_noop("An area is in two blocks at once."), "block")


def _slice_minutes(cell: str) -> int:
    return int(cells.choice(("15", "5"))(cell))


def _check_splits(rows: Rows) -> Iterator[RowFault]:
    yield overlapping(rows["slot"] * MAX_SLICES + rows["slice"], rows["block"])
    for own in rows.by_part().values():
        minutes, slices = set(rows["slice_minutes"][own].tolist()), set(rows["slice"][own].tolist())
        if len(minutes) > 1 or slices != set(range(1, SLOT_MINUTES // minutes.pop() + 1)):
            message = gettext_noop("A slot has slices 1 and 2 of 15 minutes, or 1 to 6 of 5 minutes.")
            yield RowFault(own[:1], message, "slice")


AREA_SPLITS = Table(
    Layout(
        "area_splits",
        gettext_noop("Area splits in dispatch"),
        (
            DATE,
            SLOT,
            SLICE,
            Column("slice_minutes", _slice_minutes),
            Column("block", columns.block, key=True),
        ),
    ),
    part=("slot",),
    check=_check_splits,
)


def _check_trades(rows: Rows) -> Iterator[RowFault]:
    blank = {name: np.array(rows.text(name)) == "" for name in ("seller", "buyer")}
    blank |= {
        name: rows[name] == ABSENT for name in ("traded_at", "yen_per_kwh", "seller_area", "buyer_area")
    }
    blank["trade"] = rows["trade"] == ABSENT
    is_trade = ~np.logical_and.reduce(list(blank.values()))
    for name, is_blank in blank.items():
        yield RowFault(is_trade & is_blank, gettext_noop("The cell is empty."), name)


# A row with only its date and slot says that the slot had no trades.
TRADES = Table(
    Layout(
        "intraday_trades",
        gettext_noop("Intraday trades"),
        (
            DATE,
            SLOT,
            Column("trade", cells.whole_number(low=0, high=10**15), key=True, blank=ABSENT),
            Column("traded_at", columns.moment, blank=ABSENT),
            Column("yen_per_kwh", columns.sen, blank=ABSENT, unit="yen/kWh"),
            Column("seller", cells.code, blank=""),
            Column("seller_area", cells.choice(AREAS), blank=""),
            Column("buyer", cells.code, blank=""),
            Column("buyer_area", cells.choice(AREAS), blank=""),
        ),
    ),
    part=("slot",),
    words={"seller_area": AREAS, "buyer_area": AREAS},
    texts=("seller", "buyer"),
    check=_check_trades,
)


def _check_events(rows: Rows) -> Iterator[RowFault]:
    message = gettext_noop("The period ends before it begins.")
    yield RowFault(rows["last_slot"] < rows["first_slot"], message, "last_slot")


GRID_EVENTS = Table(
    Layout(
        "grid_events",
        gettext_noop("Curtailment, restriction and suspension periods"),
        (
            DATE,
            AREA,
            Column("event", cells.choice(EVENTS), key=True),
            Column("first_slot", columns.slot_number, key=True, blank=1),
            Column("last_slot", columns.slot_number, blank=SLOTS),
        ),
    ),
    part=("area",),
    words={"area": AREAS, "event": EVENTS},
    check=_check_events,
)
