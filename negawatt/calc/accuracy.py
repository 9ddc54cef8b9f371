"""The baseline test: how well a method would have predicted days without events."""

from math import isqrt
from typing import NamedTuple

import numpy as np

from negawatt.calc.baselines import BaselineRule, sums_of_squares
from negawatt.calc.history import History, Lack, Settings, incomplete
from settlement.calc.arrays import Ints


class Error(NamedTuple):
    """The sums behind a relative root mean square error."""

    days: int
    slots: int
    squares: int
    total: int  # Of the figures that the errors are relative to.

    @classmethod
    def between(cls, figures: Ints, reference: Ints) -> "Error":
        squares = int(sums_of_squares((figures - reference)[np.newaxis])[0])
        return cls(1, len(reference), squares, int(reference.sum()))

    @property
    def hundredths(self) -> int | None:
        """Returns hundredths of a percent, rounded up so that a failure never shows as the limit."""
        if not self.total:
            return None
        square = -(-(10**8 * self.slots * self.squares) // self.total**2)
        return isqrt(square - 1) + 1 if square else 0

    def is_within(self, percent: int) -> bool:
        return self.slots > 0 and 100**2 * self.slots * self.squares <= (percent * self.total) ** 2


def baseline_errors(
    rule: BaselineRule, history: History, event: Ints, settings: Settings, *, days: int
) -> tuple[list[Error], Error]:
    """Pretend that there was an event in these slots on each of the `days` before the history's day 0.

    Gives each site's error, and that of their sum over the days on which every site could be tested.
    """
    # The last column is the sum of the sites.
    tested, squares, totals = np.zeros((3, history.sites + 1), dtype=object)
    for day in range(1, days + 1):
        actual = history.readings(day)[:, event]
        counts = ~history.suppressed(day) & ~incomplete(actual)
        if not counts.any():
            continue
        baselines = rule(history.earlier(day), event, settings)
        counts &= baselines.lack == Lack.NOTHING
        counts = np.append(counts, counts.all())
        gaps, actual = (np.vstack((a, a.sum(axis=0))) for a in (baselines.wh[:, event] - actual, actual))
        tested += counts.astype(np.int64).astype(object)
        squares += sums_of_squares(gaps * counts[:, np.newaxis]).astype(object)
        totals += (actual.sum(axis=1) * counts).astype(object)
    *sites, whole = (Error(n, n * len(event), s, t) for n, s, t in zip(tested, squares, totals, strict=True))
    return sites, whole
