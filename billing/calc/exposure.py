"""A contract's day as exposure sees it, and the regulator's signs. The measures are our own choice."""

from collections.abc import Iterable, Sequence
from statistics import median_high
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Flags, Ints
from settlement.calc.money import charge

RECENT_DAYS, USUAL_DAYS = 3, 28  # The signs compare the last few days with those before.
NEARBY_DAYS, REACH_DAYS = 7, 31  # A day without inputs takes the mean of so many, no further off than this.


class DayFigures(NamedTuple):
    """Stored in this order, so add to the end only."""

    shortage_kwh: int = 0
    shortage_sen: int = 0
    surplus_kwh: int = 0
    surplus_sen: int = 0
    correction_sen: int = (
        0  # What correcting the plans will add to a day of 速報 or 確報. It may be negative.
    )
    demand_kwh: int = 0
    bought_kwh: int = 0
    volume_kwh: int = 0
    imbalance_kwh: int = 0

    @classmethod
    def total(cls, parts: Iterable["DayFigures"]) -> "DayFigures":
        return cls(*map(sum, zip(*parts, strict=True)))

    @classmethod
    def mean_amounts(cls, days: Sequence["DayFigures"]) -> "DayFigures":
        return cls(*(figure // len(days) for figure in cls.total(days)[:5]))

    def owed_yen(self, tax_rate: int) -> int:
        """With tax, each side rounded as its document would be."""
        sides = (
            self.shortage_sen,
            self.surplus_sen,
            max(self.correction_sen, 0),
            max(-self.correction_sen, 0),
        )
        shortage, surplus, more, less = (sum(charge(kwh=0, sen=sen, tax_rate=tax_rate)) for sen in sides)
        return shortage - surplus + more - less


def net_sen(imbalance: Ints, prices_sen: Ints) -> int:
    """Returns what some groups pay, less what they are paid. Their prices are shaped (groups, 2, 48)."""
    return int((-imbalance * np.where(imbalance < 0, prices_sen[:, 0], prices_sen[:, 1])).sum())


def spread_change(change: Ints, plans: Ints) -> Ints:
    """Shares a change of a contract's total among its groups as they planned. The first takes the rest."""
    shares: Ints = change * plans // np.maximum(plans.sum(axis=0), 1)
    shares[0] += change - shares.sum(axis=0)
    return shares


def group_volume(*, plan: Ints, actual: Ints) -> Ints:
    """Returns what imbalance is measured against. Output that was planned and never came is volume too."""
    volume: Ints = np.maximum(abs(plan), abs(actual))
    return volume


def group_conduct(*, plan: Ints, actual: Ints, imbalance: Ints, is_demand: Flags) -> Ints:
    """Returns the last four of DayFigures for each group. A demand group's `plan` is what it bought.

    Buying too much in one slot does not make up for another.
    """
    demand = np.maximum(actual, 0) * is_demand[:, np.newaxis]
    volume = group_volume(plan=plan, actual=actual)
    kwh: Ints = np.stack((demand, np.clip(plan, 0, demand), volume, abs(imbalance)), axis=1).sum(axis=2)
    return kwh


def permille(part: int, whole: int) -> int | None:
    return (2000 * part + whole) // (2 * whole) if whole else None


def usual_share(days: Iterable[DayFigures]) -> int | None:
    """The median of the days' shares bought, which a few odd days do not move."""
    shares = [share for day in days if (share := permille(day.bought_kwh, day.demand_kwh)) is not None]
    return median_high(shares) if shares else None


class Limits(NamedTuple):
    sends_alerts: bool
    uncovered_yen: int
    fall_permille: int
    imbalance_permille: int
    imbalance_kwh: int

    def is_fall(self, bought: int | None, usual: int | None) -> bool:
        return bought is not None and usual is not None and usual - bought >= self.fall_permille

    def is_large(self, share: int | None, kwh: int) -> bool:
        return share is not None and share >= self.imbalance_permille and kwh >= self.imbalance_kwh
