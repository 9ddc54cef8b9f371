"""The nine areas' settled imbalance, added up. It reads volumes only, and no volume depends on a price."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from pricing import parameters
from pricing.calc.grid import NO_FIGURE
from pricing.queries.formula import system_imbalance
from pricing.queries.gaps import day_list
from pricing.queries.inputs import Inputs
from pricing.queries.rules import Rules
from settlement.calc.arrays import Ints
from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.models import Change, DayResult, Run
from settlement.queries.bases import Basis, days_of
from settlement.queries.master import Master
from settlement.queries.priced import contract_sides
from settlement.vocabulary import StageName, days_between, month_end

SUM_KEY = "system-sum:"
# Only 修正報 has the corrected plans that the final price reflects.
STATUS_OF: dict[str, str] = {
    StageName.SOKUHO: "preliminary",
    StageName.KAKUHO: "preliminary",
    StageName.SHUSEIHO: "final",
}


class Source(NamedTuple):
    """Where an area's day comes from."""

    run: int
    result: int
    has_estimates: bool


class AreaRuns(NamedTuple):
    area: str
    runs: dict[int, list[date]]
    lacking: list[date]

    @property
    def lacking_text(self) -> str:
        return day_list(self.lacking)


def net_kwh(sides_kwh: Ints) -> Ints:
    """From each contract's shortage and surplus, the area's imbalance by slot. A shortage is negative."""
    shortage, surplus = sides_kwh.sum(axis=0)
    net: Ints = surplus - shortage
    return net


def result_kwh(result: DayResult) -> Ints:
    return net_kwh(contract_sides(result)[1])


def has_alpha(master: Master, day: date) -> bool:
    """Whether any area's price follows W × α + β."""
    rules = (Rules(master, area, day, {}) for area in EXCHANGE_AREAS)
    return any(one.find(parameters.MARGINAL_PRICING) == 0 for one in rules)


class StageSum:
    """A month at one stage, from each area's latest published run of each day."""

    def __init__(self, inputs: Inputs, month: date, stage: str, days: list[date]) -> None:
        self._inputs, self.month, self.stage, self.status = inputs, month, stage, STATUS_OF[stage]
        self._wanted = days
        runs = list(Run.objects.filter(stage=stage, first_date__lte=month_end(month), last_date__gte=month))
        stored = days_of(
            Basis.latest(runs, area=area, stage=stage, first=month, last=month_end(month))
            for area in EXCHANGE_AREAS
        )
        self._found: dict[date, dict[str, Source]] = {day: {} for day in days}
        for day, area, run, result, estimated in stored.filter(date__in=days).values_list(
            "date", "run__area", "run", "result", "result__estimated_points"
        ):
            self._found[day][area] = Source(run, result, estimated > 0)
        # Only the days that every area has.
        self.sources = {day: own for day, own in self._found.items() if len(own) == len(EXCHANGE_AREAS)}

    @property
    def days(self) -> list[date]:
        return list(self.sources)

    @property
    def estimated_days(self) -> list[date]:
        return [day for day, own in self.sources.items() if any(one.has_estimates for one in own.values())]

    @cached_property
    def areas(self) -> list[AreaRuns]:
        found = []
        for area in EXCHANGE_AREAS:
            runs = defaultdict(list)
            for day, own in self.sources.items():
                runs[own[area].run].append(day)
            found.append(AreaRuns(area, dict(runs), [d for d in self._wanted if area not in self._found[d]]))
        return found

    @cached_property
    def area_kwh(self) -> dict[date, dict[str, Ints]]:
        ids = [source.result for own in self.sources.values() for source in own.values()]
        found: dict[date, dict[str, Ints]] = {day: {} for day in self.sources}
        for result in DayResult.objects.filter(pk__in=ids).only("area", "date", "sides").iterator(50):
            found[result.date][result.area] = result_kwh(result)
        return found

    @cached_property
    def kwh(self) -> dict[date, Ints]:
        return {day: np.sum(list(own.values()), axis=0) for day, own in self.area_kwh.items()}

    @cached_property
    def in_force(self) -> dict[date, Ints]:
        """The system imbalance of this stage's status that α reads now."""
        return {day: system_imbalance(self._inputs, day, self.status) for day in self.sources}

    @cached_property
    def days_in_use(self) -> list[date]:
        return [day for day, kwh in self.kwh.items() if np.array_equal(kwh, self.in_force[day])]

    @property
    def days_replaced(self) -> list[date]:
        """Those on which other figures are in use."""
        loaded = (day for day, kwh in self.in_force.items() if (kwh != NO_FIGURE).any())
        return [day for day in loaded if day not in self.days_in_use]


def stage_sums(month: date, as_of: int, stages: Iterable[str] = STATUS_OF) -> dict[str, StageSum]:
    """Empty for a month without α."""
    inputs, master = Inputs(as_of), Master(as_of)
    days = [day for day in days_between(month, month_end(month)) if has_alpha(master, day)]
    return {stage: StageSum(inputs, month, stage, days) for stage in stages if days}


def sums_used(month: date) -> QuerySet[Change]:
    """The changes that made a sum the system imbalance, latest first. Each one's reason names its runs."""
    changes = Change.objects.filter(request_key__startswith=f"{SUM_KEY}{month:%Y-%m}:", number__isnull=False)
    return changes.order_by("-number")
