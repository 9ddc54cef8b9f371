"""One day's volumes on the way from one run's inputs to another's. Master data stays the first run's."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from settlement.calc.arrays import Ints, ints, prefer, sum_by
from settlement.calc.causes import (
    Cause,
    Scene,
    subtracted,
    with_trades_of,
    without_other_buyers,
    without_others_sites,
)
from settlement.calc.correction import Corrected, correct_plans
from settlement.calc.deeming import PlanGroupError
from settlement.calc.imbalance import ExtraVolumes, Settled, Stage
from settlement.calc.money import split_sides
from settlement.calc.plans import Plans
from settlement.problems import Refused
from settlement.queries.days import DayInputs, SeriesVersions
from settlement.queries.input_kinds import Affects
from settlement.queries.markets import Markets
from settlement.queries.plans import plan_changes, submissions


class Step(NamedTuple):
    """The volumes once a cause is applied, by contract of the first run's market."""

    cause: Cause
    sides_kwh: Ints
    # The day's net imbalance with the cause applied to every contract at once, so that it adds up by area.
    net_kwh: Ints


class Side:
    """One run's inputs for a day, and the versions that tell whether the other run's are the same."""

    def __init__(self, markets: Markets, day: date, stage: str) -> None:
        self.inputs = inputs = DayInputs(markets, day)
        self.stage = Stage(stage)
        self.uses_deemed = self.stage == Stage.SHUSEIHO
        self.plans = plan_changes(inputs.market.contract_index, day, inputs.as_of)
        self.confirmed = inputs.series_versions(Affects.PLANS)
        series: dict[Cause, SeriesVersions] = defaultdict(dict)
        for key, changes in inputs.series_versions(Affects.PLANS, Affects.VOLUMES).items():
            series[inputs.input_kinds[key[0]].cause][key] = changes
        readings, ordered, trades = (
            series.pop(c, {}) for c in (Cause.READINGS, Cause.INSTRUCTIONS, Cause.TRADES)
        )
        self.versions: dict[Cause, object] = {
            Cause.READINGS: readings,
            Cause.INSTRUCTIONS: ordered and (ordered, self.stage == Stage.SOKUHO),
            Cause.OTHER_PLAN: (self.plans, self.uses_deemed and trades),
            # A series without a step of its own is applied last, so no other cause is blamed for it.
            Cause.MASTER: (inputs.master_digests, series),
        }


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
        last = self.last
        if len(self._differing) > 1 or last == Cause.OTHER_PLAN:
            # Only under different master data can the inputs fail to fit; it then takes what is left.
            with suppress(*((PlanGroupError, Refused) if last == Cause.MASTER else ())):
                yield from self._calculated(last)

    def _calculated(self, last: Cause) -> Iterator[Step]:
        old, new, points = self._before.inputs, self._after.inputs, self._market.point_index
        readings_wh = new.readings.best(points)[0]
        if last == Cause.MASTER:
            readings_wh = prefer(readings_wh, old.readings.best(points)[0])
        instructions = subtracted(old.instructions(), self._before.stage)
        scene = Scene(old.corrected, self._before.uses_deemed, readings_wh, instructions)
        extra = self._extra(scene)
        settled = scene.settle(extra)
        if Cause.READINGS in self._differing:
            yield self._step(Cause.READINGS, settled, settled.imbalance)
        if Cause.INSTRUCTIONS in self._differing and last != Cause.INSTRUCTIONS:
            scene = replace(scene, instructions=subtracted(new.instructions(), self._after.stage))
            settled = scene.settle(extra)
            yield self._step(Cause.INSTRUCTIONS, settled, settled.imbalance)
        if Cause.OTHER_PLAN in self._differing:
            yield from self._plan_steps(scene, extra, settled, last)

    def _plan_steps(self, old: Scene, old_extra: ExtraVolumes, was: Settled, last: Cause) -> Iterator[Step]:
        new = replace(old, corrected=self._new_plans(), uses_deemed=self._after.uses_deemed)
        if old.uses_deemed or new.uses_deemed:
            traded = with_trades_of(old, new, group_contract=was.group_contract)
            settled = traded.settle(self._extra(traded))
            yield self._step(Cause.TRADES, settled, without_other_buyers(traded, settled, old, was))

        changed = {contract for contract, _ in set(self._before.plans) ^ set(self._after.plans)}
        replanned = ints(row for code, row in self._market.contract_index.items() if code in changed)
        extra = self._extra(new)
        settled = new.settle(without_others_sites(extra, old_extra, replanned=replanned))
        yield self._step(Cause.OWN_PLAN, settled, without_other_buyers(new, settled, old, was))
        if last != Cause.OTHER_PLAN:
            settled = new.settle(extra)
            yield self._step(Cause.OTHER_PLAN, settled, settled.imbalance)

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
        return inputs.extra.volumes(inputs.date, scene.corrected, scene.readings_wh)

    def _step(self, cause: Cause, settled: Settled, imbalance: Ints) -> Step:
        owner, owners = settled.group_contract, len(self._market.contracts)
        sides_kwh = split_sides(imbalance=imbalance, owner=owner, owners=owners)
        return Step(cause, sides_kwh, sum_by(owner, settled.imbalance.sum(axis=1), owners))
