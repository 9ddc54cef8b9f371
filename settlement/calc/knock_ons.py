"""How one buyer's correction changes another's allocation of a shared plant."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from settlement.calc.allocation import allocate
from settlement.calc.arrays import Ints, run_lengths, run_starts
from settlement.calc.correction import Corrected
from settlement.calc.loaded_plans import NO_LOADED_PLANS, LoadedPlans


class Shift(NamedTuple):
    link: int
    contract: int
    before: Ints  # Its own plan corrected, the other buyers' as submitted.
    after: Ints  # Every plan corrected, as in 修正報.
    causes: list[int]  # The other contracts whose plan for the plant was corrected in those slots.


def knock_ons(corrected: Corrected, output: Ints, loaded: LoadedPlans = NO_LOADED_PLANS) -> Iterator[Shift]:
    """Yields the allocations that another buyer's correction changes. `output` is each plant's whole kWh.

    As in 修正報, a contract's corrected figures are OCCTO's where those are loaded.
    """
    market, deemed, shared = corrected.market, corrected.deemed, corrected.market.shared_links
    submitted = deemed.link_submitted[shared]
    corrected_plans = loaded.link_plans(market, deemed.link_deemed)[shared]
    is_corrected = submitted != corrected_plans
    if not is_corrected.any():
        return
    plants, source = np.unique(market.link_plant[shared], return_inverse=True)
    contract = market.group_contract[market.link_group[shared]]
    starts = run_starts(source)
    buyers = run_lengths(starts, len(shared))

    def allocation(plans: Ints) -> Ints:
        return allocate(
            volumes=output[plants],
            source=source,
            plans=plans,
            priority=deemed.shared_priority,
            sub_priority=deemed.shared_sub_priority,
        )

    after = allocation(corrected_plans)
    # The first buyer of every plant at once, then the second, and so on.
    for turn in range(int(buyers.max())):
        whose_turn = starts + np.minimum(turn, buyers - 1)
        is_own = contract == contract[whose_turn][source]
        before = allocation(np.where(is_own[:, np.newaxis], corrected_plans, submitted))
        rows = whose_turn[buyers > turn]
        for row in rows[(before[rows] != after[rows]).any(axis=1)].tolist():
            others = np.flatnonzero((source == source[row]) & ~is_own)
            causes = others[is_corrected[others][:, before[row] != after[row]].any(axis=1)]
            yield Shift(
                int(shared[row]),
                int(contract[row]),
                before[row],
                after[row],
                sorted({*contract[causes].tolist()}),
            )
