"""What a month's other days may cost, judged by recent ones. The method is our own choice."""

from collections.abc import Sequence
from statistics import quantiles
from typing import NamedTuple

LOOK_BACK_DAYS = 28
FEWEST_DAYS = 7  # A whole week, so that no estimate rests on a weekend or on weekdays alone.
FEWEST_FOR_RANGE = 14
STRETCH_DAYS = 7
FENCE = 3  # Tukey's "far out": so many times the spread between the quartiles, beyond them.


class Projection(NamedTuple):
    yen: int
    usual_day_yen: int
    unusual: list[int]  # The places of the days that `usual_day_yen` leaves out.
    low_yen: int | None
    high_yen: int | None


def _rounded(amount: int, divisor: int) -> int:
    return (2 * amount + divisor) // (2 * divisor)


def _unusual(yen: Sequence[int]) -> list[int]:
    """The spread is at least a quarter of the median, or nearly equal days would make any other unusual."""
    low, middle, high = quantiles(yen, n=4, method="inclusive")
    reach = FENCE * max(high - low, abs(middle) / 4)
    return [place for place, one in enumerate(yen) if not low - reach <= one <= high + reach]


def has_fair_mean(yen: Sequence[int]) -> bool:
    """Returns whether a plain mean may stand for other days: there are enough, and none is a spike."""
    return len(yen) >= FEWEST_DAYS and not _unusual(yen)


def project(yen: Sequence[int], days: int) -> Projection | None:
    """Returns the amount of so many more days, from recent days' amounts in date order. None if too few.

    The range is what they would cost at the rate of the cheapest and of the dearest stretch of those.
    """
    if len(yen) < FEWEST_DAYS:
        return None
    unusual = _unusual(yen)
    usual_day = _rounded(sum(yen) - sum(yen[place] for place in unusual), len(yen) - len(unusual))
    expected = usual_day * days
    if len(yen) < FEWEST_FOR_RANGE:
        return Projection(expected, usual_day, unusual, None, None)
    length = min(days, STRETCH_DAYS)
    stretches = [sum(yen[start : start + length]) for start in range(len(yen) - length + 1)]
    low, high = (_rounded(total * days, length) for total in (min(stretches), max(stretches)))
    if low == high == expected:  # Days that were all alike are no promise.
        return Projection(expected, usual_day, unusual, None, None)
    return Projection(expected, usual_day, unusual, min(low, expected), max(high, expected))
