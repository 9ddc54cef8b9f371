"""What a batch of transfers would pay, and whether a waiting one still holds."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from django.utils.translation import gettext_noop

from billing.models import BankAccount, Batch, BatchState, Document, Payout
from billing.queries.accounts.balances import payables
from billing.queries.bank_accounts import accounts_in_use
from settlement.problems import Problem

AMOUNT_CHANGED = gettext_noop("The party %(party)s is owed %(now)s yen now, and not %(yen)s yen.")
ACCOUNT_CHANGED = gettext_noop("The bank account of the party %(party)s has changed.")


class Owed(NamedTuple):
    party: str
    yen: int
    due_date: date  # The earliest.
    document: Document | None  # If all of it is on one.
    bank_account: BankAccount | None
    waiting_batch: int | None


def owed_in(area: str, due_by: date | None = None) -> dict[str, Owed]:
    """Returns what the operator owes, by party. Credit from an overpayment is not included."""
    parts = list(payables(area).filter(due_date__lte=due_by or date.max))
    accounts = accounts_in_use({part.party for part in parts})
    waiting = Payout.objects.filter(batch__area=area, batch__state=BatchState.WAITING)
    batches, owed = dict(waiting.values_list("party", "batch")), {}
    for party, rows in groupby(parts, attrgetter("party")):
        own = list(rows)
        is_one = len({part.document_id for part in own}) == 1 and own[0].document.owed_yen < 0
        yen, due_date = -sum(part.yen for part in own), min(part.due_date for part in own)
        document = own[0].document if is_one else None
        owed[party] = Owed(party, yen, due_date, document, accounts.get(party), batches.get(party))
    return owed


def objections(batch: Batch, today: date) -> Iterator[Problem]:
    """Yields what stands against approving a waiting batch."""
    if batch.pay_date < today:
        yield Problem.of(gettext_noop("The day of the transfers has passed."))
    owed = owed_in(batch.area, batch.due_by)
    for payout in batch.payouts.order_by("party"):
        now = owed.get(payout.party)
        if now is None or now.yen != payout.yen:
            figures = {"now": f"{now.yen if now else 0:,}", "yen": f"{payout.yen:,}"}
            yield Problem.of(AMOUNT_CHANGED, party=payout.party, **figures)
        elif now.bank_account is None or now.bank_account.pk != payout.bank_account_id:
            yield Problem.of(ACCOUNT_CHANGED, party=payout.party)
