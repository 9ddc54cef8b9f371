"""Why two settlements of a day differ: the states in between, each with one more cause applied."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from settlement.calc.allocation import allocate
from settlement.calc.arrays import Ints, look_up, positions, run_lengths, run_starts, sum_by, zeros
from settlement.calc.correction import Corrected
from settlement.calc.deeming import deem_plans
from settlement.calc.imbalance import ExtraVolumes, Instructions, Settled, Stage, settle_day
from settlement.calc.matching import Trades


class Cause(StrEnum):
    """The causes of a difference, in the order in which they are applied. Stored comparisons depend on it."""

    PERIOD = "period"
    READINGS = "readings"
    INSTRUCTIONS = "instructions"
    TRADES = "trades"
    OWN_PLAN = "own_plan"
    OTHER_PLAN = "other_plan"
    MASTER = "master"
    PRICE = "price"


@dataclass(frozen=True, eq=False)
class Scene:
    """A day's inputs, of which some may be one run's and some another's."""

    corrected: Corrected
    uses_deemed: bool
    readings_wh: Ints
    instructions: Instructions  # Only those that are subtracted.

    def settle(self, extra: ExtraVolumes) -> Settled:
        """Settles as 確報 on the plans that count, since a state half way to 修正報 need not balance."""
        corrected = self.corrected
        if self.uses_deemed:
            deemed = corrected.deemed
            deemed = replace(deemed, group_submitted=deemed.group_deemed, link_submitted=deemed.link_deemed)
            corrected, extra = replace(corrected, deemed=deemed), replace(extra, submitted=extra.deemed)
        return settle_day(
            corrected=corrected,
            readings_wh=self.readings_wh,
            instructions=self.instructions,
            stage=Stage.KAKUHO,
            extra=extra,
        )


def subtracted(instructions: Instructions, stage: Stage) -> Instructions:
    if stage != Stage.SOKUHO:
        return instructions
    rows = np.flatnonzero(instructions.is_regular)
    groups = [instructions.groups[row] for row in rows.tolist()]
    return replace(
        instructions, groups=groups, is_regular=instructions.is_regular[rows], kwh=instructions.kwh[rows]
    )


def _trade_keys(trades: Trades) -> list[tuple[int, bool, str]]:
    partners = map(trades.partners.__getitem__, trades.partner.tolist())
    return list(zip(trades.contract.tolist(), trades.is_sale.tolist(), partners, strict=True))


def _rematched_net(old: Corrected, new: Corrected) -> Ints:
    """Returns each contract's net, had its old plan met the new results and its counterparties' new plans."""
    if old.plans is new.plans:
        return new.net
    trades, contracts = new.trades, len(new.market.contracts)
    rows = look_up(positions(_trade_keys(old.trades)), _trade_keys(trades))
    submitted = np.concatenate((old.trades.submitted, zeros(1)))[rows]  # ABSENT picks the row of zeros.
    is_local = (trades.partner < contracts)[:, np.newaxis]
    return trades.net(
        np.where(is_local, np.minimum(submitted, trades.reference), trades.reference), contracts
    )


def with_trades_of(old: Scene, new: Scene, *, group_contract: Ints) -> Scene:
    """Returns the old plans, each total moved by as much as matching moves its trades at the new stage.

    A gap between a plan's own total and its own trades stays as it was: that is the next cause.
    """
    corrected, market = old.corrected, old.corrected.market
    contracts = len(market.contracts)
    submitted_net = corrected.trades.net(corrected.trades.submitted, contracts)
    if old.uses_deemed:
        net = submitted_net.copy()
    else:
        sign = np.where(market.group_is_demand, -1, 1)[:, np.newaxis]
        net = sum_by(market.group_contract, corrected.deemed.group_submitted * sign, contracts)
    if new.uses_deemed:
        net += _rematched_net(corrected, new.corrected) - submitted_net
    net[np.bincount(group_contract, minlength=contracts) == 0] = 0  # No group could carry it.
    moved = replace(corrected, net=net, deemed=deem_plans(market, corrected.plans, net))
    return replace(old, corrected=moved, uses_deemed=True)


def without_others_sites(new: ExtraVolumes, old: ExtraVolumes, *, replanned: Ints) -> ExtraVolumes:
    """Returns the new volumes for the contracts in `replanned`, and the old ones for everyone else."""
    is_own = np.isin(new.contract, replanned)[:, np.newaxis]
    actual = np.where(is_own, new.actual, old.actual) if new.groups == old.groups else new.actual
    return replace(new, actual=actual, adjusted_contract=old.adjusted_contract, adjustment=old.adjustment)


def without_other_buyers(new: Scene, settled: Settled, old: Scene, old_settled: Settled) -> Ints:
    """Returns each group's imbalance, had its own plan changed but no other buyer's of its plants."""
    market = new.corrected.market
    shared = market.shared_links
    if not len(shared):
        return settled.imbalance
    # Every buyer gets a queue of its own, which lists all the buyers of its plant.
    starts = run_starts(market.link_plant[shared])
    buyers = run_lengths(starts, len(shared))
    first, count = np.repeat(starts, buyers), np.repeat(buyers, buyers)
    queue = np.repeat(np.arange(len(shared)), count)
    buyer = first[queue] + np.arange(len(queue)) - (np.cumsum(count) - count)[queue]
    contract = market.group_contract[market.link_group[shared]]
    is_own = (contract[buyer] == contract[queue])[:, np.newaxis]

    def mixed(new_rows: Ints, old_rows: Ints) -> Ints:
        return np.where(is_own, new_rows[buyer], old_rows[buyer])

    now, then = new.corrected.deemed, old.corrected.deemed
    plant = market.link_plant[shared]
    allocated = allocate(
        volumes=sum_by(plant, settled.link_allocated[shared], len(market.plants))[plant],
        source=queue,
        plans=mixed(settled.link_plan[shared], old_settled.link_plan[shared]),
        priority=mixed(now.shared_priority, then.shared_priority),
        sub_priority=mixed(now.shared_sub_priority, then.shared_sub_priority),
    )[buyer == queue]
    moved = allocated - settled.link_allocated[shared]
    return settled.imbalance + sum_by(market.link_group[shared], moved, len(settled.groups))
