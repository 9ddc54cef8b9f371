"""One day's volumes on the way from one run's inputs to another's. Master data stays the first run's."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, SLOTS, Ints, ints, sum_by
from settlement.calc.causes import (
    Cause,
    Metered,
    Scene,
    with_balancing_of,
    with_trades_of,
    without_other_buyers,
    without_others_sites,
)
from settlement.calc.correction import Corrected, correct_plans
from settlement.calc.deeming import PlanGroupError
from settlement.calc.filling import LOADED
from settlement.calc.imbalance import ExtraVolumes, Settled
from settlement.calc.loaded_plans import LoadedGroupError, LoadedPlans
from settlement.calc.money import split_sides
from settlement.calc.plans import Plans
from settlement.calc.price_bases import FitSides, fit_sides
from settlement.calc.split_supply import NO_SPLITS, Splits
from settlement.formats import layouts
from settlement.problems import Refused
from settlement.queries.compared_side import Side
from settlement.queries.plans import submissions
from settlement.queries.splits import checked_splits

# Each is worked out together with the contracts' own part, which comes before it.
OF_OTHERS = (Cause.OTHER_PLAN, Cause.OTHER_CORRECTED_PLAN)


class Step(NamedTuple):
    """The volumes once a cause is applied, by contract of the first run's market."""

    cause: Cause
    sides_kwh: Ints
    fit: FitSides
    # The day's net imbalance with the cause applied to every contract at once, so that it adds up by area.
    net_kwh: Ints


class _State(NamedTuple):
    scene: Scene
    extra: ExtraVolumes
    settled: Settled


class DayCauses:
    def __init__(self, before: Side, after: Side) -> None:
        self._before, self._after = before, after
        self._market = before.inputs.market
        self._differing = [cause for cause, old in before.versions.items() if old != after.versions[cause]]
        # With the last cause applied the volumes are the second run's, so it needs no calculation.
        self.last = self._differing[-1] if self._differing else Cause.MASTER
        self.accounts = [(terms.code, terms.holder) for terms in self._market.contracts]

    def steps(self) -> Iterator[Step]:
        """Yields a step for each cause before `last`, leaving out those whose inputs are equal."""
        if len(self._differing) > 1 or self.last in OF_OTHERS:
            # Only under different master data can the inputs fail to fit; it then takes what is left.
            with suppress(*((PlanGroupError, Refused) if self.last == Cause.MASTER else ())):
                yield from self._calculated()

    def _calculated(self) -> Iterator[Step]:
        before, market = self._before, self._market
        loaded = LoadedPlans.of(market, *before.corrected_lines())
        scene = Scene(
            before.inputs.corrected,
            before.uses_deemed,
            before.metered(market),
            before.instructions,
            before.inputs.splits(market),
            loaded,
        )
        state = None
        for cause, apply in self._replacements(scene.metered).items():
            if cause in self._differing and cause != self.last:
                state = self._state(scene := apply(scene))
                yield self._step(cause, state.settled, state.settled.imbalance)
        if Cause.OTHER_PLAN in self._differing:
            old = state or self._state(scene)
            scene = replace(scene, corrected=self._new_plans(), uses_deemed=self._after.uses_deemed)
            extra = self._extra(scene)
            yield from self._own_plan_steps(old, scene, extra)
            if self.last == Cause.OTHER_PLAN:
                return
            state = _State(scene, extra, scene.settle(extra))
            yield self._step(Cause.OTHER_PLAN, state.settled, state.settled.imbalance)
        if Cause.OTHER_CORRECTED_PLAN in self._differing:
            yield from self._corrected_plan_steps(state or self._state(scene))

    def _replacements(self, old: Metered) -> dict[Cause, Callable[[Scene], Scene]]:
        """Returns how to apply each cause that comes before the plans."""
        after, new = self._after, old
        if Cause.READINGS in self._differing or Cause.FILLED in self._differing:
            new = after.metered(self._market)
            if self.last == Cause.MASTER:  # A point that has left the market needs no reading.
                new = new.where(new.wh != MISSING, old)

        def loaded_on_both_sides() -> Metered:
            if not self._before.filled and not after.filled:
                return new
            return new.where((old.source == LOADED) & (new.source == LOADED), old)

        return {
            Cause.READINGS: lambda s: replace(s, metered=loaded_on_both_sides()),
            Cause.FILLED: lambda s: replace(s, metered=new),
            Cause.SPLIT: lambda s: replace(s, splits=self._new_splits(s.splits)),
            Cause.INSTRUCTIONS: lambda s: replace(
                s, instructions=with_balancing_of(after.instructions, s.instructions)
            ),
            Cause.BALANCING: lambda s: replace(
                s, instructions=with_balancing_of(s.instructions, after.instructions)
            ),
        }

    def _own_plan_steps(self, old: _State, new: Scene, extra: ExtraVolumes) -> Iterator[Step]:
        if old.scene.uses_deemed or new.uses_deemed:
            traded = self._state(with_trades_of(old.scene, new, group_contract=old.settled.group_contract))
            yield self._own_step(Cause.TRADES, traded.scene, traded.settled, old)
        changed = {contract for contract, _ in set(self._before.plans) ^ set(self._after.plans)}
        replanned = ints(row for code, row in self._market.contract_index.items() if code in changed)
        settled = new.settle(without_others_sites(extra, old.extra, replanned=replanned))
        yield self._own_step(Cause.OWN_PLAN, new, settled, old)

    def _corrected_plan_steps(self, old: _State) -> Iterator[Step]:
        lines, kwh = self._after.corrected_lines()
        new = replace(old.scene, loaded=LoadedPlans.of(self._market, lines, kwh))
        try:
            settled = new.settle(old.extra)
        except LoadedGroupError as error:
            # One that names a new group waits for the master data that brings the group.
            waiting, (old_lines, old_kwh) = dict(error.faults), self._before.corrected_lines()
            rows = [(line, row) for line, row in zip(lines, kwh, strict=True) if line[0] not in waiting]
            rows += [(line, row) for line, row in zip(old_lines, old_kwh, strict=True) if line[0] in waiting]
            kwh = np.array([row for _, row in rows], dtype=np.int64).reshape(-1, SLOTS)
            new = replace(new, loaded=LoadedPlans.of(self._market, [line for line, _ in rows], kwh))
            settled = new.settle(old.extra)
        yield self._own_step(Cause.CORRECTED_PLAN, new, settled, old)
        if self.last != Cause.OTHER_CORRECTED_PLAN:
            yield self._step(Cause.OTHER_CORRECTED_PLAN, settled, settled.imbalance)

    def _new_splits(self, old: Splits) -> Splits:
        before, after, market = self._before.inputs, self._after.inputs, self._market
        if Cause.MASTER not in self._differing:
            return after.splits(market)
        # A split that makes sense only under the new master data waits for it, and the old one stays.
        keys, kwh = after.partition(layouts.SPLIT_SUPPLY, after.area).read_all()
        sites = {point for _, point in before.extra.sites(before.date, market)}
        old_rows = {market.supplies[supply].point: row for row, supply in enumerate(old.supply.tolist())}
        parts = [NO_SPLITS]
        for row, key in enumerate(keys):
            part = NO_SPLITS
            with suppress(Refused):
                part = checked_splits(market, after.date, [key], kwh[[row]], sites)
            if not len(part.supply) and key[0] in old_rows:
                at = [old_rows[key[0]]]
                part = Splits(old.supply[at], old.base_contract[at], old.kwh[at])
            parts.append(part)
        return Splits(
            *map(np.concatenate, zip(*((p.supply, p.base_contract, p.kwh) for p in parts), strict=True))
        )

    def _new_plans(self) -> Corrected:
        before, after, market = self._before, self._after, self._market
        if (before.plans, before.confirmed) == (after.plans, after.confirmed):
            return before.inputs.corrected
        if Cause.MASTER not in self._differing:
            return after.inputs.corrected
        day, confirmed = after.inputs.date, after.inputs.confirmed(market)
        plans = submissions(market.contract_index, day, after.inputs.as_of)
        try:
            return correct_plans(market, Plans.in_force(market, plans), confirmed)
        except PlanGroupError as error:
            # A plan that names a new group waits for the master data that brings the group.
            waiting = {contract for contract, _ in error.faults}
            plans = {contract: plan for contract, plan in plans.items() if contract not in waiting}
            plans |= submissions(waiting, day, before.inputs.as_of)
            return correct_plans(market, Plans.in_force(market, plans), confirmed)

    def _extra(self, scene: Scene) -> ExtraVolumes:
        inputs = self._before.inputs
        return inputs.extra.volumes(inputs.date, scene.corrected, scene.metered.wh)

    def _state(self, scene: Scene) -> _State:
        extra = self._extra(scene)
        return _State(scene, extra, scene.settle(extra))

    def _own_step(self, cause: Cause, new: Scene, settled: Settled, old: _State) -> Step:
        return self._step(cause, settled, without_other_buyers(new, settled, old.scene, old.settled))

    def _step(self, cause: Cause, settled: Settled, imbalance: Ints) -> Step:
        owner, owners = settled.group_contract, len(self._market.contracts)
        is_settled = ~self._market.is_external[owner, np.newaxis]
        imbalance = imbalance * is_settled
        return Step(
            cause,
            split_sides(imbalance=imbalance, owner=owner, owners=owners),
            fit_sides(imbalance=imbalance, owner=owner, basis=self._market.group_basis),
            sum_by(owner, (settled.imbalance * is_settled).sum(axis=1), owners),
        )
