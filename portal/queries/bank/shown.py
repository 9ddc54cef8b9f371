"""What the pages show of a transfer, a batch and a bank account, for the guard against stale writes."""

from django.urls import reverse
from django.utils.translation import gettext, gettext_noop

from billing.models import BankAccount, Batch, Payout, Transfer
from portal.queries.master.versions import STATE
from portal.queries.shown import Fact, Shown, last_action_at


def transfer_url(transfer: Transfer) -> str:
    return reverse("bank:transfer", args=[transfer.pk])


def batch_url(pk: int) -> str:
    return reverse("bank:batch", args=[pk])


def account_url(party: str) -> str:
    return reverse("bank:account", args=[party])


def shown_transfer(transfer: Transfer) -> Shown:
    facts = [
        Fact(STATE, transfer.state, transfer.get_state_display()),
        Fact(gettext_noop("Party"), [transfer.party, transfer.area], transfer.party or "–"),
    ]
    subject = gettext("Transfer %(id)s") % {"id": transfer.pk}
    return Shown(subject, facts, lambda: last_action_at(transfer_url(transfer)))


def shown_batch(batch: Batch) -> Shown:
    subject = gettext("Batch %(id)s") % {"id": batch.pk}
    state = Fact(STATE, batch.state, batch.get_state_display())
    return Shown(subject, [state], lambda: last_action_at(batch_url(batch.pk)))


def shown_payout(payout: Payout) -> Shown:
    subject = f"{gettext('Batch %(id)s') % {'id': payout.batch_id}}, {payout.party}"
    facts = [Fact(gettext_noop("Taken back"), bool(payout.undone_at))]
    return Shown(subject, facts, lambda: last_action_at(batch_url(payout.batch_id)))


def shown_account(account: BankAccount) -> Shown:
    state = Fact(STATE, [account.pk, account.state], account.get_state_display())
    subject = f"{gettext('Bank account')} {account.party}"
    return Shown(subject, [state], lambda: last_action_at(account_url(account.party)))
