"""The names behind codes. Which company holds a contract is no secret among those who trade with it."""

from collections.abc import Iterable
from datetime import date

from settlement.models import Contract, Party
from settlement.queries.master import FEW


def party_names(codes: Iterable[str]) -> dict[str, str]:
    wanted = set(codes)
    rows = Party.in_force().filter(party__in=wanted) if len(wanted) <= FEW else Party.in_force()
    return {code: name for code, name in rows.values_list("party", "name") if code in wanted}


def holder_names(contracts: Iterable[str], day: date = date.max) -> dict[str, str]:
    wanted = set(contracts)
    rows = Contract.in_force().filter(contract__in=wanted) if len(wanted) <= FEW else Contract.in_force()
    dated = sorted(
        (since or date.min, c, p) for since, c, p in rows.values_list("effective_from", "contract", "party")
    )
    holders = {code: party for since, code, party in dated if code in wanted and since <= day}
    names = party_names(holders.values())
    return {code: names.get(party, "") for code, party in holders.items()}
