"""Finding the contract and day that an address names."""

from datetime import date

from django.http import Http404
from django.utils import timezone

from portal.queries.plans.days import PlanDay, find_plan_day
from portal.web.guards import Request


def plan_day_or_404(request: Request, contract: str, day: date, *, to_edit: bool = False) -> PlanDay:
    """Returns the contract's day if the user may see it. With `to_edit`, they must be its holder's staff."""
    plan_day = find_plan_day(request.user, contract, day, timezone.now())
    if plan_day is None or (to_edit and not plan_day.is_own):
        raise Http404
    return plan_day
