"""A billing's amounts by price basis. With the change in outside bills, they add up to its differences."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from billing.calc.differences import NOTHING, Amounts, Ledger, Line, Part, less, total
from billing.formats.content import OUTSIDE
from billing.models import Billing
from billing.queries.outside import Counted, counted_amounts
from settlement.calc.money import SIDES, Charged
from settlement.calc.price_bases import PriceBasis
from settlement.models import Run
from settlement.queries.basis_lines import basis_lines

ByBasis = Mapping[tuple[Ledger, int], Mapping[PriceBasis, Charged]]
FIT_BASES = [basis for basis in PriceBasis if basis is not PriceBasis.IMBALANCE]


def _by_basis(run: Run | None) -> ByBasis:
    """Returns the parts that do not take the imbalance price."""
    parts: dict[tuple[Ledger, int], dict[PriceBasis, Charged]] = defaultdict(dict)
    if run and run.days.filter(fit_amounts__isnull=False).exists():
        for (contract, party, rate), lines in basis_lines(run.days.defer("prices")).items():
            for basis, amounts in lines:
                for side, charged in zip(SIDES, amounts, strict=True):
                    if basis in FIT_BASES and charged != NOTHING:
                        parts[Ledger(contract, party, side), rate][basis] = charged
    return parts


class Bases:
    """What a billing's run, and the one billed before it, charge at each price."""

    def __init__(self, billing: Billing, run: Run, *, earlier: Counted, counted: Counted) -> None:
        self._before, self._after = _by_basis(billing.previous_run), _by_basis(run)
        self._earlier: Amounts = counted_amounts(earlier)
        self._counted: Amounts = counted_amounts(counted)

    def _special(self, ledger: Ledger, rate: int) -> list[Part]:
        key = ledger, rate
        before, after = self._before.get(key, {}), self._after.get(key, {})
        parts = [
            Part(basis.code, Line(rate, before.get(basis, NOTHING), after.get(basis, NOTHING)))
            for basis in FIT_BASES
            if basis in before or basis in after
        ]
        recounted = less(self._counted.get(key, NOTHING), self._earlier.get(key, NOTHING))
        return [*parts, Part(OUTSIDE, Line(rate, recounted, NOTHING))] if recounted != NOTHING else parts

    def of_document(self, ledger: Ledger, lines: list[Line]) -> list[Part]:
        """Returns the parts of a document's lines, or none if all of it is at the imbalance price."""
        parts = []
        for line in lines:
            special = self._special(ledger, line.tax_rate)
            billed = [part.line for part in special if part.is_billed]
            before, after = total(one.before for one in billed), total(one.after for one in billed)
            rest = Line(line.tax_rate, less(line.before, before), less(line.after, after))
            if (rest.before, rest.after) != (NOTHING, NOTHING):
                parts.append(Part(PriceBasis.IMBALANCE.code, rest))
            parts += special
        return parts if any(part.basis not in (PriceBasis.IMBALANCE.code, OUTSIDE) for part in parts) else []

    def share_rows(self) -> Iterator[tuple[str | int, ...]]:
        """Yields a contract, party and basis with six differences, for all but the imbalance price."""
        shares: dict[tuple[str, str, str], dict[str, list[Charged]]] = defaultdict(lambda: defaultdict(list))
        for ledger, rate in sorted({*self._before, *self._after, *self._earlier, *self._counted}):
            for basis, line in self._special(ledger, rate):
                shares[ledger.contract, ledger.party, basis][ledger.side].append(line.difference)
        for key, sides in shares.items():
            if any(figures := [figure for side in SIDES for figure in total(sides[side])]):
                yield (*key, *figures)
