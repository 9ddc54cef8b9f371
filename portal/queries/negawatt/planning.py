"""What the preview of an event shows, for the guard against stale pages."""

from collections.abc import Mapping

import numpy as np
from django.conf import settings
from django.utils.translation import gettext, gettext_noop

from negawatt.calc.planning import DayPlan
from negawatt.queries.group_drafts import DraftedEvent
from negawatt.queries.planning_days import PlanningDay, hours_text
from negawatt.queries.plans import GroupPlan, group_plans
from portal.queries.negawatt.versions import listed
from portal.queries.shown import Editor, Fact, Shown
from settlement.calc.arrays import Ints
from settlement.calc.plans import Item
from settlement.models.changes import ChangeKind
from settlement.queries.plans import versions


def _not_idle(lines: Mapping[str, Ints]) -> dict[str, Ints]:
    """Leaves out the zeros that another group's event gives to every site."""
    return {site: kwh for site, kwh in lines.items() if kwh.any()}


def trades_in(plan: DayPlan, item: Item, slots: range) -> dict[str, Ints]:
    return _not_idle({key.counterparty: kwh[slots] for key, kwh in plan.kwh.items() if key.item == item})


def _plan_in_force(day: PlanningDay, group: str) -> Fact:
    """Returns what the group has planned for the day, before this event."""
    lines = day.lines.get(group, GroupPlan())
    slots = np.flatnonzero(lines.plan).tolist()
    hours = f" ({hours_text(range(slots[0], slots[-1] + 1))})" if slots else ""
    ranks = {
        key.point: day.before.ranks[key]
        for key, kwh in day.before.kwh.items()
        if key[:2] == (Item.SUPPRESSION, group) and kwh.any()
    }
    value = _not_idle(lines.suppression), _not_idle(lines.baselines), ranks
    return Fact(gettext_noop("The group's plan in force"), value, f"{lines.plan.sum():,} kWh{hours}")


def last_planner(day: PlanningDay) -> Editor | None:
    plans = versions([day.contract], day.date, day.master.as_of)
    if (last := plans.select_related("change").defer("block").last()) is None:
        return None
    is_own = last.change.kind == ChangeKind.SUBMISSION
    return Editor(
        last.change.sender if is_own or settings.IS_PARTICIPANT else gettext("a clerk of the TSO"),
        last.change.received_at,
    )


def shown_event(draft: DraftedEvent, version: str | None = None) -> Shown:
    """Another group's event matters only in the same slots, where the two share the contract's trades.

    The plan's last sender is named only if the plan is among what has changed since `version`.
    """
    request, lines = draft.request, group_plans(draft.day.plan).get(draft.request.group, GroupPlan())
    slots = request.slots
    bought, sold = (trades_in(draft.day.before, item, slots) for item in (Item.PURCHASE, Item.SALE))
    sales = listed([f"{buyer} {kwh.sum():,} kWh" for buyer, kwh in sold.items()])
    in_force = [
        *(_plan_in_force(day, request.group) for day in dict.fromkeys((draft.day, draft.former_day))),
        Fact(gettext_noop("The contract's trades in these hours"), (bought, sold), sales),
    ]
    event = (
        request.group,
        request.date,
        list(slots),
        request.kwh,
        request.buyer,
        request.priority,
        request.replaces,
    )
    asked = f"{request.date} {hours_text(slots)}, {request.kwh:,} kWh, {request.buyer}"
    facts = [
        Fact(gettext_noop("The event in the form"), event, asked),
        Fact(gettext_noop("Sites"), sorted(lines.baselines), len(lines.baselines)),
        Fact(
            gettext_noop("Baseline in these hours"),
            ({site: kwh[slots] for site, kwh in lines.baselines.items()}, draft.is_provisional),
            f"{lines.baseline[slots].sum():,} kWh",
        ),
    ]
    subject = gettext("The plan of %(group)s for %(date)s") % {"group": request.group, "date": request.date}
    is_replanned = Shown(subject, in_force).changed_since(version or "")
    return Shown(subject, in_force + facts, lambda: last_planner(draft.day) if is_replanned else None)
