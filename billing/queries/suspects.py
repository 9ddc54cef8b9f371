"""Billed months that a change may have altered, and that have not been settled again yet."""

from collections.abc import Sequence
from functools import cache

from billing.models import BilledMonth, Billing, BillingState, Case
from billing.queries.outside import outside_changes
from billing.queries.revisions import Revisions
from settlement.queries.changes import latest_number
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import month_end


def suspect_months(months: Sequence[BilledMonth], as_of: int, *, extra: RunRules) -> list[BilledMonth]:
    since = min((billed.checked_as_of for billed in months), default=as_of)
    revisions, outside = Revisions(since, as_of, extra=extra), outside_changes(months, since, as_of)
    blocked = cache(
        lambda: set(Billing.objects.filter(state=BillingState.BLOCKED).values_list("area", "month"))
    )

    def is_touched(billed: BilledMonth) -> bool:
        touches = revisions.within(
            billed.area, billed.month, month_end(billed.month), since=billed.checked_as_of
        )
        # A group without sites may be just what a month that cannot be settled is waiting for.
        return any(not touch.is_idle or (billed.area, billed.month) in blocked() for touch in touches)

    touched = (
        billed for billed in months if outside.get(billed, 0) > billed.checked_as_of or is_touched(billed)
    )
    return sorted(touched, key=lambda billed: (billed.month, billed.area))


def months_in_scope(case: Case) -> list[BilledMonth]:
    span = case.first_month, case.last_month
    return list(BilledMonth.objects.filter(area__in=case.areas.split(), month__range=span))


def is_behind(case: Case, *, extra: RunRules) -> bool:
    """Whether the case's amounts have yet to take in some change."""
    return bool(suspect_months(months_in_scope(case), latest_number(), extra=extra))
