"""Storing an aggregator's customers, with their sites and rates."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext_noop

from negawatt.formats.customers import CustomerRow
from negawatt.models import Customer, CustomerRate, CustomerSite
from negawatt.queries.customers import CustomerBook, contracts_of, memberships_of
from settlement.problems import Problems

NEEDS_NAME = gettext_noop("This customer is new, so it needs a name.")
NOT_A_SITE = gettext_noop("This is not a site of any of your groups.")
CONTRADICTS = gettext_noop("An earlier row says otherwise for %(subject)s.")


class Saved(NamedTuple):
    """How many of each were added or changed."""

    customers: int
    sites: int
    rates: int


def _check(book: CustomerBook, rows: Sequence[CustomerRow]) -> None:
    memberships = memberships_of(contracts_of(book.party), with_replaced=True)
    sites = set(memberships.values_list("supply_point", flat=True))
    named = book.customers.keys() | {row.customer for row in rows if row.name}
    problems, said = Problems(), dict[tuple[str, str, date | None], object]()
    for row in rows:
        if row.customer not in named:
            problems.add(NEEDS_NAME, row.place, "customer", row.customer)
        if row.supply_point and row.supply_point not in sites:
            problems.add(NOT_A_SITE, row.place, "supply_point", row.supply_point)
        for column, subject, day, value in (
            ("name", row.customer, None, row.name or None),
            ("customer", row.supply_point, row.valid_from, row.customer),
            ("yen_per_kwh", row.customer, row.valid_from, row.sen_per_kwh),
        ):
            if subject and value is not None and said.setdefault((column, subject, day), value) != value:
                problems.add(CONTRADICTS, row.place, column, subject=subject)
    problems.refuse_if_any()


def save(book: CustomerBook, rows: Sequence[CustomerRow]) -> Saved:
    """Stores what the rows say anew, or raises Refused. Call it in a transaction, under the party's lock."""
    _check(book, rows)
    party, names = book.party, {row.customer: row.name for row in rows if row.name}
    renamed = [
        Customer(party=party, code=code, name=name)
        for code, name in names.items()
        if code not in book.customers or book.customers[code].name != name
    ]
    Customer.objects.bulk_create(
        renamed, update_conflicts=True, unique_fields=["party", "code"], update_fields=["name"]
    )
    ids = dict(Customer.objects.filter(party=party).values_list("code", "pk"))
    sites, rates = [], []
    for code, _, site, sen, first, _ in sorted(rows, key=lambda row: row.valid_from):
        if site and book.owner_on(site, first) != code:
            book.owners[site][first] = code
            sites.append(
                CustomerSite(customer_id=ids[code], party=party, supply_point=site, valid_from=first)
            )
        if sen is not None and book.rate_on(code, first) != sen:
            book.rates[code][first] = sen
            rates.append(CustomerRate(customer_id=ids[code], sen_per_kwh=sen, valid_from=first))
    CustomerSite.objects.bulk_create(
        sites,
        update_conflicts=True,
        unique_fields=["party", "supply_point", "valid_from"],
        update_fields=["customer"],
    )
    CustomerRate.objects.bulk_create(
        rates, update_conflicts=True, unique_fields=["customer", "valid_from"], update_fields=["sen_per_kwh"]
    )
    return Saved(len(renamed), len(sites), len(rates))
