"""Plans whose sites have changed: asking for a new one, a clerk's decision, and holding back the bill."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.operations import outdated_plans as operations
from negawatt.queries.outdated_plans import OutdatedPlan, outdated_plan, outdated_plans
from negawatt.queries.trade_types import is_measured
from negawatt.vocabulary import Remedy
from portal.catalogue import CATALOGUE
from portal.models import Notice, Topic
from portal.queries.negawatt.outdated_plans import named, plan_url, problems_of, shown_outdated
from portal.workflows.audit import trail as audit
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import notify, replace_notices
from settlement.actors import Actor
from settlement.operations.changes import lock_numbering
from settlement.operations.master import OUTSIDE_AREAS
from settlement.problems import LIMIT, Conflicting, Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import month_end

PLAN_AGAIN = gettext_noop(
    "Sites have joined or left since the plan of %(contract)s for %(date)s was submitted: %(sites)s. "
    "Submit a new plan. Once its slots have closed, ask the TSO."
)
PLAN_OWN_AGAIN = gettext_noop(
    "Sites have joined or left since the plan of %(contract)s for %(date)s was submitted: %(sites)s. "
    "Plan its events again."
)
TO_SETTLE = gettext_noop(
    "Sites have joined or left since the plan of %(contract)s for %(date)s was submitted: %(sites)s. "
    "Unless a new plan comes, mend or accept it before billing."
)
DONE = {
    Remedy.KEEP_SITES: gettext_noop(
        "For %(date)s alone, the groups of %(contract)s were given the sites that they were planned with: "
        "%(sites)s."
    ),
    Remedy.DROP_BASELINES: gettext_noop(
        "These sites were taken out of the plan and the groups of %(contract)s for %(date)s: %(sites)s."
    ),
    Remedy.ACCEPT: gettext_noop(
        "The plan of %(contract)s for %(date)s stands, though it was made before %(sites)s joined or "
        "left: %(reason)s"
    ),
}
NOT_OUTDATED = gettext_noop("The plan of %(contract)s for %(date)s agrees with its groups' sites.")
HOLDS_THE_BILL = gettext_noop("First mend or accept each of these, under Plans with changed sites.")


def _about(plan: OutdatedPlan) -> dict[str, str]:
    return {"contract": plan.contract, "date": str(plan.date), "sites": named([*plan.joined, *plan.left])}


def _to_aggregator(plan: OutdatedPlan, key: str, message: str, **params: str) -> Notice:
    return Notice(
        key=key,
        topic=Topic.NEGAWATT,
        party=plan.party,
        area=plan.area,
        message=message,
        params=_about(plan) | params,
        url=reverse("negawatt:portfolio-day", args=[plan.contract, plan.date]),
    )


def _requests(master: Master, plan: OutdatedPlan, prefix: str) -> Iterator[Notice]:
    message = PLAN_OWN_AGAIN if settings.IS_PARTICIPANT else PLAN_AGAIN  # Its own portal closes no slot.
    yield _to_aggregator(plan, f"{prefix}{plan.contract}:{plan.party}", message)
    if not (settings.IS_PARTICIPANT or is_measured(master, plan.contract, plan.date)):
        yield Notice(
            key=f"{prefix}{plan.contract}",
            topic=Topic.NEGAWATT,
            area=plan.area,
            message=TO_SETTLE,
            params=_about(plan),
            url=plan_url(plan.area, plan.contract, plan.date),
        )


def tell_of_outdated(master: Master, area: str, day: date, *, now: datetime) -> None:
    """Keeps a notice open for the aggregator and the clerks until a plan is replaced, mended or accepted."""
    prefix = f"negawatt:outdated:{area}:{day}:"
    plans = outdated_plans(master, [area], day, day, reads_all=True, with_measured=True)
    notices = [one for plan in plans if not plan.acceptance for one in _requests(master, plan, prefix)]
    replace_notices(prefix, notices, now=now)


@transaction.atomic
def settle_outdated(
    contract: str,
    day: date,
    *,
    remedy: str,
    reason: str = "",
    version: str | None = None,
    actor: Actor,
    now: datetime,
) -> None:
    lock_numbering()
    master = Master(latest_number())
    if (area := master.contract_area(contract)) not in actor.areas:
        raise Refused.because(OUTSIDE_AREAS, area=area)
    plan = outdated_plan(master, contract, day)
    refuse_if_stale(shown_outdated(area, contract, day, plan), version)
    if plan is None:
        raise Conflicting.because(NOT_OUTDATED, contract=contract, date=day)
    if remedy == Remedy.ACCEPT:
        operations.accept(plan, reason=reason, actor=actor, now=now)
    else:
        mend = operations.keep_planned_sites if remedy == Remedy.KEEP_SITES else operations.drop_baselines
        queue_correction(mend(master, plan, actor=actor, now=now, catalogue=CATALOGUE), now=now)
    message, url = DONE[Remedy(remedy)], plan_url(area, contract, day)
    audit.record(actor, message, now=now, area=area, url=url, **_about(plan), reason=reason.strip())
    key = f"negawatt:outdated-settled:{contract}:{day}"
    notify([_to_aggregator(plan, key, message, reason=reason.strip())], now=now)
    tell_of_outdated(Master(latest_number()), area, day, now=now)


def refuse_while_outdated(months: Iterable[tuple[str, date]]) -> None:
    """Raises Refused while one of these area-months has such a plan that no clerk has accepted."""
    master = Master(latest_number())
    problems = [
        problem
        for area, month in months
        for plan in outdated_plans(master, [area], month, month_end(month), reads_all=True)
        if not plan.acceptance
        for problem in problems_of(plan)
    ]
    if problems:
        raise Refused([Problem.of(HOLDS_THE_BILL), *problems[:LIMIT]])
