"""What a settlement adds to all that was billed for its month. A first bill is a difference from nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from settlement.calc.money import Charged
from settlement.calc.price_bases import PriceBasis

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
        return less(self.after, self.before)


class Part(NamedTuple):
    """What one price basis accounts for of a line. The billed parts add up to the line."""

    basis: str
    line: Line

    @property
    def is_billed(self) -> bool:
        return self.basis != PriceBasis.UNPRICED.code


Amounts = Mapping[tuple[Ledger, int], Charged]  # By ledger and tax rate.


def total(parts: Iterable[Charged]) -> Charged:
    return Charged(*map(sum, zip(NOTHING, *parts, strict=True)))


def less(a: Charged, b: Charged) -> Charged:
    return Charged(a.kwh - b.kwh, a.yen - b.yen, a.tax - b.tax)


def added(parts: Iterable[tuple[tuple[Ledger, int], Charged]]) -> Amounts:
    sums: dict[tuple[Ledger, int], Charged] = {}
    for key, part in parts:
        sums[key] = total((sums[key], part)) if key in sums else part
    return sums


def negated(amounts: Amounts) -> Amounts:
    return {key: less(NOTHING, amount) for key, amount in amounts.items()}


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
