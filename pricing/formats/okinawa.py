"""What Okinawa's scarcity curve reads: supply less demand. The layout is our own: see docs/prices.md."""

from functools import partial

from django.utils.translation import gettext_noop

from pricing.formats.columns import MAX_KW, SLOT
from pricing.formats.margins import MEASURES
from pricing.formats.tables import Table
from settlement.formats import cells
from settlement.formats.layouts import DATE
from settlement.formats.records import Column, Layout

RESERVE_MW = "okinawa_reserve_mw"  # Stored in kW.

OKINAWA_RESERVES = Table(
    Layout(
        "okinawa_reserves",
        gettext_noop("Okinawa's supply less demand"),
        (
            DATE,
            SLOT,
            Column("measure", cells.choice(MEASURES), key=True),
            Column(RESERVE_MW, partial(cells.scaled, decimals=3, low=-MAX_KW, high=MAX_KW), unit="MW"),
        ),
    ),
    part=("slot", "measure"),
    words={"measure": MEASURES},
)
