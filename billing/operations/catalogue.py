"""The kinds of input that this package adds."""

from collections.abc import Iterator

from django.utils.translation import gettext_noop

from billing.exposure_parameters import EXPOSURE_DEFINITIONS
from billing.models import ClosedDays, Deposit, OutsideBill
from billing.operations.bank_accounts import follow_parties
from billing.operations.outside_checks import check_outside_bills
from billing.operations.transfers.importing import BANK_FILES, match_after_edits
from billing.parameters import DEFINITIONS
from settlement.operations.catalogue import Catalogue
from settlement.operations.master_checks import Fault, party_faults
from settlement.queries.master import Master

MAX_CLOSURE_DAYS = 31


def check_closed_days(master: Master) -> Iterator[Fault]:
    for row in master.rows(ClosedDays):
        if row.closed_to < row.closed_from:
            yield Fault([row], "closed_to", gettext_noop("The period ends before it begins."))
        elif (row.closed_to - row.closed_from).days >= MAX_CLOSURE_DAYS:
            message = gettext_noop("A closure lasts at most %(days)s days. To repeat one, use every_year.")
            yield Fault([row], "closed_to", message, {"days": MAX_CLOSURE_DAYS})
        elif row.repeat_until and (row.every_year == "no" or row.repeat_until < row.closed_to):
            message = gettext_noop("This is for a yearly closure, and cannot be before its first one ends.")
            yield Fault([row], "repeat_until", message)


def check_deposits(master: Master) -> Iterator[Fault]:
    for row in master.rows(Deposit):
        yield from party_faults(master, row, "party")


BILLING = Catalogue(
    master_models=(ClosedDays, OutsideBill, Deposit),
    master_checks=(check_closed_days, check_outside_bills, check_deposits),
    event_kinds=(BANK_FILES,),
    master_followers=(follow_parties, match_after_edits),
    parameters=DEFINITIONS | EXPOSURE_DEFINITIONS,
)
