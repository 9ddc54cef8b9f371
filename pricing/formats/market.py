"""The figures of the market page, as rows of 48 slots. A public interface: see docs/market.md."""

from django.utils.translation import gettext_noop

from pricing.formats.columns import MAX_KW
from settlement.formats import cells
from settlement.formats.layouts import AREA, DATE, EXCHANGE_AREAS
from settlement.formats.records import Column, Layout, SlotValues
from settlement.formats.spelling import narrow

DEMAND, GENERATION, SOLAR_WIND = TOTALS = ("demand", "generation", "solar_wind")
WEEK_AHEAD, DAY_AHEAD, SAME_DAY = EDITIONS = ("week_ahead", "day_ahead", "same_day")
OUTAGE_KINDS = ("planned_outage", "unplanned_outage", "reduced_output")
UNIT_NAME_LENGTH = 40
MW = SlotValues(decimals=3, low=0, high=MAX_KW, may_be_missing=True, unit="MW")


def unit_name(cell: str) -> str:
    """The name is part of a stored key, whose parts a slash separates."""
    name = " ".join(narrow(cells.text(cell)).split())
    if not 0 < len(name) <= UNIT_NAME_LENGTH or "/" in name:
        message = gettext_noop("A unit's name is up to %(limit)s characters, without a slash.")
        raise cells.BadCell(message, limit=UNIT_NAME_LENGTH)
    return name


AREA_ACTUALS = Layout(
    "area_actuals",
    gettext_noop("Areas' actual demand and generation"),
    (AREA, DATE, Column("actual_of", cells.choice(TOTALS), key=True)),
    MW,
)
AREA_FORECASTS = Layout(
    "area_forecasts",
    gettext_noop("Areas' forecast demand and generation"),
    (
        AREA,
        DATE,
        Column("forecast_of", cells.choice(TOTALS), key=True),
        Column("edition", cells.choice(EDITIONS), key=True),
    ),
    MW,
)
MARGIN_FORECASTS = Layout(
    "margin_forecasts",
    gettext_noop("Forecasts of the wide-area reserve margin"),
    (AREA, DATE, Column("margin_edition", cells.choice(EDITIONS), key=True)),
    # Margins have two decimals. The third keeps -0.01 % apart from the -1 that stands for a blank.
    SlotValues(decimals=3, low=-100_000, high=10_000_000, may_be_missing=True, unit="percent"),
)
FREE_CAPACITY = Layout(
    "free_capacity",
    gettext_noop("Interconnectors' free capacity"),
    (
        Column("from_area", cells.choice(EXCHANGE_AREAS), key=True),
        Column("to_area", cells.choice(EXCHANGE_AREAS), key=True),
        DATE,
    ),
    MW,
)
OUTAGES = Layout(
    "outages",
    gettext_noop("Outages"),
    (
        AREA,
        DATE,
        Column("stopped_unit", unit_name, key=True),
        Column("outage_kind", cells.choice(OUTAGE_KINDS), key=True),
    ),
    MW,
)
