"""Reminding an aggregator to renew provisional baselines."""

from datetime import datetime, timedelta

from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.models import ProvisionalBaseline
from negawatt.queries.groups import holder_on
from negawatt.queries.planning_days import PlanningDay
from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.workflows.notices.sending import close_notices, notify
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import gate_closure
from settlement.queries.master import Master
from settlement.vocabulary import JAPAN, japan_date

KEY = "negawatt:renew:"
LAST_CALL = timedelta(hours=1)  # By default, the same-day adjustment's hours end then.
TO_RENEW = gettext_noop(
    "%(contract)s has provisional baselines for %(date)s. Renew them once the day's readings are in, "
    "before gate closure at %(time)s."
)
RENEW_NOW = gettext_noop(
    "Renew the provisional baselines of %(contract)s for %(date)s now. From gate closure at %(time)s, "
    "they stand as they are."
)


def remind_of_day(day: PlanningDay) -> bool:
    """Keeps one notice open while a provisional baseline can be renewed, and returns whether one can."""
    key = f"{KEY}{day.contract}:{day.date}"
    marks = [mark for mark in day.provisional if mark.slot >= day.first_open]
    if not marks:
        close_notices([key], now=day.now)
        return False
    # The event's own first slot, or each slot that closes would make the notice news again.
    closes = gate_closure(day.master, day.area, day.date, marks[0].start)
    notice = Notice(
        key=key,
        topic=Topic.NEGAWATT,
        party=holder_on(day.master, day.contract, day.date),
        area=day.area,
        message=RENEW_NOW if day.now >= closes - LAST_CALL else TO_RENEW,
        params={
            "contract": day.contract,
            "date": day.date,
            "time": f"{closes.astimezone(JAPAN):%Y-%m-%d %H:%M}",
        },
        url=reverse("negawatt:portfolio-day", args=[day.contract, day.date]),
    )
    notify([notice], now=day.now)
    return True


@periodic_task(every_seconds=60)
def remind_to_renew(now: datetime) -> None:
    coming = ProvisionalBaseline.objects.filter(date__gte=japan_date(now)).values_list("contract", "date")
    standing = set(Notice.objects.filter(key__startswith=KEY, closed_at=None).values_list("key", flat=True))
    master = Master(latest_number())
    for contract, day in coming.distinct().order_by("date", "contract"):
        if master.contract_on(contract, day) and remind_of_day(PlanningDay(master, contract, day, now)):
            standing.discard(f"{KEY}{contract}:{day}")
    close_notices(standing, now=now)
