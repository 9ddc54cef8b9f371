"""One reminder before the deadline: of a plan that is missing, and of a trade that is still waiting."""

from collections.abc import Collection, Iterator
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.queries.trade_types import lacking_plans
from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.queries.names import HolderNames
from portal.workflows.desk.mismatch_notices import notice_of
from portal.workflows.desk.notice_figures import figure_params
from portal.workflows.notices.sending import close_notices, notify, replace_notices
from settlement.calc.arrays import SLOTS
from settlement.calc.mismatch_costs import Awaited
from settlement.models import Contract, Mismatch, MismatchState, PlanVersion
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import first_open_slot, next_day_deadline
from settlement.queries.master import FEW, Master
from settlement.vocabulary import JAPAN, japan_date

NOTICE_PERIOD = timedelta(hours=1)
MISSING = "missing:"
STILL_WAITING = gettext_noop(
    "%(contract)s, %(date)s: %(subject_phrase)s has no figure to match it yet. %(figures_phrase)s "
    "The deadline is %(deadline)s."
)
PLAN_DUE = gettext_noop("%(contract)s has no plan for %(date)s yet. It is due by %(deadline)s.")
PLAN_OVERDUE = gettext_noop(
    "%(contract)s has no plan for %(date)s, and the deadline has passed. "
    "A slot that closes without one is settled as if the plan had no lines."
)
PLANS_OVERDUE = gettext_noop("The deadline for %(date)s has passed, and some contracts have no plan.")


def _clock_time(moment: datetime) -> str:
    return f"{moment.astimezone(JAPAN):%Y-%m-%d %H:%M}"


@periodic_task(every_seconds=60)
def remind_of_waiting_trades(now: datetime) -> None:
    """Reminds a side once, an hour before the next-day deadline or, after it, the first gate closure."""
    master = Master(latest_number())
    waiting = Mismatch.objects.filter(state=MismatchState.WAITING, reminded_at=None, first_gate__gt=now)
    waiting = waiting.exclude(awaited=Awaited.OWN_PLAN).exclude(counterparty="")
    for area, day in sorted(waiting.values_list("area", "date").distinct()):
        deadline = next_day_deadline(master, area, day)
        if deadline - now > NOTICE_PERIOD:
            continue
        due = waiting.filter(area=area, date=day)
        if deadline <= now:
            due = due.filter(first_gate__lte=now + NOTICE_PERIOD)
        with transaction.atomic():
            rows = list(due.select_for_update(skip_locked=True))
            names = HolderNames(row.other_party for row in rows)
            times = (_clock_time(deadline if deadline > now else row.first_gate) for row in rows)
            notices = [
                notice_of(row, STILL_WAITING, names, deadline=next(times), **figures)
                for row, figures in zip(rows, figure_params(rows), strict=True)
            ]
            for notice in notices:
                notice.topic = Topic.DEADLINE
            notify(notices, now=now)
            for start in range(0, len(rows), FEW):
                told = [row.pk for row in rows[start : start + FEW]]
                Mismatch.objects.filter(pk__in=told).update(reminded_at=now)


def _missing_key(contract: str, day: date) -> str:
    return f"{MISSING}{day}:{contract}"


def _missing_plans(master: Master, area: str, day: date, now: datetime) -> Iterator[Notice]:
    deadline = next_day_deadline(master, area, day)
    if deadline - now > NOTICE_PERIOD or first_open_slot(master, area, day, now) == SLOTS:
        return
    contracts = lacking_plans(master, area, day)
    for contract in contracts:
        yield Notice(
            key=_missing_key(contract.contract, day),
            topic=Topic.DEADLINE,
            party=contract.party,
            area=area,
            message=PLAN_DUE if now < deadline else PLAN_OVERDUE,
            params={"contract": contract.contract, "date": day, "deadline": _clock_time(deadline)},
            url=reverse("plans:edit", kwargs={"contract": contract.contract, "day": day}),
        )
    if contracts and deadline <= now and not settings.IS_PARTICIPANT:
        yield Notice(
            key=f"{MISSING}{area}:{day}",
            topic=Topic.DEADLINE,
            area=area,
            message=PLANS_OVERDUE,
            params={"date": day},
            url=f"{reverse('desk:plans')}?area={area}&date={day}&missing=on",
        )


@periodic_task(every_seconds=60)
def remind_of_missing_plans(now: datetime) -> None:
    master, today = Master(latest_number()), japan_date(now)
    notices = [
        notice
        for area in sorted({contract.area for contract in master.rows(Contract)})
        for day in (today, today + timedelta(days=1))
        for notice in _missing_plans(master, area, day, now)
    ]
    replace_notices(MISSING, notices, now=now)


def close_missing_plans(changes: Collection[int], *, now: datetime) -> None:
    """Closes the reminders of the plans in the changes of these numbers, ahead of the periodic task."""
    sent = PlanVersion.objects.filter(change__number__in=changes, date__gte=japan_date(now), lines__gt=0)
    plans = sent.values_list("contract", "date")
    close_notices((_missing_key(contract, day) for contract, day in plans), now=now)
