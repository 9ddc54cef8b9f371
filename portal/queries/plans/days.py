"""One contract's day as a user finds it: what is in force, what is closed, and the draft."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

from portal.access import viewer_of, visible
from portal.models import User
from portal.models.drafts import Draft
from portal.models.forecasts import Forecast
from portal.queries.plans.drafts import is_overtaken
from portal.queries.plans.replacements import Replacement, replacement
from portal.queries.plans.rosters import Roster, fit_to_roster, roster
from portal.queries.plans.sent_forecasts import last_sent
from settlement.calc.arrays import SLOTS
from settlement.calc.closing_trades import SlotTrade, closing_trade
from settlement.calc.fit_figures import FitFigures
from settlement.calc.plan_edits import NO_PLAN, LineKey, as_one_plan, with_figures, with_slots_of
from settlement.calc.plans import Item, Plan, Submission
from settlement.models import Contract, PlanVersion
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import Deadline, next_deadline
from settlement.queries.fit_figures import DayFigures, tso_planned_groups
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import Version, histories_of, latest, recent_plans
from settlement.queries.plans import submissions
from settlement.vocabulary import ContractKind

Neighbours = list[date | None]


@dataclass(frozen=True, eq=False)
class PlanDay:
    """A contract's day as one user sees it at one moment. Each part is read when first needed, and cached."""

    user: User
    master: Master
    contract: Contract
    date: date
    now: datetime

    def __str__(self) -> str:
        return f"{self.code} {self.date}"

    @property
    def code(self) -> str:
        return self.contract.contract

    @property
    def is_own(self) -> bool:
        return self.contract.party in viewer_of(self.user).staff_of

    @property
    def neighbours(self) -> Neighbours:
        """Returns the days before and after, or None for one that this version of the contract lacks."""
        days = (self.date + timedelta(days=step) for step in (-1, 1))
        return [day if self.contract.covers(day) and day.year // 100 == 20 else None for day in days]

    @cached_property
    def deadline(self) -> Deadline | None:
        return next_deadline(self.master, self.contract.area, self.date, self.now)

    @property
    def seconds_left(self) -> int:
        return self.deadline.seconds_left(self.now) if self.deadline else 0

    @property
    def is_record(self) -> bool:
        """Whether the company writes down what it sent to OCCTO, so that closed slots can be edited too.

        While a day with a plan is under way they stay locked, since OCCTO would take no change to them.
        """
        if not viewer_of(self.user).is_company:
            return False
        return self.deadline is None or bool(self.deadline.slot and not self.in_force.labels)

    @property
    def is_editable(self) -> bool:
        return self.deadline is not None or self.is_record

    @property
    def first_open_slot(self) -> int:
        """Returns the first slot before its gate closure. In a record, earlier ones can be edited too."""
        return self.deadline.slot if self.deadline else SLOTS

    @property
    def first_slot(self) -> int:
        return 0 if self.is_record else self.first_open_slot

    @property
    def is_demand(self) -> bool:
        return self.contract.kind == ContractKind.DEMAND

    @cached_property
    def submitted(self) -> list[Submission]:
        return submissions([self.code], self.date, self.master.as_of).get(self.code, [])

    @cached_property
    def in_force(self) -> Plan:
        return as_one_plan(self.submitted)

    @cached_property
    def history(self) -> list[Version]:
        versions = histories_of([(self.code, self.date)])[self.code, self.date]
        return [version for version in versions if version.number <= self.master.as_of]

    @property
    def version(self) -> Version | None:
        return latest(self.history)

    @property
    def version_number(self) -> int:
        return self.version.number if self.version else 0

    @cached_property
    def draft(self) -> Draft | None:
        """Returns the party's draft to its own staff, and None to a clerk."""
        drafts = Draft.objects.filter(party=self.contract.party, contract=self.code, date=self.date)
        return drafts.select_related("user").first() if self.is_own else None

    @property
    def is_overtaken(self) -> bool:
        return bool(self.draft and is_overtaken(self.draft, self.version))

    def replaced_by(self, plan: Plan) -> Replacement | None:
        """Returns the plan in force if the draft was not made from it. `plan` is the draft, as edited."""
        return replacement(self.version, self.in_force, plan, self.draft.base) if self.draft else None

    @property
    def stamp(self) -> str:
        """Returns a token for the draft, or else the plan in force. It changes with each save or version."""
        return self.draft.stamp if self.draft else f"v{self.version_number}"

    @cached_property
    def roster(self) -> Roster:
        return roster(self.master, self.contract, self.date)

    @cached_property
    def has_tso_planned_groups(self) -> bool:
        is_generation = self.contract.kind == ContractKind.GENERATION
        return is_generation and self.code in tso_planned_groups(self.master, self.date)

    @cached_property
    def fit_figures(self) -> FitFigures | None:
        if not self.has_tso_planned_groups:
            return None
        return DayFigures(self.master, self.contract.area, self.date, [self.code]).of(self.code)

    @property
    def fit_lines(self) -> set[LineKey]:
        """Returns the lines for which the TSO has given figures."""
        return set(self.fit_figures.lines) if self.fit_figures else set()

    @cached_property
    def sent_forecasts(self) -> dict[str, Forecast]:
        """Returns the last forecast of each member that has sent one."""
        key = self.code, self.date
        return last_sent({key: self.contract.party})[key] if self.is_own else {}

    @property
    def forecast_lines(self) -> set[LineKey]:
        return {LineKey(Item.DEMAND, member) for member in self.sent_forecasts}

    def with_closed_slots(self, plan: Plan) -> Plan:
        """Returns the plan with the figures in force in every slot that is past gate closure."""
        return with_slots_of(plan, self.in_force, 0, self.first_slot)

    @cached_property
    def working(self) -> Plan:
        """Returns the draft, else the plan in force, else zeros in the lines of the latest plan."""
        if self.draft and self.is_editable:
            return self.with_closed_slots(self.draft.plan)
        if self.in_force.labels or not self.is_editable:
            return self.in_force
        earlier = recent_plans(visible(self.user, PlanVersion), [self.code], [self.date], self.master.as_of)
        pattern = fit_to_roster(next(reversed(earlier.values()), NO_PLAN), self.roster)[0]
        return with_figures(pattern, pattern.kwh * 0)

    @property
    def closing_trade(self) -> list[SlotTrade] | None:
        """Returns the trade with which the working plan would add up, or None unless it is a demand plan."""
        return closing_trade(self.working, self.first_open_slot) if self.is_demand else None


def find_plan_day(user: User, code: str, day: date, now: datetime) -> PlanDay | None:
    """Returns a day on which the contract is valid, to its holder's staff or its area's clerks only."""
    master, viewer = PartialMaster(latest_number(), [code]), viewer_of(user)
    contract = master.contract_on(code, day)
    if contract and (contract.party in viewer.staff_of or contract.area in viewer.areas):
        return PlanDay(user, master, contract, day, now)
    return None
