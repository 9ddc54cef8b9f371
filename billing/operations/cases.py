"""A re-billing case, from opening to approval and issue."""

from collections.abc import Callable, Collection
from datetime import date, datetime

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import Billing, BillingState, Case, CaseOrigin, CaseState
from billing.models.billings import PENDING
from billing.models.cases import MAX_CAUSE_LENGTH, UNDECIDED
from billing.operations import guards, outcomes, proposals, transitions
from billing.operations.issuing import issue_approved
from billing.operations.trials import new_run
from billing.queries.disputes import waiting_disputes
from billing.queries.suspects import is_behind, months_in_scope
from settlement.actors import Actor, Clock, Progress, no_progress
from settlement.models import Run
from settlement.models.runs import RunState
from settlement.operations.runs import execute_run
from settlement.problems import Refused
from settlement.queries.run_rules import RunRules

ISSUING = gettext_noop("Issuing corrections")
BEHIND = gettext_noop("Inputs have changed, and the amounts are being worked out again. Wait for them.")


def overlapping_case(areas: Collection[str], first_month: date, last_month: date) -> Case | None:
    """Returns an undecided case that a clerk opened for some of these months."""
    cases = Case.objects.filter(state__in=UNDECIDED, first_month__lte=last_month, last_month__gte=first_month)
    others = cases.filter(origin=CaseOrigin.CLERK)
    return next((case for case in others if set(areas) & set(case.areas.split())), None)


@transaction.atomic
def open_case(
    *,
    cause: str,
    areas: Collection[str],
    first_month: date,
    last_month: date,
    actor: Actor,
    now: datetime,
) -> Case:
    """It takes over its months, with their disputes, from any case that the portal or an upholding opened."""
    guards.require_clerk(actor, areas)
    case = Case(
        origin=CaseOrigin.CLERK,
        cause=guards.required_text(cause, MAX_CAUSE_LENGTH),
        areas=" ".join(sorted(set(areas))),
        first_month=first_month.replace(day=1),
        last_month=last_month.replace(day=1),
        opened_by_id=actor.user_id,
        opened_at=now,
    )
    if case.last_month < case.first_month:
        raise Refused.because(gettext_noop("The period ends before it begins."))
    if not months_in_scope(case):
        raise Refused.because(gettext_noop("None of these months has been billed in these areas."))
    guards.lock_areas(areas)
    if other := overlapping_case(areas, case.first_month, case.last_month):
        message = gettext_noop("Case %(case)s is still open for some of these months. Use it, or close it.")
        raise Refused.because(message, case=other.pk)
    case.save()
    found = Billing.objects.filter(
        state__in=PENDING,
        case__state__in=UNDECIDED,
        area__in=areas,
        month__range=(case.first_month, case.last_month),
    )
    former = set(found.values_list("case", flat=True))
    found.update(case=case)
    disputes = waiting_disputes().exclude(case__state=CaseState.APPROVED)
    moving = [one for one in disputes if case.covers(one.document.area, one.document.month)]
    former |= {one.case_id for one in moving if one.case_id}
    outcomes.move_disputes(moving, case, now=now)
    for case_id in sorted(former):
        proposals.amounts_changed(case_id, now=now, successor=case)
    return case


def lock_case(case: Case, actor: Actor) -> None:
    """Reads the case again under its areas' lock, for a clerk of all of them."""
    guards.require_clerk(actor, case.areas.split())
    guards.lock_areas(case.areas.split())
    case.refresh_from_db()


def _begin(case: Case, event: str, actor: Actor, *, revision: int | None = None) -> None:
    lock_case(case, actor)
    transitions.require(case, event)
    if revision not in (None, case.revision):
        raise Refused.because(gettext_noop("The case has changed since you saw it. Check it again."))


@transaction.atomic
def request_approval(
    case: Case,
    *,
    revision: int,
    cause: str,
    actor: Actor,
    now: datetime,
    extra: RunRules,
    disputes: Collection[int] | None = None,
) -> None:
    """`disputes` are those that the amounts correct. Left out, they are judged by the figures in question."""
    _begin(case, "request", actor, revision=revision)
    if is_behind(case, extra=extra):
        raise Refused.because(BEHIND)
    states = set(case.billings.values_list("state", flat=True))
    if BillingState.BLOCKED in states:
        raise Refused.because(gettext_noop("Some months cannot be settled. Mend their inputs first."))
    if BillingState.PROPOSED not in states:
        raise Refused.because(gettext_noop("No amount has changed, so there is nothing to approve."))
    outcomes.propose_corrections(case, disputes)
    transitions.apply(
        case,
        "request",
        cause=guards.required_text(cause, MAX_CAUSE_LENGTH),
        remark="",
        requested_by=actor.user_id,
        requested_at=now,
        revision=F("revision") + 1,
    )


@transaction.atomic
def send_back(case: Case, *, remark: str, actor: Actor) -> None:
    _begin(case, "send back", actor)
    proposals.reopen(case, "send back", remark=guards.required_text(remark, MAX_CAUSE_LENGTH))


@transaction.atomic
def approve_case(case: Case, *, revision: int, actor: Actor, now: datetime, extra: RunRules) -> None:
    _begin(case, "approve", actor, revision=revision)
    guards.require_second_clerk(actor, case.requested_by_id)
    if is_behind(case, extra=extra):
        raise Refused.because(BEHIND)
    transitions.apply(case, "approve", approved_by=actor.user_id, approved_at=now)
    case.billings.filter(state=BillingState.PROPOSED).update(
        state=BillingState.APPROVED, requested_by=case.requested_by_id, approved_by=actor.user_id
    )


@transaction.atomic
def close_case(case: Case, *, actor: Actor, now: datetime) -> None:
    """Its disputes go on waiting, until a clerk ends them or another case takes their month."""
    _begin(case, "close", actor)
    if case.billings.filter(state__in=PENDING).exists():
        raise Refused.because(
            gettext_noop(
                "The inputs still differ from what was billed. Re-bill them, or withdraw the import."
            )
        )
    has_issued = case.billings.filter(state=BillingState.ISSUED).exists()
    transitions.apply(case, "close the rest" if has_issued else "close", finished_at=now)


def issue_case(
    case: Case,
    *,
    operator: Company,
    extra: RunRules,
    publish: Callable[[Run, datetime], object],
    clock: Clock,
    progress: Progress = no_progress,
) -> None:
    """Issues a case's approved months, each whole or not at all. Calling it again issues only what is left.

    `publish` is called with each month's run and the time, in the transaction that issues its documents.
    """
    approved = list(case.billings.filter(state=BillingState.APPROVED).order_by("month", "area"))
    for done, billing in enumerate(approved):
        progress(ISSUING, done, len(approved))
        with transaction.atomic():
            guards.lock_areas([billing.area])
            billing.refresh_from_db()
            if billing.state != BillingState.APPROVED:
                continue
            if billing.run is None or billing.run.state == RunState.FAILED:
                billing.run = new_run(billing, is_trial=False, now=clock())
                billing.save(update_fields=["run"])
        execute_run(billing.run, extra=extra, clock=clock)
        with transaction.atomic():
            now = clock()
            if issue_approved(billing, operator=operator, now=now):
                publish(billing.run, now)
    progress(ISSUING, len(approved), len(approved))
    with transaction.atomic():
        guards.lock_areas(case.areas.split())
        case.refresh_from_db()
        if transitions.allows(case, "issue"):
            transitions.apply(case, "issue", finished_at=clock())
            outcomes.carry_over(case, now=clock())


@transaction.atomic
def lapse_approval(case: Case) -> None:
    """Issuing failed part of the way, so the months that are left await approval again."""
    guards.lock_areas(case.areas.split())
    case.refresh_from_db()
    if transitions.allows(case, "fail"):
        case.billings.filter(state=BillingState.APPROVED).update(
            state=BillingState.PROPOSED, approved_by=None
        )
        transitions.apply(case, "fail", revision=F("revision") + 1, approved_by=None, approved_at=None)
