"""Telling parties of changes to their bank accounts, and clerks of what waits for them."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.formats.zengin import BANK_TRANSFERS
from billing.models import BankAccount, BankAccountState, Transfer, TransferState
from billing.queries.bank_accounts import contract_areas, deciding_areas
from portal.jobs.kinds import periodic_task
from portal.models import Notice
from portal.queries.bank.shown import account_url
from portal.workflows.billing.notices import to_clerks, to_party
from portal.workflows.notices.sending import notify, replace_notices
from settlement.formats.layouts import CONTRACTS, PARTIES
from settlement.outcomes import Outcome

TO_PARTY: dict[str, str] = {
    BankAccountState.WAITING: gettext_noop(
        "A change of your bank account was entered, and awaits approval: %(account)s. "
        "If you did not ask for it, tell the operator at once."
    ),
    BankAccountState.IN_USE: gettext_noop(
        "Your bank account has changed, and is now: %(account)s. "
        "If you did not ask for it, tell the operator at once."
    ),
    BankAccountState.REJECTED: gettext_noop("The change of your bank account was not made: %(account)s."),
    BankAccountState.DROPPED: gettext_noop("The change of your bank account was not made: %(account)s."),
}
ACCOUNTS_WAIT = gettext_noop("Changes of bank accounts that await a second clerk: %(count)s.")
TRANSFERS_WAIT = gettext_noop("Transfers that wait to be assigned: %(count)s.")


def _masked(account: BankAccount) -> str:
    """A notice may go out by e-mail, so it has only the end of the number."""
    number = f"{account.bank_code}-{account.branch_code}-****{account.account_number[-3:]}"
    return number if account.account_number else "–"


def _to_parties(accounts: list[BankAccount]) -> Iterator[Notice]:
    for one in (account for account in accounts if account.state in TO_PARTY):
        key, url = f"bank-account:{one.pk}", account_url(one.party)
        yield to_party(key, one.party, TO_PARTY[one.state], url, account=_masked(one))


def _keep_counts(prefix: str, areas: Iterator[str], message: str, url: str, now: datetime) -> None:
    """Keeps one notice open for each area with something waiting."""
    counts = Counter(areas)
    settled = set().union(*contract_areas().values()) if counts else set()
    notices = [
        to_clerks(prefix + area, area, message, url, count=count)
        for area, count in counts.items()
        if area in (settled or counts)
    ]
    replace_notices(prefix, notices, now=now)


@periodic_task(every_seconds=300, for_participant=False)
def tell_of_bank_matters(now: datetime) -> None:
    """The sweep calls it too, for a bill that has matched a transfer, or a job that stopped before it."""
    if (untold := BankAccount.objects.exclude(told_state=F("state"))).exists():
        with transaction.atomic():
            accounts = list(untold.select_for_update().order_by("pk"))
            notify(_to_parties(accounts), now=now)
            BankAccount.objects.filter(pk__in=[one.pk for one in accounts]).update(told_state=F("state"))
    parties = list(BankAccount.objects.filter(state=BankAccountState.WAITING).values_list("party", flat=True))
    areas = (area for areas in (deciding_areas(parties) if parties else {}).values() for area in areas)
    _keep_counts("bank-accounts:", areas, ACCOUNTS_WAIT, reverse("bank:accounts"), now)
    waiting = Transfer.objects.filter(state=TransferState.WAITING).values_list("areas", flat=True)
    areas = (area for areas in waiting for area in areas.split())
    _keep_counts("bank-transfers:", areas, TRANSFERS_WAIT, f"{reverse('bank:transfers')}?state=waiting", now)


def tell_after(outcome: Outcome, now: datetime) -> None:
    """For a change that may have entered a bank account, or brought or matched transfers."""
    if not settings.IS_PARTICIPANT and outcome.counts.keys() & {
        PARTIES.name,
        CONTRACTS.name,
        BANK_TRANSFERS.name,
    }:
        tell_of_bank_matters(now)
