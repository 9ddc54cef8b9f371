"""Telling a holder of the TSO's 特例① figures: a notice for each contract and day, until taken up."""

from collections.abc import Collection, Mapping
from datetime import date, datetime

from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.jobs.kinds import periodic_task
from portal.models import Notice, Topic
from portal.queries.fit.shown import figures_fact
from portal.queries.fit.uptake import Uptake, uptakes
from portal.workflows.notices.sending import amend_notices, close_notices, notify
from settlement.queries.changes import latest_number
from settlement.queries.compiled import CompiledQuery
from settlement.queries.fit_figures import days_with_figures
from settlement.queries.master import FEW, Master
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey
from settlement.vocabulary import FitNotice, japan_date

PREFIX = "fit:"
MESSAGES = {
    FitNotice.TWO_DAYS_BEFORE: gettext_noop(
        "%(contract)s, %(date)s: the TSO's FIT 特例① figures of 16:00 two days before come to %(kwh)s kWh. "
        "Take them up in your plan."
    ),
    FitNotice.DAY_BEFORE: gettext_noop(
        "%(contract)s, %(date)s: with those of 06:00 the day before, the TSO's FIT 特例① figures come to "
        "%(kwh)s kWh. Take them up in your plan."
    ),
}


def _key(contract: str, day: date) -> str:
    return f"{PREFIX}{day}:{contract}"


def _notice(uptake: Uptake) -> Notice:
    assert uptake.notice
    return Notice(
        key=_key(uptake.code, uptake.date),
        topic=Topic.DEADLINE,
        party=uptake.contract.party,
        area=uptake.contract.area,
        message=MESSAGES[uptake.notice],
        params={
            "contract": uptake.code,
            "date": uptake.date,
            "kwh": f"{uptake.figures_kwh:,}",
            # Not shown: it makes news of figures that move between slots but keep their total.
            "figures": figures_fact(uptake.figures).digest,
        },
        url=reverse("fit:day", args=[uptake.code, uptake.date]),
    )


@periodic_task(every_seconds=30)
def tell_of_fit_figures(now: datetime) -> None:
    """Keeps a notice open for each plan that has yet to take the figures up. The same figures are no news."""
    # Read before the plans, so that a notice which a submission closes meanwhile is not opened again.
    standing = Notice.objects.filter(key__startswith=PREFIX, closed_at=None)
    told = {
        key: (party, params["figures"])
        for key, party, params in standing.values_list("key", "party", "params")
    }
    master = Master(latest_number())
    notices = [
        _notice(uptake)
        for area, day in days_with_figures(japan_date(now), master.as_of)
        for uptake in uptakes(master, area, day, now)
        if uptake.is_due
    ]
    known = {one.key for one in notices if told.get(one.key) == (one.party, one.params["figures"])}
    close_notices(told.keys() - {notice.key for notice in notices}, now=now)
    amend_notices([notice for notice in notices if notice.key in known])
    notify((notice for notice in notices if notice.key not in known), now=now)


_OPEN = CompiledQuery(
    lambda keys: Notice.objects.filter(key__in=keys, closed_at=None).values_list("key", "area"), ["key"]
)


def open_fit_notices(plans: Collection[PlanKey]) -> dict[PlanKey, str]:
    """Returns the area of each of these plans that has an open notice."""
    by_key = {_key(*plan): plan for plan in list(plans)[:FEW]}
    return {by_key[key]: area for key, area in _OPEN.rows(by_key)}


def close_taken_up(told: Mapping[PlanKey, str], *, now: datetime) -> None:
    """Closes those `open_fit_notices` that a submission has answered, ahead of the periodic task."""
    if not told:
        return
    master = PartialMaster(latest_number(), codes := {code for code, _ in told})
    days = {(area, day) for (_, day), area in told.items()}
    rows = (uptake for area, day in days for uptake in uptakes(master, area, day, now, codes))
    close_notices((_key(row.code, row.date) for row in rows if not row.is_due), now=now)
