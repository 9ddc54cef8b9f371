"""Recording what has been paid, in either direction."""

from collections.abc import Sequence
from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Document, Payment
from billing.operations import guards
from billing.operations.accounts import money
from billing.operations.accounts.posting import posting
from settlement.actors import Actor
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
    guards.lock_areas(areas)
    payments, problems = [], []
    for area in sorted(areas):
        own = sorted({one for one in documents if one.area == area}, key=lambda one: one.serial)
        with posting(area, {document.party for document in own}, now) as accounts:
            for document in own:
                account, sign = accounts[document.party], 1 if document.owed_yen > 0 else -1
                left = account.book.outstanding(document.pk)
                if not left:
                    message = gettext_noop("Nothing is outstanding on %(number)s.")
                    problems.append(Problem.of(message, number=document))
                elif yen is not None and not 0 < yen <= left:
                    message = gettext_noop("A payment on %(number)s must be from 1 to %(yen)s yen.")
                    problems.append(Problem.of(message, number=document, yen=f"{left:,}"))
                else:
                    entry = money.add_money(account, sign, yen or left, paid_date, document, reference, actor)
                    assert entry.payment
                    payments.append(entry.payment)
    if problems:
        raise Refused(problems)
    return payments


def cancel_payment(payment: Payment, *, actor: Actor, now: datetime) -> None:
    money.reverse(payment.entry, actor=actor, now=now)
