"""Whether an area's stored exposure is behind its inputs. It reads no figures."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, timedelta

from django.db.models import Count, Sum

from billing.models import BilledMonth, ExposureState, OutsideBill
from billing.queries.exposure.days import METHOD_VERSION
from billing.queries.exposure.unpaid import latest_entry
from billing.queries.revisions import Revisions
from settlement.models import Run
from settlement.queries.changes import latest_master_number, master_changed_since
from settlement.queries.run_rules import RunRules


def stamps(areas: Collection[str], today: date) -> dict[str, str]:
    """Returns by area a text that changes with the day, and whenever a run is published or a month billed."""
    marks: dict[str, list[int]] = defaultdict(list)
    for rows in (Run.objects.exclude(published_at=None), BilledMonth.objects.all()):
        for area, *mark in rows.filter(area__in=areas).values_list("area").annotate(Count("pk"), Sum("pk")):
            marks[area] += map(int, mark)
    return {area: f"{METHOD_VERSION} {today} {marks[area]}" for area in areas}


def is_stale(state: ExposureState, stamp: str, today: date, as_of: int, *, extra: RunRules) -> bool:
    """Plans for today and later, which arrive all the time, leave it as it is."""
    if state.stamp != stamp:
        return True
    since = state.as_of
    if since >= as_of:
        return False
    if master_changed_since(since):
        bills = OutsideBill.objects
        if bills.filter(since__gt=since).exists() or bills.filter(until__gt=since).exists():
            return True
    return Revisions(since, as_of, extra=extra).touches_before(state.area, today - timedelta(days=1))


def alerts_stamp(today: date) -> str:
    """Returns a text that changes with the day, the accounts, the deposits and the thresholds."""
    return f"{today} {latest_master_number()} {latest_entry()}"
