"""Recording what has been paid, in either direction."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Document, Payment
from billing.operations import guards
from billing.queries.documents import with_balance
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Problem, Refused
from settlement.vocabulary import japan_date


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
    """Of `yen` on each document, or of all that is outstanding. All or nothing."""
    areas = {document.area for document in documents}
    guards.require_clerk(actor, areas)
    if paid_date > japan_date(now):
        raise Refused.because(gettext_noop("The date of payment is in the future."))
    reference = reference.strip() and guards.required_text(reference, TEXT_LENGTH)
    guards.lock_areas(areas)
    balances = with_balance(Document.objects.filter(pk__in=[document.pk for document in documents]))
    payments, problems = [], []
    for document in balances.defer("content").order_by("area", "serial"):
        left = document.outstanding_yen
        if not left:
            problems.append(
                Problem.of(gettext_noop("Nothing is outstanding on %(number)s."), number=document)
            )
        elif yen is not None and not 0 < yen <= left:
            message = gettext_noop("A payment on %(number)s must be from 1 to %(yen)s yen.")
            problems.append(Problem.of(message, number=document, yen=f"{left:,}"))
        payments.append(
            Payment(
                document=document,
                paid_date=paid_date,
                yen=yen or left,
                reference=reference,
                recorded_by_id=actor.user_id,
                recorded_at=now,
            )
        )
    if problems:
        raise Refused(problems)
    return Payment.objects.bulk_create(payments)


def cancel_payment(payment: Payment, *, actor: Actor, now: datetime) -> None:
    guards.require_clerk(actor, [payment.document.area])
    standing = Payment.objects.filter(pk=payment.pk, cancelled_at=None)
    if not standing.update(cancelled_at=now, cancelled_by=actor.user_id):
        raise Refused.because(guards.NOT_PENDING)
