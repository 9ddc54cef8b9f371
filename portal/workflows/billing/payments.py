"""Recording and cancelling payments, and telling the clerks of overdue documents."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Document, Payment
from billing.operations import guards, payments
from billing.queries.documents import overdue, with_balance
from portal.access import viewer_of, visible
from portal.jobs.kinds import periodic_task
from portal.models import User
from portal.queries.billing.documents import shown_balance, shown_document, shown_payment
from portal.workflows.audit import trail as audit
from portal.workflows.billing.early_payments import Ask, early_notes
from portal.workflows.billing.notices import documents_url, to_clerks
from portal.workflows.guards.stale import Stale, changes_in, refuse_if_stale
from portal.workflows.ledger.reminders import update_reminders
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor
from settlement.problems import Problem, Refused
from settlement.vocabulary import Area, japan_date


class Paid(NamedTuple):
    """The date is questioned last, undoing the payments, so that nobody confirms what is refused anyway."""

    payments: list[Payment]
    notes: list[Problem]


class UnknownDocuments(Refused):
    """Some ids name no document that the user may see. `positions` are theirs in the list, from 0."""

    def __init__(self, ids_by_position: dict[int, int]) -> None:
        message = gettext_noop(
            "Nothing was recorded: there is no document with the id %(ids)s in your areas."
        )
        super().__init__([Problem.of(message, ids=", ".join(map(str, ids_by_position.values())))])
        self.positions = list(ids_by_position)


def _changes(
    documents: Sequence[Document], versions: Mapping[int, str | None], actor: Actor
) -> list[Problem]:
    """Locks the documents' areas, and says which balances are not those of their versions."""
    areas = {document.area for document in documents}
    guards.require_clerk(actor, areas)
    guards.lock_areas(areas)
    held = Document.objects.filter(pk__in=[one.pk for one in documents if versions.get(one.pk)])
    problems: list[Problem] = []
    for document in with_balance(held).defer("content").order_by("area", "serial"):
        shown, version = shown_document(document), versions[document.pk]
        if version and version != shown.version:
            problems += changes_in(shown, version)
    return problems


@transaction.atomic
def pay_in_full(
    document_ids: Sequence[int],
    *,
    paid_date: date,
    reference: str,
    user: User,
    now: datetime,
    versions: Mapping[int, str | None] | None = None,
    ask: Ask = Ask.ALWAYS,
) -> Paid:
    """Records all that is outstanding on these documents as paid, or on none of them if any is refused."""
    if not document_ids:
        raise Refused.because(gettext_noop("Tick the documents that were paid."))
    documents = visible(user, Document).defer("content").in_bulk(document_ids)
    if unknown := {position: pk for position, pk in enumerate(document_ids) if pk not in documents}:
        raise UnknownDocuments(unknown)
    actor, paid = viewer_of(user).as_clerk, list(documents.values())
    if changes := _changes(paid, versions or {}, actor):
        raise Stale(changes)
    recorded = record_payments(paid, paid_date=paid_date, reference=reference, actor=actor, now=now)
    return Paid(recorded, early_notes(documents, paid_date, ask))


@transaction.atomic
def pay(
    document: Document,
    *,
    yen: int,
    seen_outstanding: int,
    paid_date: date,
    reference: str,
    actor: Actor,
    now: datetime,
    version: str | None = None,
    ask: Ask = Ask.ALWAYS,
) -> Paid:
    """Records one payment, if the balance is still the one that the clerk saw."""
    if changes := _changes([document], {document.pk: version}, actor):
        raise Stale(changes)
    if changes := _changes(
        [document], {document.pk: shown_balance(document, seen_outstanding).version}, actor
    ):
        raise Refused(changes)  # The API answers a wrong `outstanding_yen` with 422.
    recorded = record_payments(
        [document], yen=yen, paid_date=paid_date, reference=reference, actor=actor, now=now
    )
    return Paid(recorded, early_notes([document.pk], paid_date, ask))


@transaction.atomic
def record_payments(
    documents: Sequence[Document],
    *,
    paid_date: date,
    actor: Actor,
    now: datetime,
    reference: str = "",
    yen: int | None = None,
) -> list[Payment]:
    recorded = payments.record_payments(
        documents, paid_date=paid_date, actor=actor, now=now, reference=reference, yen=yen
    )
    for payment in recorded:
        _record_payment(actor, gettext_noop("Recorded %(yen)s yen as paid on %(number)s."), payment, now)
    for area in {document.area for document in documents}:
        update_reminders(area, now, {document.party for document in documents})
    return recorded


@transaction.atomic
def cancel_payment(payment: Payment, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    guards.require_clerk(actor, [payment.document.area])
    guards.lock_areas([payment.document.area])
    payment.refresh_from_db()
    refuse_if_stale(shown_payment(payment), version)
    payments.cancel_payment(payment, actor=actor, now=now)
    _record_payment(actor, gettext_noop("Cancelled a payment of %(yen)s yen on %(number)s."), payment, now)
    update_reminders(payment.document.area, now, [payment.document.party])


def _record_payment(actor: Actor, action: str, payment: Payment, now: datetime) -> None:
    document = payment.document
    where = {"area": document.area, "party": document.party}
    url = reverse("billing:document", args=[document.pk])
    audit.record(actor, action, now=now, url=url, **where, yen=f"{payment.yen:,}", number=document.number)


@periodic_task(every_seconds=900, for_participant=False)
def tell_of_overdue(now: datetime) -> None:
    """Keeps one notice open for each area that has overdue documents."""
    late = with_balance(Document.objects.all()).filter(overdue(japan_date(now)))
    counts = dict(late.values_list("area").annotate(Count("pk")))
    message = gettext_noop("Documents that are overdue: %(count)s.")
    notices = (
        to_clerks(f"overdue:{area}", area, message, documents_url(area=area, status="overdue"), count=count)
        for area, count in counts.items()
    )
    notify(notices, now=now)
    close_notices((f"overdue:{area}" for area in Area.values if area not in counts), now=now)
