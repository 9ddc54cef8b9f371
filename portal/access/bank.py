"""Transfers and batches are the clerks'. A party sees its own bank account."""

from django.db.models import Q

from billing.models import BankAccount, Batch, Payout, Transfer
from portal.access import Viewer, in_any_area, rule
from settlement.models import Contract
from settlement.vocabulary import NO


@rule(Transfer)
def _transfers(viewer: Viewer) -> Q:
    return in_any_area(viewer)


@rule(Batch)
def _batches(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)


@rule(Payout)
def _payouts(viewer: Viewer) -> Q:
    return Q(batch__area__in=viewer.areas)


def of_own_parties(viewer: Viewer) -> Q:
    """A clerk looks after the parties with a contract in their areas, and those with none."""
    own = Q(party__in=viewer.parties)
    if not viewer.areas:
        return own
    holders = Contract.in_force().filter(external=NO).values("party")
    return own | Q(party__in=holders.filter(area__in=viewer.areas)) | ~Q(party__in=holders)


rule(BankAccount)(of_own_parties)
