"""Actual volumes and imbalance for an area-day, at one of the three stages."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum

import numpy as np

from settlement.calc.allocation import allocate
from settlement.calc.arrays import Flags, Ints, ints, look_up, positions, sum_by, zeros
from settlement.calc.correction import Corrected
from settlement.calc.loaded_plans import NO_LOADED_PLANS, LoadedPlans
from settlement.calc.losses import gross_up, round_to_kwh
from settlement.calc.split_supply import NO_SPLITS, Splits, split_loads


class Stage(StrEnum):
    SOKUHO = "sokuho"
    KAKUHO = "kakuho"
    SHUSEIHO = "shuseiho"


class EnergyBalanceError(ArithmeticError):
    """The groups' imbalances do not add up to the area's."""

    def __init__(self, slots: list[int]) -> None:
        super().__init__(slots)
        self.slots = slots  # Counted from 1.


@dataclass(frozen=True, eq=False)
class Instructions:
    """Energy that the TSO ordered: positive for more output or less demand."""

    groups: list[str] = field(default_factory=list)
    is_regular: Flags = field(default_factory=lambda: np.zeros(0, dtype=np.bool_))
    kwh: Ints = field(default_factory=lambda: zeros(0))
    # Generation groups, each with 1 in the slots where its whole deviation is balancing energy.
    balancing_groups: list[str] = field(default_factory=list)
    balancing: Ints = field(default_factory=lambda: zeros(0))


@dataclass(frozen=True, eq=False)
class ExtraVolumes:
    """Groups whose volumes come from rules outside this package. They settle like generation."""

    groups: tuple[str, ...] = ()
    contract: Ints = field(default_factory=lambda: ints(()))
    submitted: Ints = field(default_factory=lambda: zeros(0))
    deemed: Ints = field(default_factory=lambda: zeros(0))
    actual: Ints = field(default_factory=lambda: zeros(0))
    adjusted_contract: Ints = field(default_factory=lambda: ints(()))
    adjustment: Ints = field(default_factory=lambda: zeros(0))  # Added to those demand contracts' load.


@dataclass(frozen=True, eq=False)
class CombinedVolumes(ExtraVolumes):
    """Several rule sets' volumes, one after another."""

    parts: Sequence[ExtraVolumes] = ()

    @classmethod
    def of(cls, parts: Sequence[ExtraVolumes]) -> "CombinedVolumes":
        arrays = {
            name: np.concatenate([getattr(part, name) for part in (ExtraVolumes(), *parts)])
            for name in (column.name for column in fields(ExtraVolumes))
            if name != "groups"
        }
        return cls(groups=tuple(code for part in parts for code in part.groups), parts=parts, **arrays)


@dataclass(frozen=True, eq=False)
class Settled:
    """An area-day's volumes, for the market's groups and then the extra ones. A surplus is positive."""

    groups: tuple[str, ...]
    group_contract: Ints
    submitted: Ints
    plan: Ints
    actual: Ints
    adjustment: Ints  # The part of `actual` that is not metered load.
    instruction: Ints  # What this stage subtracts.
    imbalance: Ints
    link_plan: Ints
    link_allocated: Ints
    loaded_contracts: Ints  # Those whose `plan` is OCCTO's corrected one.
    own_plan: Ints  # What `plan` would be without those.


def allocate_output(corrected: Corrected, output: Ints, link_plan: Ints) -> Ints:
    market, shared = corrected.market, corrected.market.shared_links
    allocated = output.take(market.link_plant, axis=0)
    plants, source = np.unique(market.link_plant[shared], return_inverse=True)
    allocated[shared] = allocate(
        volumes=output[plants],
        source=source,
        plans=link_plan[shared],
        priority=corrected.deemed.shared_priority,
        sub_priority=corrected.deemed.shared_sub_priority,
    )
    return allocated


def _instructed(instructions: Instructions, stage: Stage, groups: Sequence[str], deviation: Ints) -> Ints:
    """Returns what a stage subtracts. In a balancing slot that is the deviation, whatever was ordered."""
    index, counted = positions(groups), instructions.is_regular | (stage != Stage.SOKUHO)
    kwh = sum_by(look_up(index, instructions.groups)[counted], instructions.kwh[counted], len(groups))
    rows = look_up(index, instructions.balancing_groups)
    rows, flags = rows[rows >= 0], instructions.balancing[rows >= 0]
    kwh[rows] = np.where(flags, deviation[rows], kwh[rows])
    return kwh


def _from_external(corrected: Corrected, link_allocated: Ints, extra: ExtraVolumes) -> Ints:
    """Returns what crosses from external contracts: trades and negawatt, less their parts of plants."""
    market, trades = corrected.market, corrected.trades
    is_external = market.is_external
    with_external = np.isin(trades.partner, np.flatnonzero(is_external)) & ~is_external[trades.contract]
    bought = trades.matched[with_external] * np.where(trades.is_sale[with_external], -1, 1)[:, np.newaxis]
    passed_on = extra.adjustment[np.isin(extra.adjusted_contract, np.flatnonzero(is_external))]
    taken_on = (extra.actual - extra.submitted)[is_external[extra.contract]]
    allocated = link_allocated[is_external[market.group_contract[market.link_group]]]
    kwh: Ints = bought.sum(axis=0) + passed_on.sum(axis=0) - taken_on.sum(axis=0) - allocated.sum(axis=0)
    return kwh


def settle_day(
    *,
    corrected: Corrected,
    readings_wh: Ints,
    instructions: Instructions,
    stage: Stage,
    extra: ExtraVolumes,
    splits: Splits = NO_SPLITS,
    loaded: LoadedPlans = NO_LOADED_PLANS,
) -> Settled:
    """Returns a day's volumes. `readings_wh` has a complete row for each of `Market.point_index`.

    速報 and 確報 use the submitted plans, and 修正報 the loaded or else the deemed ones; 速報 subtracts
    only regular instructions. Raises EnergyBalanceError if a 修正報 slot does not close.
    """
    market, deemed = corrected.market, corrected.deemed
    is_final = stage == Stage.SHUSEIHO
    groups = market.groups + extra.groups
    group_contract = np.concatenate((market.group_contract, extra.contract))
    is_demand = np.concatenate((market.group_is_demand, np.zeros(len(extra.groups), dtype=np.bool_)))

    output = round_to_kwh(readings_wh[: len(market.plants)])
    loaded = loaded if is_final else NO_LOADED_PLANS
    link_plan = loaded.link_plans(market, deemed.link_deemed) if is_final else deemed.link_submitted
    link_allocated = allocate_output(corrected, output, link_plan)
    generated = output.sum(axis=0)
    del output  # It is large, and a day's memory peaks below.
    loads = split_loads(market, readings_wh, splits)
    load = gross_up(
        wh=loads.wh,
        owner=loads.contract,
        voltage=loads.voltage,
        loss_rates=market.loss_rates,
        owners=len(market.contracts),
    )
    adjustment = zeros(len(groups))
    adjusted = sum_by(extra.adjusted_contract, extra.adjustment, len(market.contracts))
    adjustment[is_demand] = adjusted[group_contract[is_demand]]
    actual = np.concatenate((sum_by(market.link_group, link_allocated, len(market.groups)), extra.actual))
    actual[is_demand] = load[group_contract[is_demand]] + adjustment[is_demand]

    submitted = np.concatenate((deemed.group_submitted, extra.submitted))
    own_plan = np.concatenate((deemed.group_deemed, extra.deemed)) if is_final else submitted
    plan = loaded.group_plans(market, groups, group_contract, own_plan)
    sign = np.where(is_demand, -1, 1)[:, np.newaxis]
    deviation = (actual - plan) * sign
    instruction = _instructed(instructions, stage, groups, deviation)
    imbalance = deviation - instruction

    if is_final:
        physical = generated - load[~market.is_external].sum(axis=0)
        physical += corrected.confirmed.net_imports(market)
        if market.external:
            physical += _from_external(corrected, link_allocated, extra)
        own = ~market.is_external[group_contract]
        if plan is not own_plan:
            physical += ((own_plan - plan) * sign)[own].sum(axis=0)
        open_slots = np.flatnonzero((imbalance + instruction)[own].sum(axis=0) != physical)
        if len(open_slots):
            raise EnergyBalanceError((open_slots + 1).tolist())
    return Settled(
        groups,
        group_contract,
        submitted,
        plan,
        actual,
        adjustment,
        instruction,
        imbalance,
        link_plan,
        link_allocated,
        loaded.contracts,
        own_plan,
    )
