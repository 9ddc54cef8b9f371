"""The system imbalance on the way from an early stage to 修正報, by the steps of "Why it changed"."""

from collections.abc import Mapping
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext_noop

from pricing.calc.price_gap import VOLUME_PARTS, Part
from pricing.queries.system_sums import StageSum, net_kwh, result_kwh
from settlement.actors import Progress
from settlement.calc.arrays import Ints, zeros
from settlement.calc.causes import Cause
from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.models import Run
from settlement.problems import Refused
from settlement.queries.compared_side import Side
from settlement.queries.day_causes import DayCauses
from settlement.queries.days import explaining_faults
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import StageName

# The steps that are left out hold other buyers' plans back, so they are no state of the whole area.
PART_OF = {
    Cause.READINGS: Part.READINGS,
    Cause.FILLED: Part.READINGS,
    Cause.SPLIT: Part.READINGS,
    Cause.INSTRUCTIONS: Part.INSTRUCTIONS,
    Cause.BALANCING: Part.INSTRUCTIONS,
    Cause.OTHER_PLAN: Part.PLANS,
    Cause.OTHER_CORRECTED_PLAN: Part.PLANS,
    Cause.MASTER: Part.MASTER,
}
COMPARING = gettext_noop("Comparing days")
NOT_COMPARABLE = gettext_noop(
    "The reports of %(area)s for %(date)s cannot be compared. Its clerks can see why under “Why it changed”."
)


class Pair(NamedTuple):
    """A day's two ends. The lists are in the order of the areas, and hold the earlier one, then 修正報's."""

    date: date
    first_stage: str
    runs: list[tuple[int, int]]
    results: list[tuple[int, int]]


def pairs_of(sums: Mapping[str, StageSum]) -> list[Pair]:
    """A day starts from 速報, unless only 確報 is whole or only its sum is behind the preliminary α."""
    if not sums:
        return []
    pairs = []
    for day, after in sums[StageName.SHUSEIHO].sources.items():
        whole = [sums[stage] for stage in (StageName.SOKUHO, StageName.KAKUHO) if day in sums[stage].sources]
        if first := next(iter([one for one in whole if day in one.days_in_use] or whole), None):
            ends = [(first.sources[day][area], after[area]) for area in EXCHANGE_AREAS]
            runs, results = [(a.run, b.run) for a, b in ends], [(a.result, b.result) for a, b in ends]
            pairs.append(Pair(day, first.stage, runs, results))
    return pairs


def _area_states(before: Side, after: Side, runs: tuple[Run, Run], day: date) -> Ints:
    first, last = (result_kwh(run.days.get(date=day).result) for run in runs)
    states, causes = np.tile(first, (len(VOLUME_PARTS), 1)), DayCauses(before, after)
    for step in causes.steps():
        if step.cause in PART_OF:
            states[VOLUME_PARTS.index(PART_OF[step.cause]) :] = net_kwh(step.sides_kwh)
    states[VOLUME_PARTS.index(PART_OF[causes.last]) :] = last
    return states


def volume_states(
    run_ids: Mapping[date, list[tuple[int, int]]], *, extra: RunRules, progress: Progress
) -> dict[date, Ints]:
    """By day, the system imbalance after each of VOLUME_PARTS, shaped (parts, 48)."""
    runs = Run.objects.in_bulk({pk for pairs in run_ids.values() for pair in pairs for pk in pair})
    markets = lru_cache(2)(lambda area, as_of: Markets(Master(as_of), area, extra=extra))
    states = {day: zeros(len(VOLUME_PARTS)) for day in run_ids}
    for position, area in enumerate(EXCHANGE_AREAS):
        for done, (day, pairs) in enumerate(run_ids.items(), start=position * len(run_ids)):
            progress(COMPARING, done, len(EXCHANGE_AREAS) * len(run_ids))
            ends = runs[pairs[position][0]], runs[pairs[position][1]]
            try:
                with explaining_faults(day):
                    before, after = (Side(markets(area, run.as_of), day, run) for run in ends)
                    states[day] += _area_states(before, after, ends, day)
            except Refused as refused:  # Its words may name a contract, and every area's clerks see these.
                raise Refused.because(NOT_COMPARABLE, area=area, date=day) from refused
    return states
