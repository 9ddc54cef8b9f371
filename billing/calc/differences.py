"""What a settlement adds to all that was billed for its month. A first bill is a difference from nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from settlement.calc.money import Charged

NOTHING = Charged(0, 0, 0)


class Ledger(NamedTuple):
    """What one series of documents is about: a bill or statement, and its corrections."""

    contract: str
    party: str
    side: str


class Line(NamedTuple):
    tax_rate: int
    before: Charged
    after: Charged

    @property
    def difference(self) -> Charged:
        before, after = self.before, self.after
        return Charged(after.kwh - before.kwh, after.yen - before.yen, after.tax - before.tax)


Amounts = Mapping[tuple[Ledger, int], Charged]  # By ledger and tax rate.


def total(parts: Iterable[Charged]) -> Charged:
    return Charged(*map(sum, zip(NOTHING, *parts, strict=True)))


def owed(side: str, yen: int) -> int:
    """Positive if the party pays, and negative if it is paid."""
    return yen if side == "shortage" else -yen


def differences(*, billed: Amounts, settled: Amounts) -> dict[Ledger, list[Line]]:
    """The lines of each document to issue, in the order of numbering. No difference, no document.

    Tax is the new amount's tax less the tax billed, and never worked out on the difference. So the
    documents always add up to one fresh settlement.
    """
    lines = defaultdict(list)
    for key in sorted(billed.keys() | settled.keys()):
        line = Line(key[1], billed.get(key, NOTHING), settled.get(key, NOTHING))
        if line.before != NOTHING or line.after != NOTHING:
            lines[key[0]].append(line)
    return {ledger: found for ledger, found in lines.items() if any(x.before != x.after for x in found)}
