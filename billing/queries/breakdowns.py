"""Refunds and extra charges, added up by party, month, fiscal year, cause and price basis."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import Exists, F, OuterRef, QuerySet, Sum

from billing.calc.differences import less
from billing.formats.content import OUTSIDE
from billing.models import BasisShare, Billing, BillingState, CauseShare, Difference
from settlement.calc.amounts import Amounts
from settlement.calc.causes import Cause
from settlement.calc.price_bases import PriceBasis
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.vocabulary import fiscal_year

BASES = (*(basis.code for basis in PriceBasis), OUTSIDE)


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


def net_by(differences: QuerySet[Difference] | QuerySet[BasisShare], *columns: str) -> dict[Any, Net]:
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


def by_cause(shares: QuerySet[CauseShare]) -> dict[str, Net]:
    sums = shares.values_list("cause").annotate(Sum("yen"), Sum("tax"))
    found = {cause: Net(int(yen), int(tax)) for cause, yen, tax in sums}
    return {cause: found[cause] for cause in (*Cause, OUTSIDE) if cause in found}


def amounts_of(row: Difference | BasisShare) -> Amounts:
    return Amounts.of([getattr(row, name) for name in AMOUNT_COLUMNS])


def summed(differences: QuerySet[Difference]) -> Amounts:
    sums = differences.aggregate(**{f"all_{name}": Sum(name, default=0) for name in AMOUNT_COLUMNS})
    return Amounts.of(list(map(int, sums.values())))


def with_imbalance(total: Amounts, shares: Mapping[str, Amounts]) -> dict[str, Amounts]:
    """Returns a total by basis, beginning with what the shares leave. Without shares there is nothing."""
    if not shares:
        return {}
    billed = Amounts.total(part for basis, part in shares.items() if basis != PriceBasis.UNPRICED.code)
    parts = {PriceBasis.IMBALANCE.code: Amounts(*map(less, total, billed)), **shares}
    return {basis: parts[basis] for basis in BASES if basis in parts and not parts[basis].is_zero}


def by_basis(differences: QuerySet[Difference], shares: QuerySet[BasisShare]) -> dict[str, Amounts]:
    sums = shares.values_list("basis").annotate(*(Sum(name) for name in AMOUNT_COLUMNS))
    found = {basis: Amounts.of(list(map(int, figures))) for basis, *figures in sums}
    return with_imbalance(summed(differences), found) if found else {}


def with_bases(rows: Iterable[Difference]) -> list[Difference]:
    """Gives each row `by_basis`."""
    rows = list(rows)
    shares: dict[tuple[int, str, str], dict[str, Amounts]] = defaultdict(dict)
    for share in BasisShare.objects.filter(
        billing__in={row.billing_id for row in rows}, contract__in={row.contract for row in rows}
    ):
        shares[share.billing_id, share.contract, share.party][share.basis] = amounts_of(share)
    for row in rows:
        vars(row)["by_basis"] = with_imbalance(
            amounts_of(row), shares[row.billing_id, row.contract, row.party]
        )
    return rows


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
