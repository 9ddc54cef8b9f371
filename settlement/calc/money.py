"""From imbalance to yen. Prices and unrounded amounts are in sen, a hundredth of a yen."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import SLOTS, Ints, check_product, sum_by
from settlement.calc.losses import WHOLE

SIDES = ("shortage", "surplus")
SEN_PER_YEN = 100


class Charged(NamedTuple):
    kwh: int
    yen: int
    tax: int


def split_sides(*, imbalance: Ints, owner: Ints, owners: int) -> Ints:
    """Returns shortage and surplus as positive kWh, shaped (owners, 2, 48). Groups are never netted."""
    sides = np.stack((np.maximum(-imbalance, 0), np.maximum(imbalance, 0)), axis=1)
    return sum_by(owner, sides, owners)


def price_sides(*, sides_kwh: Ints, prices_sen: Ints) -> Ints:
    """Returns a day's (shortage kWh, shortage sen, surplus kWh, surplus sen) for each owner, unrounded."""
    # The margin lets the kWh and the yen of up to 400 days be added up in 64 bits too.
    check_product(sides_kwh, np.maximum(prices_sen, SEN_PER_YEN), terms=4 * SLOTS)
    return np.stack((sides_kwh.sum(axis=2), (sides_kwh * prices_sen).sum(axis=2)), axis=2).reshape(-1, 4)


def charge(*, kwh: int, sen: int, tax_rate: int) -> Charged:
    """Round a period's amount down once, then its tax. The rate is in thousandths of a percent."""
    yen = sen // SEN_PER_YEN
    return Charged(kwh, yen, yen * tax_rate // WHOLE)


def charge_parts(*, kwh: Sequence[int], sen: Sequence[int], tax_rate: int) -> list[Charged]:
    """Returns parts that add up to the charge of their sum. One that needs no rounding stays exact."""
    whole = charge(kwh=sum(kwh), sen=sum(sen), tax_rate=tax_rate)
    yen = _rounded_to(whole.yen, sen, SEN_PER_YEN)
    return list(map(Charged, kwh, yen, _rounded_to(whole.tax, [part * tax_rate for part in yen], WHOLE)))


def share_yen(total_yen: int, weights: Sequence[int]) -> list[int]:
    """Split an amount so that the parts add up: floor, then 1 yen each to the largest remainders.

    Python's own integers, since yen times sen outgrows 64 bits.
    """
    weight_sum = sum(weights)
    if not weight_sum:
        return [total_yen, *[0] * (len(weights) - 1)]
    return _rounded_to(total_yen, [total_yen * weight for weight in weights], weight_sum)


def _rounded_to(total_yen: int, numerators: Sequence[int], denominator: int) -> list[int]:
    parts = [divmod(numerator, denominator) for numerator in numerators]
    leftover = total_yen - sum(floor for floor, _ in parts)
    lucky = set(sorted(range(len(parts)), key=lambda member: -parts[member][1])[:leftover])
    return [floor + (member in lucky) for member, (floor, _) in enumerate(parts)]
