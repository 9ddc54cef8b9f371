"""The parties whose bank details a viewer looks after."""

from collections.abc import Iterable
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet

from billing.models import BankAccount, BankAccountState
from portal.access import Viewer
from portal.access.bank import of_own_parties
from settlement.models import Party


class PartyAccounts(NamedTuple):
    party: Party
    in_use: BankAccount | None
    waiting: BankAccount | None


def parties_of(viewer: Viewer, search: str = "") -> QuerySet[Party]:
    """Those whose change awaits approval come first."""
    waiting = BankAccount.objects.filter(party=OuterRef("party"), state=BankAccountState.WAITING)
    parties = Party.in_force().filter(of_own_parties(viewer))
    if search := search.replace("\0", "").strip():
        parties = parties.filter(Q(party=search) | Q(name__icontains=search) | Q(payer_code=search.zfill(10)))
    return parties.order_by(Exists(waiting).desc(), "party")


def with_accounts(parties: Iterable[Party]) -> list[PartyAccounts]:
    rows, states = list(parties), (BankAccountState.IN_USE, BankAccountState.WAITING)
    current = BankAccount.objects.filter(party__in=[row.party for row in rows], state__in=states)
    accounts = {(account.party, account.state): account for account in current}
    return [PartyAccounts(row, *(accounts.get((row.party, state)) for state in states)) for row in rows]
