"""The rows of a template: one day of a kind of input, with the user's own codes and no figures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import chain, product
from typing import Any

from portal.access import viewer_of, visible
from portal.models import User
from portal.queries.files.exports import MODELS, SERIES, master_rows, plan_lines, rows_in_force
from portal.queries.plans.rosters import fit_to_roster, roster
from settlement.calc.arrays import SLOTS
from settlement.calc.money import SIDES
from settlement.calc.plan_edits import NO_PLAN, as_one_plan
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.formats.reports.exports import Values
from settlement.models import Contract, Group, PlantLink, PlanVersion, SupplyPoint
from settlement.queries.changes import latest_number
from settlement.queries.fit_figures import tso_planned_groups
from settlement.queries.master import Master
from settlement.queries.plan_actuals import valid_on
from settlement.queries.plan_history import submissions_by_day
from settlement.vocabulary import Area, FitNotice, Voltage, days_between

LOOK_BACK_DAYS = 7  # In which to find the trades that a user usually has.


@dataclass
class _RowKeys:
    """Lists, for each kind of input, the cells before the figures in the rows that a user would send."""

    user: User
    day: date

    @property
    def first_recent_day(self) -> date:
        return self.day - timedelta(days=LOOK_BACK_DAYS)

    @cached_property
    def master(self) -> Master:
        return Master(latest_number())

    @cached_property
    def areas(self) -> list[str]:
        return [area for area in Area.values if area in viewer_of(self.user).areas]

    @cached_property
    def contracts(self) -> list[Contract]:
        codes = set(visible(self.user, Contract).filter(until=None).values_list("contract", flat=True))
        held = filter(None, (self.master.contract_on(code, self.day) for code in sorted(codes)))
        settled = (contract for contract in held if not contract.is_external)
        return [c for c in settled if c.area in self.areas or c.party in viewer_of(self.user).staff_of]

    def plans(self) -> Iterator[Values]:
        """Yields the day's plants, sites or members, with the last plan's order, priorities and trades."""
        recent = visible(self.user, PlanVersion).filter(date__range=(self.first_recent_day, self.day))
        last_days = dict(recent.order_by("date").values_list("contract", "date"))
        stored = submissions_by_day(recent.filter(date__in=set(last_days.values())), self.master.as_of)
        for contract in self.contracts:
            code = contract.contract
            last = as_one_plan(stored.get((code, last_days[code]), ())) if code in last_days else NO_PLAN
            plan, _ = fit_to_roster(last, roster(self.master, contract, self.day))
            yield from (line[:-SLOTS] for line in plan_lines(code, self.day, plan))

    def exchange(self) -> Iterable[Values]:
        sides = {"demand": "purchase"}
        return [(c.contract, self.day, "spot", sides.get(c.kind, "sale")) for c in self.contracts]

    def meters(self) -> Iterable[Values]:
        points: list[str] = []
        for model, column in ((PlantLink, "plant"), (SupplyPoint, "supply_point")):
            rows = visible(self.user, model).filter(valid_on(self.day), until=None)
            points += sorted(set(rows.values_list(column, flat=True)))
        return [(point, self.day, "final") for point in points]

    @property
    def groups(self) -> list[str]:
        groups = set(visible(self.user, Group).filter(until=None).values_list("group", flat=True))
        return [group for group in sorted(groups) if self.master.group_contract_on(group, self.day)]

    def instructions(self) -> Iterable[Values]:
        return [(group, self.day, "emergency") for group in self.groups]

    def balancing_slots(self) -> Iterable[Values]:
        """Returns the last week's balancing groups, or else every generation group."""
        recent = self.recent_keys(layouts.BALANCING_SLOTS)
        return recent or [(group, self.day, "balancing") for group in self.groups]

    def split_supply(self) -> Iterable[Values]:
        """Returns the last week's split points with their latest base, or else all that could be split."""
        recent = days_between(self.first_recent_day, self.day)
        bases = {row[0]: row[2] for row in rows_in_force(self.user, layouts.SPLIT_SUPPLY, recent)}
        if not bases:
            rows = visible(self.user, SupplyPoint).filter(valid_on(self.day), until=None)
            rows = rows.exclude(voltage=Voltage.LOW).order_by("supply_point")
            bases = dict.fromkeys(rows.values_list("supply_point", flat=True))
        return [(point, self.day, base) for point, base in bases.items()]

    def corrected_plans(self) -> Iterable[Values]:
        return [(*line[:2], layouts.OCCTO, *line[2:]) for line in self.plans()]

    def fit_figures(self) -> Iterable[Values]:
        """Returns a row for each notice and each plant of a 特例① group."""
        planned = set(chain.from_iterable(tso_planned_groups(self.master, self.day).values()))
        links = visible(self.user, PlantLink).filter(valid_on(self.day), until=None, group__in=planned)
        plants = sorted(links.values_list("group", "plant"))
        return ((*plant, self.day, notice) for notice in FitNotice.values for plant in plants)

    def prices(self) -> Iterable[Values]:
        return product(self.areas, [self.day], SIDES, ["final"])

    def recent_keys(self, layout: Layout) -> Iterable[Values]:
        """Returns the keys that were sent in the last week, with this day as their date."""
        at, width = layout.names.index("date"), len(layout.columns)
        rows = rows_in_force(self.user, layout, days_between(self.first_recent_day, self.day))
        return dict.fromkeys((*row[:at], self.day, *row[at + 1 : width]) for row in rows)

    def by_area(self, layout: Layout) -> Iterable[Values]:
        known: list[dict[str, Any]] = [{"date": self.day, "area": area} for area in self.areas]
        return dict.fromkeys(tuple(map(values.get, layout.names)) for values in known)


_FILLERS: dict[str, Callable[[_RowKeys], Iterable[Values]]] = {
    layouts.PLANS.name: _RowKeys.plans,
    layouts.EXCHANGE.name: _RowKeys.exchange,
    layouts.METERS.name: _RowKeys.meters,
    layouts.INSTRUCTIONS.name: _RowKeys.instructions,
    layouts.BALANCING_SLOTS.name: _RowKeys.balancing_slots,
    layouts.SPLIT_SUPPLY.name: _RowKeys.split_supply,
    layouts.CORRECTED_PLANS.name: _RowKeys.corrected_plans,
    layouts.FIT_FIGURES.name: _RowKeys.fit_figures,
    layouts.PRICES.name: _RowKeys.prices,
}


def template_rows(user: User, layout: Layout, day: date) -> list[Values]:
    """Returns a template's rows, with blank figures. For master data they are the rows in force."""
    if layout.name in MODELS:
        return master_rows(user, MODELS[layout.name])
    keys = _RowKeys(user, day)
    if layout.name in _FILLERS:
        rows = _FILLERS[layout.name](keys)
    else:
        rows = keys.recent_keys(layout) if layout.name in SERIES else keys.by_area(layout)
    blanks = [None] * SLOTS if layout.slots else []
    return [(*row, *blanks) for row in rows]
