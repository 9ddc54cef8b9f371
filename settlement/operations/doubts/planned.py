"""What was planned for the points of a call's readings: in the same call, or else in force."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import Ints, ints, look_up, sum_by
from settlement.calc.doubts import NOTICEABLE_KWH, Given, Known, against_one, spread
from settlement.calc.likeness import EVERY, Figures, Pattern
from settlement.calc.plan_edits import total_of
from settlement.calc.plans import Item, Plan
from settlement.formats.layouts import PLANS, SPLIT_SUPPLY
from settlement.models import PlantLink
from settlement.operations.catalogue import Drafts
from settlement.operations.plans import PlanDrafts
from settlement.operations.sheets import SheetDrafts
from settlement.queries.known_figures import as_figures, loss_rates_on, stored_plans, supplies_around
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR, Partition, Partitions

EXCESSES = (Pattern.TWICE, Pattern.HUNDREDFOLD, Pattern.THOUSANDFOLD)


class _Load(NamedTuple):
    """The readings of one demand contract's day, added up with their losses."""

    contract: int
    rows: Ints
    kwh: Figures
    planned: Ints
    is_whole: bool  # None of its points is left out.


class Planned:
    def __init__(
        self,
        area: str,
        index: Mapping[str, int],
        days: Collection[int],
        series: Mapping[str, Drafts],
        plans: PlanDrafts,
        master: Master,
        *,
        with_demand: bool,
    ) -> None:
        self._area, self._index, self._master = area, index, master
        self._splits, self._dates = series.get(SPLIT_SUPPLY.name), sorted(map(date.fromordinal, days))
        links = master.by(PlantLink, "plant", index)
        self._links = [link for point in index for link in links.get(point, ())]
        others = [point for point in index if point not in links]
        self._supplies = supplies_around(master, others, self._dates[0]) if with_demand else {}
        buyers = {row.contract for link in self._links for row in master.groups.get(link.group, ())}
        wanted = {(code, day) for code in (*buyers, *self._supplies) for day in self._dates}
        sent = {
            (code, day): draft.plan() for code, day in wanted if (draft := plans.days.get(day, {}).get(code))
        }
        stored = stored_plans(wanted - sent.keys(), master.as_of)
        self._plans: dict[tuple[str, date], Plan] = sent | {(code, day): plan for code, day, plan in stored}
        self.generation = Known(len(index), days)
        for day in {day for _, day in self._plans}:
            self._add_generation(day)

    def _add_generation(self, day: date) -> None:
        """A plant's plan is the sum of its buyers', and is unknown while one of them has none."""
        contract_of = cache(lambda group: self._master.group_contract_on(group, day))
        buyers = defaultdict(set)
        for link in self._links:
            if link.covers(day) and (contract := contract_of(link.group)):
                buyers[contract.contract].add(self._index[link.plant])
        if plans := [self._plans[code, day] for code in buyers if (code, day) in self._plans]:
            lacking = {plant for code in buyers if (code, day) not in self._plans for plant in buyers[code]}
            rows = ints(set().union(*buyers.values()) - lacking)
            figures = np.concatenate([plan.figures for plan in plans])
            plants = look_up(self._index, (point for plan in plans for point in plan.labels[1::3]))
            plants[figures[:, 0] != Item.GENERATION] = -1
            kwh = sum_by(plants, figures[:, 3:], len(self._index))
            self.generation.lay(rows, day.toordinal(), as_figures(PLANS, kwh[rows]))

    def _split_on(self, day: date, span: Partitions) -> set[str]:
        """Returns the split points and their base contracts. No plan is the sum of such readings."""
        sheets = list(Partition(SPLIT_SUPPLY, self._area, day, span.as_of, span).sheets().values())
        if isinstance(self._splits, SheetDrafts):
            sheets += [draft.sheet for draft in self._splits.partitions.get((self._area, day), {}).values()]
        return {code for sheet in sheets for label in sheet.labels for code in label.split(KEY_SEPARATOR)}

    def _loads(self, given: Given) -> Iterator[_Load]:
        span = Partitions(self._dates[0], self._dates[-1], self._master.as_of)
        for day in sorted({day for code, day in self._plans if code in self._supplies}):
            rows = np.flatnonzero(given.day == day.toordinal())
            row_of = dict(zip(given.series[rows].tolist(), rows.tolist(), strict=True))
            split, losses = self._split_on(day, span), self._losses_on(day)
            for number, (code, supplies) in enumerate(self._supplies.items()):
                own = [row for row in supplies if row.covers(day)]
                points = [row.supply_point for row in own]
                at = look_up(row_of, look_up(self._index, points).tolist())
                plan = self._plans.get((code, day))
                if plan and (is_given := at >= 0).any() and split.isdisjoint((code, *points)):
                    gross = np.array([1 / (1 - losses.get(row.voltage, 0)) for row in own])
                    kwh = gross[is_given] @ given.figures[at[is_given]]
                    yield _Load(number, at[is_given], kwh, total_of(plan, Item.DEMAND), bool(is_given.all()))

    def _losses_on(self, day: date) -> dict[str, float]:
        rates = loss_rates_on(self._master, self._area, day)
        return {voltage: float(rate.percent) / 100 for voltage, rate in rates.items()}

    def against_demand(self, given: Given) -> Ints:
        """Some of a contract's points may well be less than its plan, so then only an excess counts."""
        found, every = np.zeros(len(given.day), dtype=np.int64), list(self._loads(given))
        for is_whole, patterns in ((True, EVERY), (False, EXCESSES)):
            if loads := [load for load in every if load.is_whole == is_whole]:
                contracts, members, kwh, planned, _ = zip(*loads, strict=True)
                firsts = given.only(ints(rows[0] for rows in members))
                sums = firsts._replace(series=ints(contracts), figures=np.array(kwh, dtype=np.float32))
                demand = as_figures(PLANS, np.array(planned))
                found += spread(against_one(sums, demand, patterns, NOTICEABLE_KWH), members, len(found))
        return found
