"""The parties' bank accounts that money may be sent to."""

from collections import defaultdict
from collections.abc import Collection

from billing.formats.zengin_orders import BankDetails
from billing.models import BankAccount, BankAccountState
from settlement.models import Contract
from settlement.vocabulary import NO, Area


def accounts_in_use(parties: Collection[str]) -> dict[str, BankAccount]:
    in_use = BankAccount.objects.filter(state=BankAccountState.IN_USE, party__in=parties)
    return {account.party: account for account in in_use.exclude(account_number="")}


def approved_accounts(parties: Collection[str]) -> dict[str, BankDetails]:
    return {party: account.details for party, account in accounts_in_use(parties).items()}


def contract_areas() -> dict[str, set[str]]:
    """Returns, by party, the areas in which it holds or has held a contract that is settled here."""
    areas = defaultdict(set)
    for party, area in Contract.in_force().filter(external=NO).values_list("party", "area").distinct():
        areas[party].add(area)
    return dict(areas)


def deciding_areas(parties: Collection[str]) -> dict[str, set[str]]:
    """Returns the areas whose clerks look after each party. One without a contract is any clerk's."""
    areas = contract_areas()
    return {party: areas.get(party) or set(Area.values) for party in parties}
