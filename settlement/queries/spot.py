"""The exchange's spot prices."""

from collections.abc import Sequence
from datetime import date

from settlement.calc.arrays import Ints
from settlement.formats.layouts import SPOT_PRICES
from settlement.queries.series import Partition, period_row


def area_prices(area: str, day: date, as_of: int) -> Ints:
    """48 prices in sen, MISSING where none is loaded. Okinawa has no spot market, so never has any."""
    prices: Ints = Partition(SPOT_PRICES, "", day, as_of).read({area: 0})[0]
    return prices


def period_area_prices(area: str, days: Sequence[date], as_of: int) -> Ints:
    """The same, with a row for each of some days in a row."""
    return period_row(SPOT_PRICES, "", area, days, as_of)
