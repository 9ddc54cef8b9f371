"""A kind of file for one day, filled in with the user's own codes and without figures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import product
from typing import Any

from portal.access import viewer_of, visible
from portal.models import User
from portal.queries.files.exports import MODELS, SERIES, master_rows, plan_lines, rows_in_force
from portal.queries.plans.rosters import fitted, roster
from settlement.calc.arrays import SLOTS
from settlement.calc.money import SIDES
from settlement.calc.plan_edits import NO_PLAN, as_one_plan
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.formats.reports.exports import Values
from settlement.models import Contract, Group, PlantLink, PlanVersion, SupplyPoint
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.plan_actuals import valid_on
from settlement.queries.plan_history import submissions_by_day
from settlement.vocabulary import Area

LOOK_BACK = 7  # Days in which to find the trades that a user usually has.


@dataclass
class _Codes:
    user: User
    day: date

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
        return [c for c in held if c.area in self.areas or c.party in viewer_of(self.user).staff_of]

    def plans(self) -> Iterator[Values]:
        """The plants, sites or members of the day, with the order, priorities and trades of the last plan."""
        recent = visible(self.user, PlanVersion).filter(
            date__range=(self.day - timedelta(days=LOOK_BACK), self.day)
        )
        last_days = dict(recent.order_by("date").values_list("contract", "date"))
        found = submissions_by_day(recent.filter(date__in=set(last_days.values())), self.master.as_of)
        for contract in self.contracts:
            code = contract.contract
            last = as_one_plan(found.get((code, last_days[code]), ())) if code in last_days else NO_PLAN
            plan, _ = fitted(last, roster(self.master, contract, self.day))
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

    def instructions(self) -> Iterable[Values]:
        groups = set(visible(self.user, Group).filter(until=None).values_list("group", flat=True))
        valid = (group for group in sorted(groups) if self.master.group_contract_on(group, self.day))
        return [(group, self.day, "emergency") for group in valid]

    def prices(self) -> Iterable[Values]:
        return product(self.areas, [self.day], SIDES, ["final"])

    def as_before(self, layout: Layout) -> Iterable[Values]:
        """The keys of the last days, on this day."""
        at, width = layout.names.index("date"), len(layout.columns)
        rows = rows_in_force(self.user, layout, self.day - timedelta(days=LOOK_BACK), self.day)
        return dict.fromkeys((*row[:at], self.day, *row[at + 1 : width]) for row in rows)

    def by_area(self, layout: Layout) -> Iterable[Values]:
        known: list[dict[str, Any]] = [{"date": self.day, "area": area} for area in self.areas]
        return dict.fromkeys(tuple(map(values.get, layout.names)) for values in known)


_FILLERS: dict[str, Callable[[_Codes], Iterable[Values]]] = {
    layouts.PLANS.name: _Codes.plans,
    layouts.EXCHANGE.name: _Codes.exchange,
    layouts.METERS.name: _Codes.meters,
    layouts.INSTRUCTIONS.name: _Codes.instructions,
    layouts.PRICES.name: _Codes.prices,
}


def template_rows(user: User, layout: Layout, day: date) -> list[Values]:
    """Master data comes as it is in force, to be changed or added to."""
    if layout.name in MODELS:
        return master_rows(user, MODELS[layout.name])
    codes = _Codes(user, day)
    if layout.name in _FILLERS:
        rows = _FILLERS[layout.name](codes)
    else:
        rows = codes.as_before(layout) if layout.name in SERIES else codes.by_area(layout)
    blanks = [None] * SLOTS if layout.slots else []
    return [(*row, *blanks) for row in rows]
