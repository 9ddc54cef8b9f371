"""The price until March 2022: W × α + β, plus K or less L. Prices are in sen, and α in thousandths.

Rule: 一般送配電事業託送供給等約款料金算定規則, article 27, as it stood in March 2021.
"""

from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Flags, Ints, divide_half_up

ALPHA_ONE = 1000
KW_PER_KWH = 2  # In half an hour.


class Curve(NamedTuple):
    """One slot's bids by rising price, with cumulative volumes."""

    sen: Ints
    sell_kw: Ints
    buy_kw: Ints


class Limits(NamedTuple):
    """A cap of 0 is no cap."""

    cap: int
    restriction_floor: int
    blackout_floor: int


def weighted_average(*, system: Ints, spot_kwh: Ints, intraday: Ints, intraday_kwh: Ints) -> Ints:
    """W. A slot without intraday trades needs no intraday price."""
    volume = spot_kwh + intraday_kwh
    known = (np.minimum(spot_kwh, intraday_kwh) != MISSING) & (system != MISSING) & (volume > 0)
    known &= (intraday != MISSING) | (intraday_kwh == 0)
    mean = divide_half_up(system * spot_kwh + intraday * intraday_kwh, np.maximum(volume, 1))
    return np.where(known, mean, MISSING)


def crossing(curve: Curve, *, shortage_kwh: int = 0) -> int:
    """The price of the last row whose shifted buy volume exceeds the previous row's sell volume."""
    sold_before = np.concatenate(([0], curve.sell_kw[:-1]))
    exceeding = np.flatnonzero(curve.buy_kw + shortage_kwh * KW_PER_KWH > sold_before)
    # A surplus larger than all bids together leaves the lowest price.
    return int(curve.sen[exceeding[-1] if len(exceeding) else 0])


def alpha(*, crossed: Ints, system: Ints) -> Ints:
    known = (crossed != MISSING) & (system > 0)
    return np.where(known, divide_half_up(crossed * ALPHA_ONE, np.maximum(system, 1)), MISSING)


def times_alpha(*, average: Ints, alpha: Ints, lower: Ints, upper: Ints) -> Ints:
    """W × α. JEPX publishes α's limits already multiplied by W, so the product is held within them."""
    product = np.clip(divide_half_up(average * alpha, ALPHA_ONE), lower, upper)
    return np.where(np.minimum.reduce((average, alpha, lower, upper)) == MISSING, MISSING, product)


def monthly_beta(*, area: Ints, system: Ints) -> int:
    """The median of area price less system price. Rounding it here is the same as rounding the price."""
    ordered = np.sort((area - system).ravel())
    return int(divide_half_up(ordered[(len(ordered) - 1) // 2] + ordered[len(ordered) // 2], 2))


def base_prices(*, product: Ints, beta: int, k: int, l: int) -> Ints:  # noqa: E741
    """Shaped (2, 48): shortage, then surplus."""
    sides = np.maximum(np.stack((product + beta + k, product + beta - l)), 0)
    return np.where(product == MISSING, MISSING, sides)


def limited(base: Ints, limits: Limits, *, curtailed: Flags, restricted: Flags, blacked_out: Flags) -> Ints:
    """Curtailment, then the cap, then the floors: a floor above the cap wins."""
    prices = np.stack((base[0], np.where(curtailed, 0, base[1])))
    if limits.cap:
        prices = np.minimum(prices, limits.cap)
    floor = np.maximum(restricted * limits.restriction_floor, blacked_out * limits.blackout_floor)
    return np.where(base == MISSING, MISSING, np.maximum(prices, floor))
