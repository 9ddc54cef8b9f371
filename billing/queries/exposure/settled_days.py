"""Each contract's figures on a day that a published run has settled."""

from collections.abc import Container

import numpy as np

from billing.calc.exposure import DayFigures, group_conduct, net_sen, spread_change
from billing.queries.exposure.estimated_days import RECORDS
from settlement.calc.arrays import Ints
from settlement.calc.correction import Correction, Rule
from settlement.calc.imbalance import Stage
from settlement.calc.market import DEMAND
from settlement.calc.price_bases import PriceBasis
from settlement.formats.storage.results import ContractFigures, unpack_contract
from settlement.models import ContractDay, Run, RunDay
from settlement.queries.charges import day_amounts
from settlement.queries.priced import basis_prices_of
from settlement.queries.series import Partition


def _total_correction(figures: ContractFigures, unloaded: Container[Rule]) -> Correction | None:
    """Returns how matching changes the plan's total, unless it had no records to match the trades with."""
    if any(one.rule in unloaded for one in figures.corrections):
        return None
    return next((one for one in figures.corrections if one.rule == Rule.TOTAL), None)


def _beyond_amounts(
    code: str, figures: ContractFigures, sen: Ints, unloaded: Container[Rule] | None
) -> list[int]:
    """Returns the last five of DayFigures. A FIT group's plan is not its holder's own work."""
    if not (groups := figures.groups):
        return []
    plan, actual, settled = (
        np.stack([getattr(g, n) for g in groups]) for n in ("plan", "actual", "imbalance")
    )
    bases = np.array([figures.bases.get(group.group, PriceBasis.IMBALANCE) for group in groups])
    imbalance, correction = settled, 0
    if unloaded is not None and (total := _total_correction(figures, unloaded)):
        change = spread_change(total.after - total.before, plan)
        plan, imbalance = plan + change, settled + (change if total.item == DEMAND else -change)
        correction = net_sen(imbalance, sen[bases]) - net_sen(settled, sen[bases])
    is_demand = np.array([group.group == code for group in groups])
    kwh = group_conduct(plan=plan, actual=actual, imbalance=imbalance, is_demand=is_demand)
    return [correction, *kwh[bases == PriceBasis.IMBALANCE].sum(axis=0).tolist()]


def settled_figures(run: Run, day: RunDay) -> dict[str, DayFigures]:
    """速報 and 確報 settle the plans as submitted, so what 修正報 will make of those is estimated too."""
    amounts = {account.contract: amount for account, amount in day_amounts(day) if not account.member}
    blocks = ContractDay.objects.filter(result=day.result_id).values_list("contract", "block")
    sen, unloaded = basis_prices_of(day), None
    if run.stage != Stage.SHUSEIHO:
        unloaded = {rule for rule, of in RECORDS.items() if not Partition(of, "", day.date, run.as_of).refs}
    return {
        code: DayFigures(*amounts[code], *_beyond_amounts(code, unpack_contract(code, block), sen, unloaded))
        for code, block in blocks
    }
