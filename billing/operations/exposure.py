"""Storing what an area's parties have run up since their last bills."""

from datetime import datetime

from django.db import transaction

from billing.exposure_parameters import limits_on
from billing.models import Conduct, ExposureDay, ExposureLine, ExposureState
from billing.queries.exposure.days import read_days
from billing.queries.exposure.scope import Scope
from billing.queries.exposure.staleness import stamps
from billing.queries.exposure.totals import by_holder, conducts, month_lines
from settlement.actors import Progress, no_progress
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.vocabulary import japan_date


def locked_state(area: str) -> ExposureState:
    ExposureState.objects.bulk_create([ExposureState(area=area)], ignore_conflicts=True)
    return ExposureState.objects.select_for_update().get(area=area)


def _usual_before_fall(scope: Scope) -> dict[str, int]:
    limits = limits_on(scope.master, scope.area, scope.today)
    rows = Conduct.objects.filter(area=scope.area).values_list("party", "bought_permille", "usual_permille")
    return {party: usual for party, bought, usual in rows if usual and limits.is_fall(bought, usual)}


def work_out_exposure(area: str, *, now: datetime, extra: RunRules, progress: Progress = no_progress) -> None:
    """What arrives meanwhile is not in the stamp that it stores, and so makes the area stale again."""
    today = japan_date(now)
    stamp, scope = stamps([area], today)[area], Scope(Master(latest_number()), area, today)
    days, changed = read_days(scope, extra=extra, progress=progress)
    held = by_holder(scope, days)
    lines = [line for month in scope.months for line in month_lines(scope, held, month)]
    signs = list(conducts(area, held, _usual_before_fall(scope)))
    with transaction.atomic():
        state = locked_state(area)
        kept = days.keys() - {row.date for row in changed}
        ExposureDay.objects.filter(area=area).exclude(date__in=kept).delete()
        ExposureDay.objects.bulk_create(changed)
        ExposureLine.objects.filter(area=area).delete()
        ExposureLine.objects.bulk_create(lines)
        Conduct.objects.filter(area=area).delete()
        Conduct.objects.bulk_create(signs)
        state.worked_out_at, state.left_out = now, scope.left_out
        state.as_of, state.stamp, state.alerts_stamp = scope.master.as_of, stamp, ""
        state.save()


def pass_over_changes(state: ExposureState, as_of: int) -> None:
    """Call it when the area is not stale, so that the next look has fewer changes to go through."""
    if state.as_of < as_of:
        ExposureState.objects.filter(area=state.area, as_of=state.as_of, stamp=state.stamp).update(
            as_of=as_of
        )
