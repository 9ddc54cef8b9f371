"""A portfolio's events as they stand, and what their pages show, for the guard against stale ones."""

import hashlib
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from django.utils.translation import gettext, gettext_noop

from negawatt.calc.planning import idle, runs_of
from negawatt.models import PortfolioEvent, SuppressionGroup
from negawatt.queries.planning_days import PlanningDay, hours_text
from negawatt.queries.portfolio_drafts import PortfolioDraft
from negawatt.queries.renewals import Renewal
from portal.access import viewer_of
from portal.models import User
from portal.queries.negawatt.contracts import ReadableContract, get_contract
from portal.queries.negawatt.planning import last_planner, trades_in
from portal.queries.shown import Fact, Shown
from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.plans import Item


def get_day(user: User, code: str, day: date, now: datetime) -> tuple[ReadableContract, PlanningDay]:
    """Returns a contract's day for its holder's staff or a clerk, and raises Http404 for anyone else."""
    readable = get_contract(user, code, day)
    has_gates = not viewer_of(user).as_staff.keeps_own_books
    return readable, PlanningDay(readable.master, code, day, now, has_gates)


class StandingEvent(NamedTuple):
    """An event with the figures of the plan in force, which a group's form or a file may have changed."""

    event: PortfolioEvent
    groups: list[str]
    plan: Ints
    baseline: Ints
    is_provisional: bool
    is_open: bool
    shown: Shown

    @property
    def hours(self) -> str:
        return hours_text(self.event.slots)

    @property
    def totals(self) -> tuple[int, int]:
        return int(self.plan.sum()), int(self.baseline.sum())


def standing_events(day: PlanningDay) -> list[StandingEvent]:
    found = []
    for event in day.events:
        groups, plan, baseline = day.suppressing(event.groups, event.slots), idle(), idle()
        for code in groups:
            plan[event.slots] += day.planned[code][event.slots]
            baseline[event.slots] += day.lines[code].baseline[event.slots]
        own = set(groups)
        is_provisional = any(mark.group in own and mark.slot in event.slots for mark in day.provisional)
        is_open, shown = bool(day.open_part(event.slots)), shown_standing(day, event)
        found.append(StandingEvent(event, groups, plan, baseline, is_provisional, is_open, shown))
    return found


class GroupEvent(NamedTuple):
    """A stretch of slots in which a group suppresses, for one event."""

    group: SuppressionGroup
    slots: range
    plan_kwh: int
    baseline_kwh: int
    is_provisional: bool
    is_open: bool
    event: PortfolioEvent | None  # The one that it is part of.

    @property
    def hours(self) -> str:
        return hours_text(self.slots)


def group_events(day: PlanningDay, codes: Iterable[str] | None = None) -> list[GroupEvent]:
    marks, found = {(mark.group, mark.slot) for mark in day.provisional}, []
    events = [(event, set(event.groups)) for event in day.events]
    for code in day.suppressing(list(day.groups if codes is None else codes), range(SLOTS)):
        plan, baseline = day.planned[code], day.lines[code].baseline
        rest, parts = plan.copy(), []
        for event, groups in events:
            if code in groups and plan[event.slots].any():
                rest[event.slots] = 0
                parts.append((event.slots, event))
        for slots, part_of in [*parts, *((run, None) for run in runs_of(rest))]:
            totals = int(plan[slots].sum()), int(baseline[slots][plan[slots] > 0].sum())
            states = any((code, slot) in marks for slot in slots), bool(day.open_part(slots))
            found.append(GroupEvent(day.groups[code], slots, *totals, *states, part_of))
    return sorted(found, key=lambda one: (one.slots.start, one.group.group))


def _digest(arrays: Iterable[Ints]) -> str:
    """Far quicker than JSON, for thousands of sites."""
    return hashlib.sha256(b"".join(kwh.tobytes() for kwh in arrays)).hexdigest()


def _subject(day: PlanningDay) -> str:
    return gettext("The plan of %(group)s for %(date)s") % {"group": day.contract, "date": day.date}


def _in_force(day: PlanningDay, event: PortfolioEvent) -> Fact:
    groups = day.suppressing(event.groups, event.slots)
    lines = (kwh[event.slots] for code in groups for kwh in day.lines[code].suppression.values())
    value = event.date, event.slots, event.buyer, event.priority, groups, _digest(lines)
    kwh = sum(int(day.planned[code][event.slots].sum()) for code in groups)
    text = f"{event.date} {hours_text(event.slots)}, {kwh:,} kWh"
    return Fact(gettext_noop("The event in force"), value, text)


def shown_standing(day: PlanningDay, event: PortfolioEvent) -> Shown:
    return Shown(_subject(day), [_in_force(day, event)], lambda: last_planner(day))


def shown_draft(draft: PortfolioDraft, version: str | None = None) -> Shown:
    """The plan's last sender is named only if the plan is among what has changed since `version`."""
    request, day, slots, asked = draft.request, draft.day, draft.slots, draft.asked
    trades = [trades_in(day.before, item, request.slots) for item in (Item.PURCHASE, Item.SALE)]
    sold = f"{sum(int(kwh.sum()) for kwh in trades[1].values()):,} kWh"
    in_force = [Fact(gettext_noop("The contract's trades in these hours"), trades, sold)]
    if draft.former:
        in_force.append(_in_force(draft.former_day, draft.former))
    form = request.date, request.slots, request.kwh, request.buyer, request.priority, request.event
    said = ", ".join(filter(None, (hours_text(request.slots), f"{request.kwh:,} kWh", request.buyer)))
    sites = [(share.code, share.baseline.sites) for share in asked]
    facts = [
        Fact(gettext_noop("The event in the form"), form, f"{request.date} {said}"),
        Fact(gettext_noop("Slots that are still open"), list(slots), len(slots)),
        Fact(gettext_noop("Each site's part"), (sites, _digest(share.kwh for share in asked)), ""),
        Fact(
            gettext_noop("Baseline in these hours"),
            (_digest(share.baseline_kwh for share in asked), [share.baseline.sources for share in asked]),
            f"{sum(int(share.baseline_kwh.sum()) for share in asked):,} kWh",
        ),
    ]
    is_replanned = Shown("", in_force).changed_since(version or "")
    return Shown(_subject(day), in_force + facts, lambda: last_planner(day) if is_replanned else None)


def shown_renewals(day: PlanningDay, renewals: Sequence[Renewal]) -> Shown:
    old = [(one.group, one.slots, one.old_kwh) for one in renewals]
    new = _digest(one.baseline.kwh[:, one.slots] for one in renewals), [one.is_final for one in renewals]
    facts = [
        Fact(gettext_noop("Provisional baseline"), old, f"{sum(one.old_kwh for one in renewals):,} kWh"),
        Fact(gettext_noop("Renewed baseline"), new, f"{sum(one.new_kwh or 0 for one in renewals):,} kWh"),
    ]
    return Shown(_subject(day), facts)
