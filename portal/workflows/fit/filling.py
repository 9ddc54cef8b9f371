"""Filling a draft from the TSO's 特例① figures."""

from django.db import transaction

from portal.queries.fit.shown import shown_filling
from portal.queries.plans.days import PlanDay
from portal.queries.plans.edits import fill_fit_figures
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.plans.drafts import lock_day, save_draft


@transaction.atomic
def take_fit_figures(plan_day: PlanDay, *, version: str | None = None) -> PlanDay:
    """Puts the latest figures into the draft's open slots. Nothing is balanced, and nothing submitted."""
    current = lock_day(plan_day, plan_day.stamp)
    refuse_if_stale(shown_filling(current, current.fit_figures), version)
    return save_draft(current, fill_fit_figures(current, current.working), stamp=current.stamp)
