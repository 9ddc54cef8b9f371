"""Naming the journal's accounts, and closing the books on a day."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime

from django.db import transaction
from django.db.models import Max
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Entry
from billing.operations import guards
from billing.operations.accounts import journal_names, money
from billing.queries.accounts.balances import balance_table
from billing.queries.accounts.journal import booked, journal_table
from portal.queries.ledger.journal import shown_names
from portal.workflows.audit import trail as audit
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.vocabulary import japan_date

RENAMED = gettext_noop("Renamed the journal's account %(old)s to %(new)s.")


@transaction.atomic
def set_names(
    area: str, names: Mapping[str, str], *, actor: Actor, now: datetime, version: str | None = None
) -> int:
    """Returns how many names changed."""
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    refuse_if_stale(shown_names(area), version)
    changed = journal_names.set_names(area, names, actor=actor)
    url = reverse("ledger:journal-names", args=[area])
    for old, new in changed.values():
        audit.record(actor, RENAMED, now=now, area=area, url=url, old=old, new=new)
    return len(changed)


def closing_tables(
    area: str, day: date, *, now: datetime
) -> tuple[list[Sequence[object]], Iterator[Sequence[object]]]:
    """Returns the balances and the journal, both of the same entries, whatever is added meanwhile.

    No scheduler need be running, so it first enters the set-offs that are due.
    """
    money.set_off_open(area, now=now)
    # An area's entries are added under its lock, so none with a lower id can appear later.
    last = Entry.objects.filter(area=area).aggregate(last=Max("pk", default=0))["last"]
    entries = Entry.objects.filter(area=area, day__lte=day, pk__lte=last)
    return list(balance_table(area, day, last, japan_date(now))), journal_table(booked(entries), [area])
