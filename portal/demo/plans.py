"""Staff at work on their plans: revisions with receipts, and a draft with a typo in it."""

from datetime import date, datetime, timedelta

from portal.demo.frame import Demo
from portal.models import User
from portal.queries.plans.days import PlanDay, find_plan_day
from portal.queries.plans.edits import copy_day
from portal.queries.plans.overview import held_on
from portal.workflows.plans.drafts import save_draft
from portal.workflows.plans.submissions import submit_plans
from settlement.calc.plan_edits import own_item, with_figures
from settlement.calc.plans import Plan

ORDER = 15
DAY = timedelta(days=1)
AFTERNOON = slice(26, 32)
MISTYPED_SLOT = 20


def _plan_days(user: User, day: date, now: datetime) -> list[PlanDay]:
    plan_days = (find_plan_day(user, contract.contract, day, now) for contract in held_on(user, day))
    return [plan_day for plan_day in plan_days if plan_day]


def _revised(plan_day: PlanDay, parts: int) -> Plan:
    """Moves a part of one plant's or member's afternoon to another, so that no trade is affected."""
    plan, kwh = plan_day.in_force, plan_day.in_force.kwh.copy()
    own = (plan.figures[:, 0] == own_item(plan_day.contract.kind)).nonzero()[0]
    if len(own):
        moved = kwh[own[0], AFTERNOON] // parts
        kwh[own[0], AFTERNOON] -= moved
        kwh[own[-1], AFTERNOON] += moved
    return with_figures(plan, kwh)


def fill(demo: Demo) -> None:
    for user in User.objects.filter(username__in=("generator", "supplier")):
        # Both on the day before delivery: one as a next-day plan, and one as a same-day plan.
        for hour, parts in ((11, 50), (18, 100)):
            at = demo.at(demo.today - DAY, hour) + timedelta(minutes=12, seconds=parts)
            plans = {(s.code, s.date): _revised(s, parts) for s in _plan_days(user, demo.today, at)}
            submit_plans(user, plans, now=at)
    _leave_a_draft(demo)


def _leave_a_draft(demo: Demo) -> None:
    """The day after tomorrow has no plan yet. Its draft is tomorrow's plan, with a digit too many."""
    for user in User.objects.filter(username="generator"):
        for plan_day in _plan_days(user, demo.today + 2 * DAY, demo.now):
            if not plan_day.draft and not plan_day.version:
                plan, _ = copy_day(plan_day, demo.today + DAY)
                kwh = plan.kwh.copy()
                kwh[0, MISTYPED_SLOT] *= 10
                save_draft(plan_day, with_figures(plan, kwh), stamp=plan_day.stamp)
