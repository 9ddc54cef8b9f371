"""The way from a slot's preliminary price to its final one, and slots in which the spot market sold out."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from pricing.calc.formula import ALPHA_ONE
from settlement.calc.arrays import MISSING, Flags, Ints, divide_half_up

SOLD_OUT_PERCENT = 1  # Of the sell bids, left unsold.


class Part(StrEnum):
    """In the order in which they are applied."""

    PRELIMINARY_REMAINDER = "preliminary_remainder"
    READINGS = "readings"
    INSTRUCTIONS = "instructions"
    PLANS = "plans"
    MASTER = "master"
    BETA = "beta"
    FINAL_REMAINDER = "final_remainder"


VOLUME_PARTS = (Part.READINGS, Part.INSTRUCTIONS, Part.PLANS, Part.MASTER)


class MeanGap(NamedTuple):
    """In sen. `preliminary` and the parts add up to `final`."""

    slots: int
    preliminary: int
    parts: dict[Part, int]
    final: int

    @property
    def gap(self) -> int:
        return self.final - self.preliminary


def mean_gap(states: Ints) -> MeanGap | None:
    """`states` has a column for each slot: the preliminary price, then the price after each part.

    A part is the difference of two rounded means, so rounding leaves nothing over.
    """
    known = states[:, (states != MISSING).all(axis=0)]
    if not (slots := known.shape[1]):
        return None
    means = divide_half_up(known.sum(axis=1), slots)
    return MeanGap(
        slots, int(means[0]), dict(zip(Part, np.diff(means).tolist(), strict=True)), int(means[-1])
    )


def is_sold_out(*, offered_kwh: Ints, contracted_kwh: Ints) -> Flags:
    is_known = (offered_kwh > 0) & (contracted_kwh != MISSING)
    flags: Flags = is_known & (100 * (offered_kwh - contracted_kwh) < SOLD_OUT_PERCENT * offered_kwh)
    return flags


def is_alpha_above_one(*, product: int, average: int) -> bool:
    """To α's three decimals, since a W that is worked out here can be a sen off JEPX's."""
    return product > average and 2 * ALPHA_ONE * product >= (2 * ALPHA_ONE + 1) * average


def is_over(*, final: int, preliminary: int, tenths: int) -> bool:
    return 10 * final > tenths * preliminary
