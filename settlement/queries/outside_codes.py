"""From the portal's codes to those that OCCTO and JEPX use, and back."""

from datetime import date

from settlement.models import JepxCode, OcctoCode
from settlement.queries.master import Master, in_effect

OPERATOR_CODE_LENGTH = 5  # Four characters and an area's digit.


def occto_codes(master: Master, area: str) -> dict[str, str]:
    """Returns the codes that are registered for an area, by party. Any other party goes by its own code."""
    return {row.party: row.occto_code for row in master.by(OcctoCode, "area").get(area, ())}


def party_with_occto_code(master: Master, code: str) -> str:
    """Returns the party that a code is registered for, or else the code itself."""
    return next((row.party for row in master.by(OcctoCode, "occto_code").get(code, ())), code)


def contract_with_jepx_code(master: Master, code: str, day: date) -> str | None:
    """Returns the contract that a delivery contract code stands for: a bid names a submitter or a group."""
    if registered := master.by(JepxCode, "jepx_code").get(code):
        return registered[0].contract
    if master.contract(code):
        return code
    group = in_effect(master.groups.get(code, ()), day)
    return group.contract if group else None
