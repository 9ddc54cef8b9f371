"""The layout of temperatures, which is our own."""

from django.utils.translation import gettext_noop

from settlement.formats import cells
from settlement.formats.layouts import AREA, DATE
from settlement.formats.records import Column, Layout, SlotValues

OBSERVED, EXPECTED = "observed", "forecast"
PER_DEGREE = 100
# In hundredths, so that the one figure that is taken for a blank is -0.01, which no station reports.
DEGREES = SlotValues(decimals=2, low=-50 * PER_DEGREE, high=50 * PER_DEGREE, may_be_missing=True, rounds=True)
TEMPERATURES = Layout(
    "temperatures",
    gettext_noop("Temperatures"),
    (AREA, DATE, Column("temperature_kind", cells.choice((OBSERVED, EXPECTED)), key=True)),
    DEGREES,
)
