"""A day's readings so far beside its plan, and how much of them is there."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from negawatt.queries.groups import supplies_on
from negawatt.queries.trade_types import is_measured
from portal.queries.plans.days import PlanDay
from settlement.calc.arrays import Flags, Ints, ints, look_up, positions, sum_by
from settlement.calc.money import split_sides
from settlement.calc.plan_edits import line_keys, only_lines, own_item, total_of
from settlement.calc.plans import Item
from settlement.calc.price_bases import PriceBasis
from settlement.queries.plan_actuals import (
    Coverage,
    balancing_slots,
    demand_so_far,
    load_so_far,
    output_so_far,
    own_bases,
)
from settlement.vocabulary import BasisName, ContractKind


class BasisSoFar(NamedTuple):
    basis: BasisName
    shortage_kwh: int
    surplus_kwh: int


class Sums(NamedTuple):
    """Some slots of a day, added up."""

    slots: int
    planned: int
    actual: int
    shortage_kwh: int
    surplus_kwh: int
    bases: Sequence[BasisSoFar]  # Only where some group is off the imbalance price, or is balancing.


class Progress(NamedTuple):
    planned: Ints
    actual: Ints  # Of the meters that have a reading.
    coverage: Coverage
    imbalance: Ints  # A surplus is positive. Instructions and negawatt adjustments are not counted.
    by_group: Ints | None = None  # The imbalance, where groups have to be told apart.
    bases: Sequence[PriceBasis] = ()  # Of those groups.

    @property
    def is_partial(self) -> Flags:
        return self.coverage.has_some & ~self.coverage.is_whole

    def sums(self, slots: Flags) -> Sums:
        imbalance, bases = self.imbalance[slots], []
        if self.by_group is not None:
            sides = split_sides(
                imbalance=self.by_group * slots, owner=ints(self.bases), owners=len(PriceBasis)
            )
            bases = [
                BasisSoFar(BasisName(b.code), *sides[b].sum(axis=1).tolist()) for b in sorted(set(self.bases))
            ]
        return Sums(
            slots=len(imbalance),
            planned=int(self.planned[slots].sum()),
            actual=int(self.actual[slots].sum()),
            shortage_kwh=-int(imbalance[imbalance < 0].sum()),
            surplus_kwh=int(imbalance[imbalance > 0].sum()),
            bases=bases,
        )


def only_in(slots: Flags, figures: Ints) -> list[int | None]:
    """Returns the figures, with None in the other slots."""
    return [kwh if is_wanted else None for kwh, is_wanted in zip(figures.tolist(), slots, strict=True)]


def _generation_progress(plan_day: PlanDay, planned: Ints) -> Progress:
    master, contract, day, plan = plan_day.master, plan_day.contract, plan_day.date, plan_day.in_force
    bases = own_bases(master, contract, day)
    output, coverage = output_so_far(master, contract.area, day, bases)
    actual, is_balancing = output.sum(axis=0), balancing_slots(master, contract.area, day, bases)
    if not (any(bases.values()) or is_balancing.any()):
        return Progress(planned, actual, coverage, actual - planned)
    by_group = sum_by(look_up(positions(bases), plan.labels[::3]), plan.kwh, len(bases))
    imbalance = (output - by_group) * ~is_balancing
    return Progress(planned, actual, coverage, imbalance.sum(axis=0), imbalance, list(bases.values()))


def progress(plan_day: PlanDay) -> Progress:
    """Returns the day's readings so far beside its plan. Suppression is the baseline less the sites' use."""
    contract, plan = plan_day.contract, plan_day.in_force
    planned = total_of(plan, own_item(contract.kind))
    if contract.kind == ContractKind.GENERATION:
        return _generation_progress(plan_day, planned)
    if contract.kind == ContractKind.DEMAND:
        actual, coverage = demand_so_far(plan_day.master, contract, plan_day.date)
        return Progress(planned, actual, coverage, planned - actual)
    keys, actual, coverage = line_keys(plan), planned * 0, Coverage.of_nothing()
    # Only groups that suppress in a slot count in it, and those with the same hours are read together.
    hours = defaultdict(list)
    for group in dict.fromkeys(key.group for key in keys if key.item == Item.SUPPRESSION):
        own = total_of(only_lines(plan, [key.group == group for key in keys]), Item.SUPPRESSION)
        hours[tuple((own > 0).tolist())].append(group)
    for is_on, groups in hours.items():
        if any(is_on):
            baselines = only_lines(plan, [k.item == Item.BASELINE and k.group in groups for k in keys])
            supplies = supplies_on(plan_day.master, set(baselines.labels[1::3]), plan_day.date)
            voltages = {site: supply.voltage for site, supply in supplies.items()}
            use, read = load_so_far(plan_day.master, contract.area, plan_day.date, voltages, np.array(is_on))
            actual = actual + (baselines.kwh.sum(axis=0) - use) * is_on
            # A group none of whose sites is known must not pass for one that has all its readings.
            coverage = coverage.joined(read._replace(meters=np.maximum(read.meters, is_on)))
    is_settled = not is_measured(plan_day.master, contract.contract, plan_day.date)
    return Progress(planned, actual, coverage, (actual - planned) * is_settled)
