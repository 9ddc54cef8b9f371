"""What a scorecard counts, and the shares and medians that follow from it. All are our own choice."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import median
from typing import NamedTuple

from billing.calc.exposure import permille
from settlement.vocabulary import ContractKind


class Shares(NamedTuple):
    """In tenths of a percent, and None where there is nothing to divide by."""

    imbalance_permille: int | None = None
    lean_permille: int | None = None
    mismatch_permille: int | None = None
    late_permille: int | None = None
    unplanned_permille: int | None = None


class Tally(NamedTuple):
    """Stored in this order."""

    days: int = 0
    volume_kwh: int = 0
    shortage_kwh: int = 0
    surplus_kwh: int = 0
    fit_kwh: int = 0
    mismatches: int = 0
    mismatch_days: int = 0
    timed_days: int = 0
    late_days: int = 0
    unplanned_days: int = 0

    @classmethod
    def total(cls, parts: Iterable["Tally"]) -> "Tally":
        return cls(*map(sum, zip(*parts, strict=True)))

    def shares(self, kind: str) -> Shares:
        """A suppression contract plans only on the days of its events, so it misses none."""
        gross, net = self.shortage_kwh + self.surplus_kwh, self.shortage_kwh - self.surplus_kwh
        lean = permille(abs(net), gross)
        return Shares(
            permille(gross, self.volume_kwh),
            -lean if lean and net < 0 else lean,
            permille(self.mismatch_days, self.days),
            permille(self.late_days, self.timed_days),
            None if kind == ContractKind.SUPPRESSION else permille(self.unplanned_days, self.days),
        )


def medians(tallies: Mapping[tuple[str, str], Iterable[Tally]]) -> dict[str, dict[str, tuple[int, int]]]:
    """Returns by kind and measure the median, and how many parties have a figure.

    `tallies` is by kind and party. A party counts once, or one with many contracts would be the median.
    """
    figures: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for (kind, _), own in tallies.items():
        for measure, share in Tally.total(own).shares(kind)._asdict().items():
            if share is not None:
                figures[kind][measure].append(share)
    return {
        kind: {measure: (round(median(shares)), len(shares)) for measure, shares in of_kind.items()}
        for kind, of_kind in figures.items()
    }
