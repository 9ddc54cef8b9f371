"""The cells of the board's table of days by slots, for `desk/heat_map.html`.

A month has some 1,500 cells. Each is a dict of ready strings, which is what a template reads fastest.
"""

from collections.abc import Sequence
from typing import TypedDict

from portal.web.charts import SLOT_TIMES
from settlement.calc.arrays import SLOTS

SHADES = 4


class CountCell(TypedDict):
    shade: str
    slot: str
    count: str


class ImbalanceCell(TypedDict):
    shade: str
    title: str
    sign: str


def _shade(size: int, largest: int) -> int:
    """Returns a shade from 1 to `SHADES`, in proportion to `size` and rounded up."""
    return -(-size * SHADES // largest)


def count_cells(counts: Sequence[int], largest: int) -> list[CountCell | None]:
    """Returns a cell for each slot's number of mismatches, or None where there are none."""
    return [
        {"shade": f"h{_shade(count, largest)}", "slot": str(slot), "count": str(count)} if count else None
        for slot, count in enumerate(counts or [0] * SLOTS, start=1)
    ]


def imbalance_cells(net_kwh: Sequence[int], largest: int) -> list[ImbalanceCell | None]:
    """Returns a cell for each slot's net imbalance, or None where it is 0.

    The sign tells surplus from shortage for readers who cannot tell the colours apart.
    """
    return [
        {
            "shade": f"{'s' if net > 0 else 'h'}{_shade(abs(net), largest)}",
            "title": f"{time} {net:+,d} kWh",
            "sign": "+" if net > 0 else "−",
        }
        if net
        else None
        for time, net in zip(SLOT_TIMES, net_kwh or [0] * SLOTS, strict=True)
    ]
