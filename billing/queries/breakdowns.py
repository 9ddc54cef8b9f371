"""Refunds and extra charges, added up by party, month, fiscal year and cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from billing.models import Billing, BillingState, CauseShare, Difference
from billing.queries.calendar import fiscal_year
from settlement.calc.causes import Cause
from settlement.queries.exports import AMOUNT_COLUMNS


class Net(NamedTuple):
    """Positive if the party pays more, and negative if it gets money back."""

    yen: int = 0
    tax: int = 0

    @property
    def with_tax(self) -> int:
        return self.yen + self.tax

    @property
    def payable(self) -> int:
        """In whichever direction."""
        return abs(self.with_tax)

    def plus(self, other: "Net") -> "Net":
        return Net(self.yen + other.yen, self.tax + other.tax)


def net_by(differences: QuerySet[Difference], *columns: str) -> dict[Any, Net]:
    """With one column the key is its value, and with several a tuple."""
    yen, tax = (Sum(F(f"shortage_{part}") - F(f"surplus_{part}")) for part in Net._fields)
    rows = differences.values_list(*columns).annotate(yen=yen, tax=tax).order_by(*columns)
    return {row[0] if len(columns) == 1 else row[:-2]: Net(int(row[-2]), int(row[-1])) for row in rows}


def by_fiscal_year(months: dict[date, Net]) -> dict[int, Net]:
    """Of delivery, which is the year whose accounts were wrong."""
    years: dict[int, Net] = defaultdict(Net)
    for month, net in months.items():
        years[fiscal_year(month)] = years[fiscal_year(month)].plus(net)
    return dict(years)


def by_cause(shares: QuerySet[CauseShare]) -> dict[Cause, Net]:
    sums = shares.values_list("cause").annotate(Sum("yen"), Sum("tax"))
    found = {cause: Net(int(yen), int(tax)) for cause, yen, tax in sums}
    return {cause: found[cause] for cause in Cause if cause in found}


def unexplained(billings: QuerySet[Billing]) -> QuerySet[Billing]:
    """Re-bills whose causes have yet to be worked out."""
    has_causes = Exists(CauseShare.objects.filter(billing=OuterRef("pk")))
    with_amounts = (BillingState.PROPOSED, BillingState.APPROVED, BillingState.ISSUED)
    return billings.filter(~has_causes, previous_run__isnull=False, state__in=with_amounts)


def difference_table(differences: QuerySet[Difference]) -> Iterator[Sequence[object]]:
    yield ("party", "contract", "area", "month", "fiscal_year", *AMOUNT_COLUMNS, "net_with_tax")
    columns = ("party", "contract", "billing__area", "billing__month")
    rows = differences.order_by(*columns).values_list(*columns, *AMOUNT_COLUMNS)
    for party, contract, area, month, *figures in rows.iterator():
        net = sum(figures[1:3]) - sum(figures[4:])
        yield (party, contract, area, f"{month:%Y-%m}", fiscal_year(month), *figures, net)
