"""The plan in force as one of OCCTO's messages."""

from portal.queries.names import holder_names, party_names
from portal.queries.plans.sheets import PlanDay
from settlement.formats.reading.occto import tags
from settlement.formats.reports.occto_plan import PlanMessage
from settlement.vocabulary import ContractKind

CODES: dict[str, str] = {ContractKind.DEMAND: tags.DEMAND_PLAN, ContractKind.GENERATION: tags.GENERATION_PLAN}


def plan_message(sheet: PlanDay) -> PlanMessage | None:
    """None without a plan, and for a suppression plan, whose message is not known."""
    contract, lines = sheet.contract, sheet.in_force.lines()
    if not lines or contract.kind not in CODES:
        return None
    names = party_names({contract.party, *(line.group for line in lines)})
    names |= holder_names({sheet.code, *(line.counterparty for line in lines)}, sheet.date)
    return PlanMessage(
        CODES[contract.kind], contract.party, sheet.code, contract.area, sheet.date, lines, names
    )
