"""The exchange's half-hourly figures, as rows of 48 slots. A public interface: see docs/price-files.md."""

from django.utils.translation import gettext_noop

from settlement.calc.arrays import MAX_KWH
from settlement.formats import cells
from settlement.formats.layouts import DATE, SEN
from settlement.formats.records import Column, Layout, SlotValues

# All but the first are W, alone or times one of the values of α.
FIGURES = (
    "intraday_average",
    "weighted_average",
    "alpha_upper",
    "alpha_lower",
    "alpha_preliminary",
    "alpha_final",
)

MARKET_PRICES = Layout(
    "market_prices",
    gettext_noop("Market averages and α"),
    (DATE, Column("figure", cells.choice(FIGURES), key=True)),
    SEN,
)
MARKET_VOLUMES = Layout(
    "market_volumes",
    gettext_noop("Contracted market volumes"),
    (DATE, Column("traded_in", cells.choice(("spot", "intraday", "spot_offered")), key=True)),
    SlotValues(decimals=0, low=0, high=MAX_KWH, may_be_missing=True, unit="kWh"),
)
