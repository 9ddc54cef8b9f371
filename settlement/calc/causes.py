"""Why two settlements of a day differ: the states in between, each with one more cause applied."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from settlement.calc.allocation import allocate
from settlement.calc.arrays import Flags, Ints, look_up, positions, run_lengths, run_starts, sum_by, zeros
from settlement.calc.correction import Corrected
from settlement.calc.deeming import deem_plans
from settlement.calc.filling import FROM_PLANS
from settlement.calc.imbalance import ExtraVolumes, Instructions, Settled, Stage, settle_day
from settlement.calc.loaded_plans import LoadedPlans
from settlement.calc.matching import Trades
from settlement.calc.split_supply import Splits


class Cause(StrEnum):
    """The causes of a difference, in the order in which they are applied. Stored rows hold the values."""

    PERIOD = "period"
    READINGS = "readings"
    FILLED = "filled"
    SPLIT = "split"
    INSTRUCTIONS = "instructions"
    BALANCING = "balancing"
    TRADES = "trades"
    OWN_PLAN = "own_plan"
    OTHER_PLAN = "other_plan"
    CORRECTED_PLAN = "corrected_plan"
    OTHER_CORRECTED_PLAN = "other_corrected_plan"
    MASTER = "master"
    SCHEME = "scheme"
    PRICE = "price"
    FIT_PRICE = "fit_price"


class Metered(NamedTuple):
    """A row for each of `Market.point_index`."""

    wh: Ints
    source: Ints  # As `settlement.calc.filling` numbers them.

    def where(self, cells: Flags, other: "Metered") -> "Metered":
        return Metered(*(np.where(cells, own, others) for own, others in zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Scene:
    """A day's inputs, of which some may be one run's and some another's."""

    corrected: Corrected
    uses_deemed: bool
    metered: Metered
    instructions: Instructions  # Only those that are subtracted.
    splits: Splits
    loaded: LoadedPlans  # Only those that count.

    @property
    def follows_plans(self) -> Flags:
        """Returns the slots in which each plant's reading is filled from whichever plans are in force."""
        cells: Flags = self.metered.source[: len(self.corrected.market.plants)] == FROM_PLANS
        return cells

    def _readings_wh(self) -> Ints:
        wh, cells, market = self.metered.wh, self.follows_plans, self.corrected.market
        if not cells.any():
            return wh
        planned = sum_by(market.link_plant, self.corrected.deemed.link_submitted, len(cells))
        return np.concatenate((np.where(cells, planned * 1000, wh[: len(cells)]), wh[len(cells) :]))

    def settle(self, extra: ExtraVolumes) -> Settled:
        """Settles as 確報 on the plans that count, since a state half way to 修正報 need not balance."""
        corrected = self.corrected
        market, deemed = corrected.market, corrected.deemed
        own = (deemed.group_submitted, extra.submitted)
        links = deemed.link_submitted
        if self.uses_deemed:
            own, links = (deemed.group_deemed, extra.deemed), deemed.link_deemed
        owners = np.concatenate((market.group_contract, extra.contract))
        plans = self.loaded.group_plans(market, market.groups + extra.groups, owners, np.concatenate(own))
        groups, extra_groups = np.split(plans, [len(market.groups)])
        deemed = replace(deemed, group_submitted=groups, link_submitted=self.loaded.link_plans(market, links))
        return settle_day(
            corrected=replace(corrected, deemed=deemed),
            readings_wh=self._readings_wh(),
            instructions=self.instructions,
            stage=Stage.KAKUHO,
            extra=replace(extra, submitted=extra_groups),
            splits=self.splits,
        )


def subtracted(instructions: Instructions, stage: Stage) -> Instructions:
    if stage != Stage.SOKUHO:
        return instructions
    rows = np.flatnonzero(instructions.is_regular)
    groups = [instructions.groups[row] for row in rows.tolist()]
    return replace(
        instructions, groups=groups, is_regular=instructions.is_regular[rows], kwh=instructions.kwh[rows]
    )


def with_balancing_of(instructions: Instructions, other: Instructions) -> Instructions:
    return replace(instructions, balancing_groups=other.balancing_groups, balancing=other.balancing)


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
    reference = np.where(trades.unconfirmed, submitted, trades.reference)
    # A trade with an external contract has no row once it is dropped, but would still have stood.
    dropped = ~np.isin(np.arange(len(old.trades.contract)), rows)[:, np.newaxis]
    stood = old.trades.net(old.trades.submitted * (dropped & old.trades.unconfirmed), contracts)
    return trades.net(np.where(is_local, np.minimum(submitted, reference), reference), contracts) + stood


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
    volumes = sum_by(plant, settled.link_allocated[shared], len(market.plants))[plant]
    if (follows_plans := new.follows_plans[plant]).any():
        submitted = mixed(now.link_submitted[shared], then.link_submitted[shared])
        volumes = np.where(follows_plans, sum_by(queue, submitted, len(shared)), volumes)
    allocated = allocate(
        volumes=volumes,
        source=queue,
        plans=mixed(settled.link_plan[shared], old_settled.link_plan[shared]),
        priority=mixed(now.shared_priority, then.shared_priority),
        sub_priority=mixed(now.shared_sub_priority, then.shared_sub_priority),
    )[buyer == queue]
    moved = allocated - settled.link_allocated[shared]
    groups, orders = len(settled.groups), new.instructions
    is_balancing = sum_by(look_up(market.group_index, orders.balancing_groups), orders.balancing, groups) > 0
    return settled.imbalance + sum_by(market.link_group[shared], moved, groups) * ~is_balancing
