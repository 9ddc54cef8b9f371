"""An aggregator's customers: whose each site is on a day, and at what rate."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import TypeVar

from django.db.models import Q, QuerySet

from negawatt.formats.customers import COLUMNS
from negawatt.models import Customer, CustomerRate, CustomerSite, Membership, SuppressionGroup
from settlement.models import Contract, SupplyPoint
from settlement.vocabulary import ContractKind

Value = TypeVar("Value")


def value_on(dated: Mapping[date, Value], day: date) -> Value | None:
    """Returns the value that began last, on or before a day."""
    begun = [first for first in dated if first <= day]
    return dated[max(begun)] if begun else None


def as_yen(sen: int | None) -> Decimal | str:
    """Returns a price or an amount as a file's cell."""
    return "" if sen is None else Decimal(sen).scaleb(-2)


def contracts_of(party: str) -> list[str]:
    """Returns the suppression contracts that a party holds, has held or will hold."""
    rows = Contract.in_force().filter(party=party, kind=ContractKind.SUPPRESSION)
    return sorted(set(rows.values_list("contract", flat=True)))


def memberships_of(contracts: Collection[str], *, with_replaced: bool = False) -> QuerySet[Membership]:
    in_force = Q() if with_replaced else Q(until=None)
    groups = SuppressionGroup.objects.filter(in_force, contract__in=contracts)
    return Membership.objects.filter(in_force, group__in=groups.values("group"))


def site_names(contracts: Collection[str]) -> dict[str, str]:
    """Returns the name of every site that has been in one of these contracts' groups."""
    sites = memberships_of(contracts, with_replaced=True).values("supply_point")
    rows = SupplyPoint.in_force().filter(supply_point__in=sites).order_by("valid_from")
    return dict(rows.values_list("supply_point", "name"))


class CustomerBook:
    """All of one aggregator's terms, read in three queries."""

    def __init__(self, party: str) -> None:
        self.party = party
        self.customers = {row.code: row for row in Customer.objects.filter(party=party).order_by("code")}
        self.owners: dict[str, dict[date, str]] = defaultdict(dict)  # By site and first day.
        self.rates: dict[str, dict[date, int]] = defaultdict(dict)  # By customer and first day.
        sites = CustomerSite.objects.filter(party=party).order_by("valid_from")
        for site, first, code in sites.values_list("supply_point", "valid_from", "customer__code"):
            self.owners[site][first] = code
        rates = CustomerRate.objects.filter(customer__party=party).order_by("valid_from")
        for code, first, sen in rates.values_list("customer__code", "valid_from", "sen_per_kwh"):
            self.rates[code][first] = sen

    def owner_on(self, site: str, day: date) -> str | None:
        return value_on(self.owners.get(site, {}), day)

    def rate_on(self, customer: str, day: date) -> int | None:
        return value_on(self.rates.get(customer, {}), day)

    def rows(self) -> Iterator[Sequence[object]]:
        """Yields the whole book as a file that can be sent back."""
        yield tuple(COLUMNS)
        sites: dict[str, list[tuple[object, ...]]] = defaultdict(list)
        for site, dated in sorted(self.owners.items()):
            for first, code in dated.items():
                sites[code].append((site, "", first))
        for code, customer in self.customers.items():
            rates = [("", as_yen(sen), first) for first, sen in self.rates.get(code, {}).items()]
            if not rates and not sites[code]:
                yield (code, customer.name, "", "", "")
            yield from ((code, customer.name, *terms) for terms in (*rates, *sites[code]))
