"""An aggregator keeps its customers, without a clerk. Clerks read the audit trail, so it has no terms."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.formats.customers import CustomerRow
from negawatt.models import Customer
from negawatt.operations import customers
from negawatt.queries.customers import CustomerBook
from portal.queries.negawatt.customers import CustomerTerms, shown_book
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.applications import COMPANY_ONLY
from settlement.actors import Actor
from settlement.operations.plans import lock_senders
from settlement.problems import Refused

SAVED = gettext_noop(
    "Stored negawatt customers' terms. Names: %(customers)s, sites: %(sites)s, rates: %(rates)s."
)
REMOVED = gettext_noop(
    "Removed negawatt customers' terms. Names: %(customers)s, sites: %(sites)s, rates: %(rates)s."
)
GONE = gettext_noop("This customer has been removed already.")
NOTHING_CHOSEN = gettext_noop("Tick the sites or rates to remove.")


def _lock(party: str, actor: Actor) -> None:
    if party not in actor.parties:
        raise Refused.because(COMPANY_ONLY)
    lock_senders([party])


def _record(message: str, party: str, counts: customers.Saved, actor: Actor, now: datetime) -> None:
    url = reverse("negawatt:customers", args=[party])
    audit.record(actor, message, now=now, party=party, url=url, **counts._asdict())


@transaction.atomic
def save_customers(
    party: str, rows: Sequence[CustomerRow], *, version: str | None = None, actor: Actor, now: datetime
) -> customers.Saved:
    _lock(party, actor)
    book = CustomerBook(party)
    refuse_if_stale(shown_book(book), version)
    saved = customers.save(book, rows)
    if any(saved):
        _record(SAVED, party, saved, actor, now)
    return saved


@transaction.atomic
def remove_terms(
    customer: Customer,
    *,
    sites: Collection[int] = (),
    rates: Collection[int] = (),
    whole: bool = False,
    version: str | None = None,
    actor: Actor,
    now: datetime,
) -> customers.Saved:
    """Removes some of a customer's sites and rates, by their ids, or the `whole` customer."""
    _lock(customer.party, actor)
    if not Customer.objects.filter(pk=customer.pk).exists():
        raise Refused.because(GONE)
    terms = CustomerTerms.of(customer)
    refuse_if_stale(terms.shown, version)
    if whole:
        removed = customers.Saved(1, len(terms.sites), len(terms.rates))
        Customer.objects.filter(pk=customer.pk).delete()
    else:
        chosen = customer.sites.filter(pk__in=sites), customer.rates.filter(pk__in=rates)
        removed = customers.Saved(0, *(rows.delete()[0] for rows in chosen))
    if not any(removed):
        raise Refused.because(NOTHING_CHOSEN)
    _record(REMOVED, customer.party, removed, actor, now)
    return removed
