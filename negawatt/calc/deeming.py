"""Making a suppression plan add up: the deemed suppression plan (みなし需要抑制計画).

Rule: Okinawa Electric Power, ネガワット取引の概要, 計画不整合時の取扱い.
"""

from collections.abc import Iterator

import numpy as np

from negawatt.calc.groups import Groups
from settlement.calc.arrays import Ints, sum_by
from settlement.calc.correction import Corrected, Correction, Rule
from settlement.calc.deeming import GroupSplit, split_over_groups
from settlement.calc.market import SUPPRESSION
from settlement.calc.plans import Item


def _totals(corrected: Corrected, item: Item, contracts: Ints) -> Ints:
    """Returns the totals of every contract, counting only the lines of the chosen contracts."""
    plans = corrected.plans
    lines = plans.of_item(item)
    lines = lines[np.isin(plans.contracts(lines), contracts)]
    return sum_by(plans.contracts(lines), plans.kwh[lines], len(corrected.market.contracts))


def deem_suppression(groups: Groups, corrected: Corrected) -> GroupSplit:
    """Deems the plan: its total plus matched sales minus matched purchases, apportioned over the groups.

    Our own choice: a group whose figure is zero skips its turn at the leftover.
    """
    market, plans = corrected.market, corrected.plans
    is_aggregator = market.is_kind(SUPPRESSION)
    lines = plans.of_item(Item.SUPPRESSION)
    planned = _totals(corrected, Item.SUPPRESSION, np.flatnonzero(is_aggregator))
    return split_over_groups(
        market=market,
        plans=plans,
        lines=lines,
        group=groups.places(plans)[0, lines],
        codes=tuple(groups.index),
        owners=groups.contract,
        totals=planned + corrected.net * is_aggregator[:, np.newaxis],
        zeros_skip=True,
    )


def suppression_corrections(corrected: Corrected) -> Iterator[Correction]:
    """A plan adds up when suppression = purchases = sales. Each is reported against the purchases."""
    aggregators = np.flatnonzero(corrected.market.is_kind(SUPPRESSION) & ~corrected.market.is_external)
    if not len(aggregators):
        return
    totals = [_totals(corrected, item, aggregators) for item in (Item.SUPPRESSION, Item.PURCHASE, Item.SALE)]
    for row in aggregators.tolist():
        code = corrected.market.contracts[row].code
        planned, bought, sold = (total[row] for total in totals)
        deemed = planned + corrected.net[row]
        if (planned != bought).any() or (planned != deemed).any():
            has_no_rule = bool(((deemed < 0) | ((deemed > 0) & (planned == 0))).any())
            yield Correction(code, Rule.TOTAL, "suppression", "", planned, bought, deemed, has_no_rule)
        if (sold != bought).any():
            yield Correction(code, Rule.TOTAL, "sale", "", sold, bought, sold)
