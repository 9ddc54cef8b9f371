"""Members send forecasts, and the holder takes them into drafts. Nothing is balanced, and nothing submitted.

Like drafts, forecasts leave no audit entry: clerks must learn nothing of a plan before it is sent.
"""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from django.db import transaction
from django.utils.translation import gettext_noop

from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.models.drafts import Draft
from portal.models.forecasts import Forecast
from portal.queries.members.forecast_files import DayFigures
from portal.queries.members.forecasts import (
    MAX_DAYS,
    Standing,
    coming_days,
    demand_line,
    read_standings,
    shown_forecasts,
    standings,
)
from portal.queries.members.groups import Group, all_memberships
from portal.queries.plans.days import find_plan_day
from portal.workflows.guards.stale import Stale, changes_in
from portal.workflows.members.reminders import reminder_key
from portal.workflows.notices.sending import close_notices, notify
from portal.workflows.plans.drafts import DAY_CLOSED, save_draft
from settlement.calc.arrays import SLOTS, ints
from settlement.calc.plan_edits import LineKey, with_line_figures
from settlement.calc.plans import Item
from settlement.formats.storage.blocks import pack
from settlement.operations.plans import lock_senders
from settlement.problems import NOWHERE, Problem, Problems, Refused
from settlement.vocabulary import japan_date

HORIZON = timedelta(days=366)
SENT = gettext_noop("%(member)s has sent a forecast for %(contract)s that is not in the plan: %(days)s.")
KEPT_CLOSED = gettext_noop(
    "On %(date)s, the slots that are past gate closure keep the figures that they had."
)
COUNTED_TWICE = gettext_noop(
    "The plan for %(date)s had no line for %(members)s. If your own demand line includes them, lower it."
)
PREFIX = "forecast:"


class Sent(NamedTuple):
    forecasts: list[Forecast]  # The new versions. A day whose figures were there already has none.
    notes: list[Problem]


class Taken(NamedTuple):
    drafts: list[Draft]
    notes: list[Problem]


def _refuse_unseen(group: Group, rows: Sequence[Standing], version: str | None) -> None:
    shown = shown_forecasts(group.contract, rows)
    if version and shown.changed_since(version):
        raise Stale(changes_in(shown, version))


def _check(days: Sequence[DayFigures], rows: dict[date, Standing], now: datetime) -> None:
    problems, seen = Problems(), set()
    for day, _, place in days:
        if day in seen:
            problems.add(gettext_noop("This day is given twice."), place, "date", day)
        elif day > japan_date(now) + HORIZON:
            problems.add(gettext_noop("This day is more than a year ahead."), place, "date", day)
        elif day not in rows:
            message = gettext_noop("You have no supply point in this contract on that day.")
            problems.add(message, place, "date", day)
        elif rows[day].deadline is None:
            problems.add(DAY_CLOSED, place, "date", day)
        seen.add(day)
    problems.refuse_if_any()


@transaction.atomic
def send_forecasts(
    group: Group, member: str, days: Sequence[DayFigures], *, now: datetime, version: str | None = None
) -> Sent:
    """Stores all of a member's days, or none. Closed slots keep the figures that they had."""
    if not 0 < len(days) <= MAX_DAYS:
        raise Refused.because(gettext_noop("Send the figures of 1 to %(most)s days."), most=MAX_DAYS)
    lock_senders(one.holder for one in group.memberships)
    own = (
        standings(group, now, [day.date for day in days], member=member)
        if member in group.own_members
        else []
    )
    _check(days, rows := {row.date: row for row in own}, now)
    _refuse_unseen(group, own, version)
    sent = Sent([], [])
    for day, figures, _ in sorted(days):
        row, kwh = rows[day], ints(figures)
        kwh[: row.first_slot] = row.closed_figures
        if kwh.tolist() != list(figures):
            sent.notes.append(Problem.of(KEPT_CLOSED, date=day))
        if not (row.forecast and np.array_equal(kwh, row.forecast.kwh)):
            forecast = Forecast.objects.create(
                contract=group.contract,
                holder=row.membership.holder,
                member=member,
                date=day,
                first_slot=row.first_slot,
                block=pack([], kwh.reshape(1, SLOTS)),
                user=group.viewer.user,
                sent_at=now,
            )
            sent.forecasts.append(forecast)
    if sent.forecasts:
        close_notices((reminder_key(group.contract, member, new.date) for new in sent.forecasts), now=now)
        _tell_holders(group, member, sent.forecasts[-1], now)
    return sent


def _key(contract: str, holder: str, member: str) -> str:
    return f"{PREFIX}{contract}:{holder}:{member}"


def _tell_holders(group: Group, member: str, last: Forecast, now: datetime) -> None:
    waiting = [row for row in standings(group, now, member=member) if row.is_waiting]
    for holder in {one.holder for one in group.memberships}:
        key = _key(group.contract, holder, member)
        if not (days := [row.date for row in waiting if row.membership.holder == holder]):
            close_notices([key], now=now)
            continue
        params = {
            "member": group.names.get(member, member),
            "contract": group.contract,
            "days": " – ".join(dict.fromkeys((str(days[0]), str(days[-1])))),
            "forecast": last.pk,  # So that new figures for the same days are news too.
        }
        url = f"/members/groups/{group.contract}/forecasts/"
        notice = Notice(
            key=key, topic=Topic.DEADLINE, party=holder, area=group.area, message=SENT, params=params, url=url
        )
        notify([notice], now=now)


@periodic_task(every_seconds=30)
def close_answered_notices(now: datetime) -> None:
    """Closes the notice of each member whose forecasts are in the plan, or can no longer get there."""
    open_notices = Notice.objects.filter(key__startswith=PREFIX, closed_at=None)
    revisions = list(open_notices.values_list("key", "revision"))
    memberships = all_memberships() if revisions else []
    for key, revision in revisions:
        own = [one for one in memberships if _key(one.contract, one.holder, one.member) == key]
        if not any(row.is_waiting for row in read_standings(own, coming_days(own, now), now)):
            open_notices.filter(key=key, revision=revision).update(closed_at=now)


@transaction.atomic
def take_forecasts(
    group: Group, days: Collection[date] | None, *, now: datetime, version: str | None = None
) -> Taken:
    """Makes the members' `demand` lines of these days, or of all, their forecasts. Other lines stay.

    Returns the drafts of the days on which the submitted plan lacks a forecast, or a draft had altered one.
    """
    lock_senders(one.holder for one in group.held)
    rows = [row for row in standings(group, now, days) if row.membership in group.held and row.deadline]
    _refuse_unseen(group, rows, version)
    taken = Taken([], [])
    for day in sorted({row.date for row in rows if row.forecast}):
        plan_day = find_plan_day(group.viewer.user, group.contract, day, now)
        assert plan_day
        plan, sent = plan_day.working, [row.forecast for row in rows if row.date == day and row.forecast]
        own_line = demand_line(plan, "")
        new = [forecast.member for forecast in sent if demand_line(plan, forecast.member) is None]
        for forecast in sent:
            key = LineKey(Item.DEMAND, forecast.member)
            plan = with_line_figures(plan, key, forecast.kwh, plan_day.first_slot)
        if plan.same_as(plan_day.working) and not any(row.is_waiting for row in rows if row.date == day):
            continue
        if draft := save_draft(plan_day, plan, stamp=plan_day.stamp).draft:
            taken.drafts.append(draft)
        if new and own_line is not None and own_line.any():
            taken.notes.append(Problem.of(COUNTED_TWICE, NOWHERE, date=day, members=", ".join(new)))
    return taken
