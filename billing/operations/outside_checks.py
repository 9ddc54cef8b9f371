"""What must hold of outside bills."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from django.utils.translation import gettext_noop

from billing.models import OutsideBill
from billing.queries.outside import holders_in
from settlement.calc.money import SIDES
from settlement.models import Contract
from settlement.operations.master_checks import Fault
from settlement.queries.master import Master
from settlement.queries.series_kinds import UNKNOWN_CONTRACT

NOT_VALID = gettext_noop("%(contract)s has an outside bill for %(month)s, but is not valid in that month.")
CHANGES_HANDS = gettext_noop(
    "%(contract)s changes hands in %(month)s, so its outside bill must say who was billed. "
    "Give each holder a row, with its code under party."
)
NAMED_AND_NOT = gettext_noop(
    "%(contract)s has outside bills for %(month)s both with a party and without. "
    "Edit or withdraw the one that is loaded."
)
EXTERNAL = gettext_noop(
    "An external contract can have no bill. To make a contract external, first withdraw its outside bills."
)
NEVER_HELD = gettext_noop("This party has never held the contract.")
TAX_ABOVE_AMOUNT = gettext_noop("The tax is more than the amount that it is on.")
ISSUED_EARLY = gettext_noop("A bill cannot be issued before its delivery month.")


def check_outside_bills(master: Master) -> Iterator[Fault]:
    months: dict[tuple[str, str], list[OutsideBill]] = defaultdict(list)
    for bill in master.rows(OutsideBill):
        months[bill.contract, bill.month].append(bill)
        for side, charged in zip(SIDES, bill.amounts, strict=True):
            if charged.tax > charged.yen:
                yield Fault([bill], f"{side}_tax", TAX_ABOVE_AMOUNT)
        if bill.issued_on and bill.issued_on < bill.valid_from:
            yield Fault([bill], "issued_on", ISSUED_EARLY)
    for (code, _), bills in months.items():
        if not (contract := master.by(Contract, "contract").get(code)):
            yield Fault(bills, "contract", UNKNOWN_CONTRACT)
        elif contract[0].is_external:
            yield Fault([*bills, *contract], "contract", EXTERNAL)
        else:
            yield from _addressee_faults(bills, contract, bills[0].valid_from)


def _addressee_faults(bills: list[OutsideBill], contract: Sequence[Contract], month: date) -> Iterator[Fault]:
    holders, about = holders_in(contract, month), {"contract": bills[0].contract, "month": bills[0].month}
    unnamed = [bill for bill in bills if not bill.party]
    if not holders:
        yield Fault([*bills, *contract], "month", NOT_VALID, about)
    elif unnamed and len(bills) > 1:
        yield Fault(bills, "party", NAMED_AND_NOT, about)
    elif unnamed and len(holders) > 1:
        yield Fault([*bills, *contract], "party", CHANGES_HANDS, about)
    for bill in bills:
        # A holder that has since been replaced was billed all the same, and is owed a refund.
        is_holder = not bill.party or any(row.party == bill.party for row in contract)
        if not is_holder and not Contract.objects.filter(contract=bill.contract, party=bill.party).exists():
            yield Fault([bill], "party", NEVER_HELD)
