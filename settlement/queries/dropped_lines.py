"""The lines that a day's plan once had. OCCTO is reported to keep the figures of one that is left out."""

from datetime import date

from settlement.calc.plan_edits import TRADES, LineKey, line_keys
from settlement.calc.plans import Item, Plan
from settlement.formats.storage.blocks import unpack
from settlement.models import Contract, PlanVersion
from settlement.models.series import BY_ARRIVAL
from settlement.vocabulary import ContractKind


def as_in_xml(key: LineKey, contract: Contract) -> LineKey:
    """Returns a line's key as far as OCCTO's XML tells it, where a demand group's own are its holder's."""
    is_own = contract.kind == ContractKind.DEMAND and key.group in (contract.contract, contract.party)
    return key._replace(group="") if is_own else key


def dropped_lines(contract: Contract, day: date, plan: Plan, as_of: int) -> list[LineKey]:
    """Returns the trades, and the members' demand, that some version up to a change had and this plan lacks.

    A withdrawn version counts, since it may have been sent on.
    """
    versions = PlanVersion.objects.filter(contract=contract.contract, date=day, change__number__lte=as_of)
    blocks = versions.order_by(*BY_ARRIVAL).values_list("block", flat=True)
    earlier = (as_in_xml(key, contract) for block in blocks for key in line_keys(Plan(*unpack(block))))
    present = {as_in_xml(key, contract) for key in line_keys(plan)}
    return [
        key
        for key in dict.fromkeys(earlier)
        if key not in present and (key.item in TRADES or (key.item == Item.DEMAND and key.group))
    ]
