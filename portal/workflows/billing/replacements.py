"""Replacing documents and members' invoices that print wrong details, and telling their addressees."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import MemberInvoice, Replacement
from billing.operations import guards
from billing.operations.replacements import issue_replacements
from billing.queries.replacements import invoice_to_replace
from portal.access import Viewer
from portal.queries.billing.replacements import shown_outdated, to_replace
from portal.workflows.audit import trail as audit
from portal.workflows.billing.bills import operator_details
from portal.workflows.billing.notices import documents_url, to_party
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import notify
from settlement.actors import Actor
from settlement.operations.plans import lock_senders

REPLACED = gettext_noop(
    "Documents were replaced to correct their details: %(numbers)s. No amount or due date changes."
)
MAX_NAMED = 3


def _numbers(replacements: Sequence[Replacement]) -> str:
    more = ["…"] if len(replacements) > MAX_NAMED else []
    return ", ".join([*map(str, replacements[:MAX_NAMED]), *more])


@transaction.atomic
def replace_documents(
    viewer: Viewer,
    *,
    reason: str,
    now: datetime,
    area: str = "",
    month: date | None = None,
    q: str = "",
    version: str | None = None,
) -> list[Replacement]:
    """Replaces those that `to_replace` lists for the same filters."""
    operator_details()  # Refuses a mistyped registration number.
    guards.lock_areas(one for one in viewer.areas if area in ("", one))
    outdated = to_replace(viewer, area=area, month=month, q=q)
    refuse_if_stale(shown_outdated(outdated), version)
    replacements = issue_replacements(outdated, reason=reason, actor=viewer.as_clerk, now=now)
    by_account = defaultdict(list)
    for replacement in replacements:
        by_account[replacement.printed.area, replacement.printed.party_code].append(replacement)
    action, notices = gettext_noop("Issued the replacements %(numbers)s: %(reason)s"), []
    for (own_area, party), own in by_account.items():
        url = reverse("billing:document", args=[own[0].document_id])
        url = url if len(own) == 1 else documents_url(area=own_area, q=party)
        where, numbers = {"area": own_area, "party": party}, _numbers(own)
        audit.record(viewer.as_clerk, action, now=now, url=url, **where, numbers=numbers, reason=reason)
        notices.append(to_party(f"replaced:{own[0]}", party, REPLACED, url, numbers=numbers))
    notify(notices, now=now)
    return replacements


@transaction.atomic
def replace_invoice(
    invoice: MemberInvoice, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> Replacement:
    """As the invoice itself, it leaves no audit entry, which the TSO's clerks would read."""
    lock_senders([invoice.holder])
    outdated = invoice_to_replace(invoice)
    refuse_if_stale(shown_outdated(outdated), version)
    [replacement] = issue_replacements(outdated, reason=reason, actor=actor, now=now)
    url = reverse("members:invoice", args=[invoice.pk])
    notice = to_party(f"replaced:{replacement}", invoice.member, REPLACED, url, numbers=replacement.number)
    notify([notice], now=now)
    return replacement
