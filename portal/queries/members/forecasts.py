"""Members' forecasts, and how far each has got into the holder's plan."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
from django.db.models import Max, TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

from portal.access import visible
from portal.models.drafts import Draft
from portal.models.forecasts import Forecast
from portal.queries.members.groups import Group, Membership
from portal.queries.shown import Editor, Fact, Shown
from settlement.calc.arrays import SLOTS, Ints, zeros
from settlement.calc.plan_edits import LineKey, as_one_plan, figures_for, line_keys
from settlement.calc.plans import Item, Plan
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import Deadline, next_day_deadline, next_deadline
from settlement.queries.master import Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import histories_of, latest
from settlement.queries.plans import submissions
from settlement.vocabulary import days_between, japan_date

COMING_DAYS = 7  # Listed even where nobody has sent anything.
MAX_DAYS = 62  # In one request.


class ForecastState(TextChoices):
    NOT_SENT = "not_sent", _("No forecast")
    NEWER = "newer", _("Newer than the plan")
    IN_DRAFT = "in_draft", _("In the draft, not yet submitted")  # Only the holder's staff see this one.
    DIFFERS = "differs", _("The plan has other figures")
    IN_PLAN = "in_plan", _("In the plan")
    MISSED = "missed", _("Not in the plan for some closed slots")


def demand_line(plan: Plan, member: str) -> Ints | None:
    key = LineKey(Item.DEMAND, member)
    return figures_for(plan, {key: 0})[0] if key in line_keys(plan) else None


@dataclass(frozen=True, eq=False)
class Standing:
    """One member's day. It holds nothing of the plan but that member's own line."""

    membership: Membership
    date: date
    forecast: Forecast | None
    planned: Ints | None
    planned_at: datetime | None
    drafted: Ints | None
    deadline: Deadline | None
    due_at: datetime  # The deadline of the next-day plan.

    @property
    def member(self) -> str:
        return self.membership.member

    @property
    def first_slot(self) -> int:
        return self.deadline.slot if self.deadline else SLOTS

    @property
    def is_late(self) -> bool:
        return bool(self.forecast and self.forecast.sent_at >= self.due_at)

    @property
    def forecast_kwh(self) -> int | None:
        return self.forecast.total_kwh if self.forecast else None

    @property
    def planned_kwh(self) -> int | None:
        return None if self.planned is None else int(self.planned.sum())

    @property
    def closed_figures(self) -> Ints:
        """Returns what the closed slots keep: the last forecast, or else the plan's line."""
        before = self.forecast.kwh if self.forecast else self.planned
        kept: Ints = (zeros(1)[0] if before is None else before)[: self.first_slot]
        return kept

    def is_open_part_in(self, plan: Plan) -> bool:
        return self._is_in(demand_line(plan, self.member), self.first_slot)

    def _is_in(self, line: Ints | None, start: int) -> bool:
        assert self.forecast
        return start == SLOTS or (
            line is not None and np.array_equal(line[start:], self.forecast.kwh[start:])
        )

    @cached_property
    def state(self) -> ForecastState:
        if self.forecast is None:
            return ForecastState.NOT_SENT
        if self._is_in(self.planned, self.forecast.first_slot):
            return ForecastState.IN_PLAN
        if self._is_in(self.planned, self.first_slot):
            return ForecastState.MISSED
        if self._is_in(self.drafted, self.first_slot):
            return ForecastState.IN_DRAFT
        is_newer = self.planned_at is None or self.planned_at <= self.forecast.sent_at
        return ForecastState.NEWER if is_newer else ForecastState.DIFFERS

    @property
    def is_waiting(self) -> bool:
        """Whether the submitted plan lacks it in a slot that is still open."""
        return self.state in (ForecastState.NEWER, ForecastState.DIFFERS, ForecastState.IN_DRAFT)


def read_standings(
    own: Sequence[Membership], days: Iterable[date], now: datetime, drafts: Iterable[Draft] = ()
) -> list[Standing]:
    """Returns the days of some memberships of one contract, by day and member."""
    days = sorted(day for day in set(days) if any(one.covers(day) for one in own))
    if not days:
        return []
    contract, area = own[0].contract, own[0].area
    master: Master = PartialMaster(latest_number(), [contract])
    sent = Forecast.objects.filter(contract=contract, date__in=days, member__in={one.member for one in own})
    last = sent.values("holder", "member", "date").annotate(last=Max("pk")).values("last")
    forecasts = {(f.holder, f.member, f.date): f for f in sent.filter(pk__in=last).select_related("user")}
    histories = histories_of([(contract, day) for day in days])
    drafted = {(draft.party, draft.date): draft.plan for draft in drafts}
    standings: list[Standing] = []
    for day in days:
        version = latest(histories[contract, day])
        plan = as_one_plan(submissions([contract], day, master.as_of).get(contract, []) if version else [])
        deadline, due_at = next_deadline(master, area, day, now), next_day_deadline(master, area, day)
        standings += (
            Standing(
                membership=one,
                date=day,
                forecast=forecasts.get((one.holder, one.member, day)),
                planned=demand_line(plan, one.member),
                planned_at=version.received_at if version else None,
                drafted=demand_line(draft, one.member) if (draft := drafted.get((one.holder, day))) else None,
                deadline=deadline,
                due_at=due_at,
            )
            for one in own
            if one.covers(day)
        )
    return standings


def coming_days(own: Sequence[Membership], now: datetime) -> set[date]:
    """Returns the next week, and any later day that has a forecast."""
    today = japan_date(now)
    sent = Forecast.objects.filter(
        contract__in={one.contract for one in own}, member__in={one.member for one in own}, date__gte=today
    )
    return {*days_between(today, today + timedelta(days=COMING_DAYS)), *sent.values_list("date", flat=True)}


def standings(
    group: Group, now: datetime, days: Iterable[date] | None = None, *, member: str = ""
) -> list[Standing]:
    """Returns what the viewer may know of some days, by default the coming ones."""
    acts_for = group.viewer.parties
    own = [one for one in group.memberships if one in group.held or one.member in acts_for]
    own = [one for one in own if member in ("", one.member)]
    days = coming_days(own, now) if days is None else set(days)
    drafts = visible(group.viewer.user, Draft).filter(contract=group.contract, date__in=days)
    return read_standings(own, days, now, drafts)


def shown_forecasts(contract: str, rows: Iterable[Standing]) -> Shown:
    """Each forecast is a fact of its own, so a version also holds for any part of what it showed."""
    sent = [row.forecast for row in rows if row.forecast]
    facts = [
        Fact(gettext_noop("Demand forecast"), f.pk, f"{f.member} {f.date} {f.total_kwh:,} kWh") for f in sent
    ]

    def last_editor() -> Editor | None:
        last = max(sent, key=lambda forecast: forecast.pk, default=None)
        return Editor(last.user.username, last.sent_at) if last else None

    return Shown(contract, [Fact(gettext_noop("Contract"), contract), *facts], last_editor)
