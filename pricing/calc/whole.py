"""The whole price from April 2022: which of the ordinance's rules gives it, slot by slot.

Rule: 一般送配電事業託送供給等約款料金算定規則, articles 27 and 27-2.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Flags, Ints, divide_half_up


class Rule(IntEnum):
    """Paragraph 1's four amounts, of which the first wins a tie. Each later rule overrides all before it."""

    MARGINAL = 0
    SCARCITY = 1
    USAGE_RESTRICTION = 2
    ROLLING_BLACKOUT = 3
    OTHER_CURTAILMENT = 4
    CURTAILMENT = 5
    DELIVERY_SUSPENDED = 6
    MARKET_SUSPENDED = 7


class Exceptional(NamedTuple):
    """A rule that replaces paragraph 1. MISSING where its price, or whether it applies, is unknown."""

    slots: Flags
    sen: Ints


class Whole(NamedTuple):
    sen: Ints
    rule: Ints  # MISSING where the price is.
    least: Ints  # The highest of paragraph 1's amounts that are known. MISSING where it may not apply.


def whole_price(amounts: Ints, exceptions: Mapping[Rule, Exceptional]) -> Whole:
    """`amounts` has a row for each of paragraph 1's four. A floor that is not in force is 0."""
    least, rule = amounts.max(axis=0), amounts.argmax(axis=0)
    sen = np.where(amounts.min(axis=0) == MISSING, MISSING, least)
    for number, (slots, own) in sorted(exceptions.items()):
        sen[slots], rule[slots], least[slots] = own[slots], number, MISSING
    return Whole(sen, np.where(sen == MISSING, MISSING, rule), least)


def mean_of_days(spot: Ints, *, left_out: Flags) -> Ints:
    """Each slot's mean over the days of `spot` (days, 48). MISSING if a price that counts is."""
    counted = ~left_out
    mean = divide_half_up((spot * counted).sum(axis=0), np.maximum(counted.sum(axis=0), 1))
    is_known = counted.any(axis=0) & ~(counted & (spot == MISSING)).any(axis=0)
    return np.where(is_known, mean, MISSING)
