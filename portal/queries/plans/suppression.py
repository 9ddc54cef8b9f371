"""The suppression among a demand contract's customers, which no forecast knows of."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

import numpy as np

from negawatt.models import SuppressionGroup
from negawatt.queries.groups import group_on
from negawatt.queries.trade_types import trade_type_on
from negawatt.vocabulary import TradeType
from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.plan_edits import as_one_plan, line_keys
from settlement.calc.plans import Item, Plan, Submission
from settlement.queries.master import Master
from settlement.queries.precheck import Submitted
from settlement.vocabulary import ContractKind


def aggregators_of(master: Master, contracts: Collection[str]) -> set[str]:
    """Returns the suppression contracts that have ever had a group under these demand contracts."""
    pairs = master.values(SuppressionGroup, "contract", "demand_contract")
    return {code for code, demand_contract in pairs if demand_contract in contracts}


def _planned(
    master: Master, code: str, day: date, submitted: Sequence[Submission]
) -> Iterator[tuple[str, Ints]]:
    """Yields the retailer and kWh of each line of an aggregator's plan that falls on a demand contract."""
    if submitted:
        plan = as_one_plan(submitted)
        for key, kwh in zip(line_keys(plan), plan.kwh, strict=True):
            group = group_on(master, key.group, day) if key.item == Item.SUPPRESSION else None
            if group and group.demand_contract == code:
                yield group.retailer, kwh


def sales_to_aggregators(plan: Plan, master: Master, day: date) -> list[int]:
    """Returns the rows that sell to a suppression contract. `master` must know the plan's counterparties."""
    sales = ((row, key.counterparty) for row, key in enumerate(line_keys(plan)) if key.item == Item.SALE)
    buyers = ((row, master.contract_on(code, day)) for row, code in sales)
    return [row for row, buyer in buyers if buyer and buyer.kind == ContractKind.SUPPRESSION]


def expected_suppression(
    master: Master, code: str, day: date, plan: Plan, *, others: Submitted, first_slot: int
) -> Iterator[tuple[str, Ints]]:
    """Yields it by retailer. Under type 2 an instruction makes up for it.

    A sale in `plan` stands for the suppression behind it, for as long as it counts on its own word.
    """
    known = set()
    for aggregator in aggregators_of(master, [code]):
        contract, submitted = master.contract_on(aggregator, day), others.get(aggregator, ())
        if contract and trade_type_on(master, aggregator, day) != TradeType.RESERVE:
            lines = list(_planned(master, code, day, submitted))
            yield from lines
            if lines or (submitted and submitted[-1].plan.labels and not contract.is_external):
                known.add(aggregator)
    keys = line_keys(plan)
    for row in sales_to_aggregators(plan, master, day):
        if (buyer := keys[row].counterparty) not in known:
            counts_from = 0 if master.is_external(buyer) else first_slot
            yield keys[row].group, plan.kwh[row] * (np.arange(SLOTS) >= counts_from)
