"""Entering, approving and rejecting a party's bank details."""

from collections.abc import Mapping
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.formats.zengin_orders import BankDetails
from billing.models import BankAccount
from billing.operations import bank_accounts
from billing.queries.bank_accounts import approved_accounts, deciding_areas
from portal.queries.bank.shown import account_url, shown_account
from portal.workflows.audit import trail as audit
from portal.workflows.bank.notices import tell_of_bank_matters
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import save_row
from settlement.actors import Actor
from settlement.models import Party
from settlement.operations.changes import lock_numbering
from settlement.outcomes import Outcome


def enter(
    party: Party, details: Mapping[str, str], *, actor: Actor, now: datetime, version: str | None = None
) -> Outcome:
    """Edits some of a party's columns, as the admin would."""
    values = dict(zip(party.layout.names, party.row, strict=True)) | dict(details)
    return save_row(Party, values, old=party, actor=actor, now=now, version=version).outcome


def _take(account: BankAccount, version: str | None) -> None:
    lock_numbering()
    account.refresh_from_db()
    refuse_if_stale(shown_account(account), version)


def _record(action: str, account: BankAccount, actor: Actor, now: datetime) -> None:
    area = min(deciding_areas([account.party])[account.party] & actor.areas)
    url = account_url(account.party)
    audit.record(actor, action, now=now, area=area, party=account.party, url=url, code=account.party)
    tell_of_bank_matters(now)


@transaction.atomic
def approve(account: BankAccount, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    _take(account, version)
    bank_accounts.approve(account, actor=actor, now=now)
    _record(gettext_noop("Approved a change of the bank account of %(code)s."), account, actor, now)


@transaction.atomic
def reject(
    account: BankAccount, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    """Also puts the approved account back into the parties' table."""
    _take(account, version)
    bank_accounts.reject(account, remark=reason, actor=actor, now=now)
    if party := Party.in_force().filter(party=account.party).first():
        in_use = approved_accounts([account.party]).get(account.party, BankDetails())
        enter(party, in_use._asdict(), actor=actor, now=now)
    _record(gettext_noop("Rejected a change of the bank account of %(code)s."), account, actor, now)
