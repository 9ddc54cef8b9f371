"""A contract's day as an event finds it: its groups, its plan, and the slots that can still change."""

import datetime as dt
from collections.abc import Collection, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.translation import gettext_noop

from negawatt.calc.planning import DayPlan, suppression_by_group
from negawatt.event_requests import Hours
from negawatt.models import Membership, PortfolioEvent, ProvisionalBaseline, SuppressionGroup
from negawatt.queries.groups import groups_on, sites_on
from negawatt.queries.plans import GroupPlan, day_plans, group_plans
from negawatt.queries.trade_types import is_measured
from negawatt.vocabulary import clock_time
from settlement.actors import Actor
from settlement.calc.arrays import Ints
from settlement.problems import Refused
from settlement.queries.deadlines import first_open_slot
from settlement.queries.master import Master
from settlement.vocabulary import slot_start

NO_CONTRACT = gettext_noop("You hold no contract with this code on %(date)s.")
BEGINS_CLOSED = gettext_noop("The event begins in a slot that is past gate closure.")
CLOSED_STAY = gettext_noop(
    "%(hours)s on %(date)s is past gate closure, and stays as planned. Keep those hours in the event, "
    "or call off the rest of it and plan another."
)
GONE = gettext_noop("This event is no longer in the plan, so nothing was done and nobody was told.")
ALL_CLOSED = gettext_noop("The whole event is past gate closure, so it can no longer be changed.")
OUTDATED = gettext_noop(
    "Other events of this day were planned before their groups' sites changed. Plan them again too."
)


def hours_text(slots: range) -> str:
    return f"{clock_time(slots.start)}–{clock_time(slots.stop)}"


@dataclass(eq=False)
class PlanningDay:
    master: Master
    contract: str
    date: dt.date
    now: dt.datetime
    has_gates: bool = True  # A company that keeps its own books writes down what it has sent already.

    @classmethod
    def held_by(
        cls, actor: Actor, master: Master, contract: str, day: dt.date, now: dt.datetime
    ) -> "PlanningDay":
        held = master.contract_on(contract, day)
        if held is None or held.party not in actor.parties:
            raise Refused.because(NO_CONTRACT, date=day)
        return cls(master, contract, day, now, has_gates=not actor.keeps_own_books)

    @property
    def area(self) -> str:
        return self.master.contract_area(self.contract)

    @cached_property
    def first_open(self) -> int:
        return first_open_slot(self.master, self.area, self.date, self.now) if self.has_gates else 0

    @cached_property
    def is_traded(self) -> bool:
        return not is_measured(self.master, self.contract, self.date)

    @cached_property
    def groups(self) -> dict[str, SuppressionGroup]:
        return {c: g for c, g in groups_on(self.master, self.date).items() if g.contract == self.contract}

    @cached_property
    def sites(self) -> dict[str, list[str]]:
        self.master.by(Membership, "group")  # Read whole and once, however many sites are asked about later.
        return sites_on(self.master, self.groups, self.date)

    @cached_property
    def before(self) -> DayPlan:
        """The plan in force."""
        return day_plans([self.contract], self.date, self.master.as_of)[self.contract]

    @cached_property
    def plan(self) -> DayPlan:
        """The plan to be submitted, which is changed in place."""
        return deepcopy(self.before)

    @cached_property
    def lines(self) -> dict[str, GroupPlan]:
        return group_plans(self.before)

    @cached_property
    def planned(self) -> dict[str, Ints]:
        """Each group's suppression in force."""
        return suppression_by_group(self.before)

    @property
    def surroundings(self) -> dict[str, Any]:
        """What `place_event` needs to know of the day."""
        suppliers = {code: group.demand_contract for code, group in self.groups.items()}
        return {"sites": self.sites, "suppliers": suppliers, "first_open_slot": self.first_open}

    def open_part(self, slots: range) -> range:
        return range(min(max(slots.start, self.first_open), slots.stop), slots.stop)

    def closed_part(self, slots: range) -> range:
        return range(slots.start, self.open_part(slots).start)

    def is_to_come(self, slots: range) -> bool:
        return self.now < slot_start(self.date, slots.stop)

    def suppressing(self, groups: Collection[str], slots: range) -> list[str]:
        return [code for code in groups if code in self.groups and self.planned[code][slots].any()]

    def outdated(self, replanned: Collection[str] = (), slots: range = range(0)) -> list[str]:
        """Returns the groups with an event for other sites than they have, apart from a replanned one."""
        return [
            code
            for code in self.groups
            if self.planned[code].sum() > (self.planned[code][slots].sum() if code in replanned else 0)
            and self.lines[code].baselines.keys() != set(self.sites[code])
        ]

    def changed_groups(self) -> list[SuppressionGroup]:
        """Returns those that `plan` gives another suppression, or another baseline for it."""

        def figures(lines: Mapping[str, GroupPlan], code: str) -> tuple[bytes, bytes]:
            own = lines.get(code, GroupPlan())
            return (plan := own.plan).tobytes(), own.baseline[plan > 0].tobytes()

        after = group_plans(self.plan)
        return [g for code, g in self.groups.items() if figures(after, code) != figures(self.lines, code)]

    @cached_property
    def events(self) -> list[PortfolioEvent]:
        """The portfolio's events, without any that a plan file or the groups' own forms have emptied."""
        stored = PortfolioEvent.objects.filter(contract=self.contract, date=self.date).order_by("start", "pk")
        return [event for event in stored if self.suppressing(event.groups, event.slots)]

    @cached_property
    def provisional(self) -> list[ProvisionalBaseline]:
        """The marks that still describe the plan. A baseline that has been sent since is not provisional."""
        marks = list(ProvisionalBaseline.objects.filter(contract=self.contract, date=self.date))
        groups = {mark.group for mark in marks} & self.groups.keys() & self.lines.keys()
        baselines = {code: self.lines[code].baseline for code in groups}
        return [
            mark
            for mark in sorted(marks, key=lambda mark: (mark.slot, mark.group))
            if mark.group in groups
            and self.planned[mark.group][mark.slot]
            and baselines[mark.group][mark.slot] == mark.kwh
        ]


def refuse_closed(day: PlanningDay, slots: range, former_day: PlanningDay, former: Hours | None) -> None:
    """An event may change in its open slots only, so its closed ones must be those that it had."""
    had = former_day.closed_part(former.slots) if former else range(0)
    if former and had == former.slots:
        raise Refused.because(ALL_CLOSED)
    if had and (former_day is not day or day.closed_part(slots) != had):
        raise Refused.because(CLOSED_STAY, hours=hours_text(had), date=former_day.date)
    if not had and day.closed_part(slots):
        raise Refused.because(BEGINS_CLOSED)
