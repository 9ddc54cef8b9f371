"""Each contract's figures on a day that a published run has settled."""

import numpy as np

from billing.calc.exposure import DayFigures, group_conduct
from settlement.calc.arrays import Ints
from settlement.calc.correction import Rule
from settlement.calc.imbalance import Stage
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import ContractDay, RunDay
from settlement.queries.charges import day_amounts
from settlement.queries.priced import prices_of


def _conduct(contract: str, figures: ContractFigures, is_final: bool, shortage_sen: Ints) -> list[int]:
    """Returns the last five of DayFigures. A FIT group's plan is not its holder's own work."""
    if not (groups := [group for group in figures.groups if group.group not in figures.bases]):
        return []
    plan, actual, imbalance = (
        np.stack([getattr(group, name) for group in groups]) for name in ("plan", "actual", "imbalance")
    )
    is_demand, unbought_sen = groups[0].group == contract, 0
    totals = [correction.after for correction in figures.corrections if correction.rule == Rule.TOTAL]
    if is_demand and totals and not is_final:  # The earlier reports settle the plan, bought or not.
        as_bought = imbalance + totals[0] - plan
        more_short = np.maximum(-as_bought, 0) - np.maximum(-imbalance, 0)
        unbought_sen = int((np.maximum(more_short, 0) * shortage_sen).sum())
        plan, imbalance = totals[0][np.newaxis], as_bought
    kwh = group_conduct(
        plan=plan, actual=actual, imbalance=imbalance, is_demand=np.full(len(groups), is_demand)
    )
    return [unbought_sen, *kwh.sum(axis=0).tolist()]


def settled_figures(day: RunDay, stage: str) -> dict[str, DayFigures]:
    amounts = {account.contract: amount for account, amount in day_amounts(day) if not account.member}
    blocks = ContractDay.objects.filter(result=day.result_id).values_list("contract", "block")
    is_final, sen = stage == Stage.SHUSEIHO, prices_of(day)[0]
    return {
        code: DayFigures(*amounts[code], *_conduct(code, unpack_contract(code, block), is_final, sen))
        for code, block in blocks
    }
