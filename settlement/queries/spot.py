"""The exchange's spot prices."""

from datetime import date

from settlement.calc.arrays import Ints
from settlement.formats.layouts import SPOT_PRICES
from settlement.queries.series import Partition


def area_prices(area: str, day: date, as_of: int) -> Ints:
    """48 prices in sen, MISSING where none is loaded. Okinawa has no spot market, so never has any."""
    prices: Ints = Partition(SPOT_PRICES, "", day, as_of).read({area: 0})[0]
    return prices
