"""The suppression that is planned among a demand contract's customers, which no forecast knows of."""

from collections.abc import Collection
from datetime import date

from negawatt.models import SuppressionGroup
from negawatt.queries.groups import group_on
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from portal.queries.position.trades import Stored
from settlement.calc.arrays import Ints, zeros
from settlement.calc.plan_edits import as_one_plan, line_keys
from settlement.calc.plans import Item
from settlement.queries.master import Master


def aggregators_of(master: Master, contracts: Collection[str]) -> set[str]:
    """Returns the suppression contracts that have ever had a group under these demand contracts."""
    pairs = master.values(SuppressionGroup, "contract", "demand_contract")
    return {code for code, demand_contract in pairs if demand_contract in contracts}


def planned_suppression(master: Master, code: str, day: date, stored: Stored) -> Ints:
    """Returns what comes off the contract's load. Under type 2 an instruction makes up for it."""
    kwh: Ints = zeros(1)[0]
    for aggregator in aggregators_of(master, [code]):
        submitted = stored.get((aggregator, day))
        if not (submitted and master.contract_on(aggregator, day)):
            continue
        if trade_type_on(master, aggregator, day) == TradeType.RESERVE:
            continue
        plan = as_one_plan(submitted)
        for key, figures in zip(line_keys(plan), plan.kwh, strict=True):
            group = group_on(master, key.group, day) if key.item == Item.SUPPRESSION else None
            if group and group.demand_contract == code:
                kwh += figures
    return kwh
