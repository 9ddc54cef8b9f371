"""A table of days by slots, shaded by size. It has some 1,500 cells, too many for a template's loop."""

from collections.abc import Sequence

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from portal.web.charts import SLOT_TIMES
from settlement.calc.arrays import SLOTS

SHADES = 4


def _shade(size: int, largest: int) -> int:
    return -(-size * SHADES // largest)


def count_cells(counts: Sequence[int], largest: int, url: str) -> SafeString:
    """Each cell that is not 0 shows its count, and links to `url` with its slot added."""
    link = escape(url)
    return mark_safe(
        "".join(
            f'<td class="h{_shade(count, largest)}">'
            f'<a tabindex="-1" href="{link}&amp;slot={slot}">{count:d}</a>'
            if count
            else "<td>"
            for slot, count in enumerate(counts or [0] * SLOTS, start=1)
        )
    )


def imbalance_cells(kwh: Sequence[int], largest: int) -> SafeString:
    """The sign says which way the area leant, so the colour is not needed to tell."""
    return mark_safe(
        "".join(
            f'<td class="{"s" if net > 0 else "h"}{_shade(abs(net), largest)}" title="{time} {net:+,d} kWh">'
            f"{'+' if net > 0 else '−'}"
            if net
            else "<td>"
            for time, net in zip(SLOT_TIMES, kwh or [0] * SLOTS, strict=True)
        )
    )
