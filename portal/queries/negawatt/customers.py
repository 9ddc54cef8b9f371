"""An aggregator's customers, for its own staff alone."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.http import Http404
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from negawatt.models import Customer, CustomerRate, CustomerSite
from negawatt.queries.customer_statements import CustomersMonth, CustomerStatement
from negawatt.queries.customers import CustomerBook, contracts_of, memberships_of, site_names
from portal.access import Viewer, viewer_of, visible
from portal.models import User
from portal.queries.shown import Fact, Shown, last_action_at
from settlement.vocabulary import ContractKind


def own_aggregators(viewer: Viewer) -> list[str]:
    """Returns the parties that the viewer is staff of, and that hold or have held a suppression contract."""
    contracts = (holding.contract for holding in viewer.staff_holdings)
    return sorted({row.party for row in contracts if row.kind == ContractKind.SUPPRESSION})


def own_party(user: User, party: str) -> str:
    """Returns the party, or raises Http404 unless it is one of the user's aggregators."""
    if party not in own_aggregators(viewer_of(user)):
        raise Http404
    return party


def get_customer(user: User, pk: int) -> Customer:
    return get_object_or_404(visible(user, Customer), pk=pk)


def shown_book(book: CustomerBook) -> Shown:
    url = reverse("negawatt:customers", args=[book.party])
    fact = Fact(gettext_noop("Customers, sites or rates"), list(book.rows()), "")
    return Shown(gettext("Customers"), [fact], lambda: last_action_at(url))


class CustomerSummary(NamedTuple):
    customer: Customer
    sites: int
    sen_per_kwh: int | None


class Overview(NamedTuple):
    """The book as it stands on a day."""

    customers: list[CustomerSummary]
    unassigned: list[tuple[str, str]]  # The number and name of each site of a group that has no customer.
    first_date: date | None  # Of any membership.


def overview(book: CustomerBook, today: date) -> Overview:
    contracts = contracts_of(book.party)
    stays = list(memberships_of(contracts).values_list("supply_point", "valid_from", "valid_to"))
    lacking = {
        site
        for site, first, last in stays
        if (last or today) >= today and book.owner_on(site, max(first, today)) is None
    }
    counts, names = Counter(book.owner_on(site, today) for site in book.owners), site_names(contracts)
    return Overview(
        [
            CustomerSummary(row, counts[code], book.rate_on(code, today))
            for code, row in book.customers.items()
        ],
        [(site, names.get(site, "")) for site in sorted(lacking)],
        min((first for _, first, _ in stays), default=None),
    )


def book_file(user: User, party: str, today: date) -> tuple[str, list[Sequence[object]]]:
    """Returns the whole book, and then a row to fill in for each site that has no customer."""
    book = CustomerBook(own_party(user, party))
    blanks = [("", "", site, "", "") for site, _ in overview(book, today).unassigned]
    return f"negawatt-customers-{party}.csv", [*book.rows(), *blanks]


class CustomerTerms(NamedTuple):
    customer: Customer
    sites: list[CustomerSite]
    rates: list[CustomerRate]

    @classmethod
    def of(cls, customer: Customer) -> "CustomerTerms":
        sites = customer.sites.order_by("supply_point", "valid_from")
        return cls(customer, list(sites), list(customer.rates.order_by("valid_from")))

    @property
    def shown(self) -> Shown:
        url = reverse("negawatt:customers", args=[self.customer.party])
        facts = [
            Fact(
                gettext_noop("Sites"),
                [(row.supply_point, row.valid_from) for row in self.sites],
                len(self.sites),
            ),
            Fact(gettext_noop("Rates"), [(row.sen_per_kwh, row.valid_from) for row in self.rates], ""),
        ]
        return Shown(str(self.customer), facts, lambda: last_action_at(url))


def customers_month(user: User, party: str, month: date, today: date) -> CustomersMonth:
    return CustomersMonth(own_party(user, party), month, today)


def customer_statement(user: User, pk: int, month: date, today: date) -> CustomerStatement:
    customer = get_customer(user, pk)
    return CustomersMonth(customer.party, month, today).of(customer)
