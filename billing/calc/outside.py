"""An outside bill states no tax rate, and a document has a line for each."""

from collections.abc import Mapping

from billing.calc.differences import less
from settlement.calc.money import Charged


def by_tax_rate(billed: Charged, settled: Mapping[int, Charged]) -> dict[int, Charged]:
    """Fills the settled lines in order, and gives the last what is left. Equal totals differ in no line."""
    *earlier, last = settled
    parts = {}
    for rate in earlier:
        parts[rate] = Charged(*map(min, billed, settled[rate]))
        billed = less(billed, parts[rate])
    return parts | {last: billed}
