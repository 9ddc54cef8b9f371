"""Which sums over parties may be published. Figures are shaped (parties, 48).

Readers keep what they were shown, so the difference between two sums counts as a sum too.
"""

import numpy as np

from settlement.calc.arrays import Flags, Ints

FEWEST_PARTIES = 3


class Disclosed:
    """The sums of one kind that have been published for a day, in the order of their publication."""

    def __init__(self) -> None:
        self._earlier: list[tuple[Ints, Flags]] = []

    def _is_safe(self, figures: Ints) -> Flags:
        safe = _are_none_or_enough(figures != 0)
        for earlier, was_shown in self._earlier:
            safe &= ~was_shown | _are_none_or_enough(figures != earlier)
        return safe

    def _keep(self, figures: Ints, shown: Flags) -> None:
        if shown.any():
            self._earlier.append((figures, shown))

    def publish(self, figures: Ints, due: Flags) -> Flags:
        """Returns the slots, among those that are due, whose sum may be shown."""
        has_enough = (
            np.count_nonzero(figures.any(axis=1)) >= FEWEST_PARTIES
        )  # Then the night's 0 is a sum too.
        shown: Flags = due & (figures.any(axis=0) | has_enough) & self._is_safe(figures)
        self._keep(figures, shown)
        return shown

    def publish_part(self, part: Ints, due: Flags, *, whole: Ints, whole_shown: Flags) -> Flags:
        """Beside the sum of the whole, that of a part gives away the sum of the rest."""
        shown = self.publish(part, due & (~whole_shown | self._is_safe(whole - part)))
        self._keep(whole - part, shown & whole_shown)
        return shown


def _are_none_or_enough(takes_part: Flags) -> Flags:
    parties = np.count_nonzero(takes_part, axis=0)
    flags: Flags = (parties == 0) | (parties >= FEWEST_PARTIES)
    return flags
