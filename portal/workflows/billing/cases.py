"""What clerks do with a re-billing case."""

from collections.abc import Collection, Sequence
from copy import copy
from datetime import date, datetime
from uuid import uuid4

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import BillingState, Case, CaseState, Dispute
from billing.operations import cases, guards, transitions
from billing.operations.disputes import end_dispute
from billing.queries.disputes import waiting_disputes
from billing.queries.suspects import is_behind
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.queries.billing.case_versions import shown_case
from portal.queries.billing.cases import job_key_prefix
from portal.queries.files.profiles import Replies, replies_of
from portal.workflows.audit import trail as audit
from portal.workflows.billing.bills import operator_details
from portal.workflows.billing.case_jobs import ISSUING, LOADING, RESETTLING, update_clerk_notices
from portal.workflows.billing.dispute_notices import announce_dispute
from portal.workflows.billing.notices import tell_requester, to_clerks
from portal.workflows.files.rehearsals import replies_param
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.outdated_plans import refuse_while_outdated
from portal.workflows.notices.sending import close_notices
from settlement.actors import Actor
from settlement.file_store import StoredFile
from settlement.problems import Refused


def _lock(case: Case, actor: Actor, version: str | None) -> None:
    cases.lock_case(case, actor)
    if version:
        refuse_if_stale(shown_case(case, actor.user_id), version)


def _proposed_months(case: Case) -> list[tuple[str, date]]:
    return list(case.billings.filter(state=BillingState.PROPOSED).values_list("area", "month"))


def _returned_key(case: Case) -> str:
    return f"case-returned:{case.pk}"


def tell_of_return(requested: Case, message: str, actor: Actor, now: datetime, **params: object) -> None:
    """Tells whoever asked for a case's approval that the request has ended. Give the case as it was."""
    key, url = _returned_key(requested), reverse("billing:case", args=[requested.pk])
    area = requested.areas.split()[0]
    notice = to_clerks(key, area, message, url, case=requested.pk, clerk=actor.name, **params)
    tell_requester(notice, requested.requested_by_id, actor, now)


def _record(actor: Actor, action: str, case: Case, now: datetime, **params: str) -> None:
    """Records an action in each of the case's areas, and brings the clerks' notices up to date."""
    url = reverse("billing:case", args=[case.pk])
    for area in case.areas.split():
        audit.record(actor, action, now=now, area=area, url=url, case=case.pk, **params)
    update_clerk_notices(now)


def _queue(kind: JobKind, case: Case, actor: Actor, now: datetime, **params: object) -> Job:
    key = f"{job_key_prefix(case)}{uuid4()}"
    # An import acts within its job's areas, and a corrected file may hold more than the case's.
    areas = actor.areas if kind is LOADING else case.areas.split()
    return enqueue(kind, {"case": case.pk, **params}, now=now, key=key, user_id=actor.user_id, areas=areas)


@transaction.atomic
def open_case(
    *, cause: str, areas: Collection[str], first_month: date, last_month: date, actor: Actor, now: datetime
) -> Case:
    guards.require_clerk(actor, areas)
    guards.lock_areas(areas)
    requested = list(Case.objects.filter(state=CaseState.REQUESTED))
    case = cases.open_case(
        cause=cause, areas=areas, first_month=first_month, last_month=last_month, actor=actor, now=now
    )
    record_opening(case, actor=actor, now=now)
    message = gettext_noop(
        "Your request for approval of case %(case)s has lapsed: "
        "%(clerk)s took months of it into case %(new)s."
    )
    for former in requested:
        if former.areas in areas and not Case.objects.filter(pk=former.pk, state=former.state).exists():
            tell_of_return(former, message, actor, now, new=case.pk)
    return case


def record_opening(case: Case, *, actor: Actor, now: datetime) -> None:
    _record(actor, gettext_noop("Opened re-billing case %(case)s: %(cause)s"), case, now, cause=case.cause)


@transaction.atomic
def load_corrections(
    case: Case,
    files: Sequence[StoredFile],
    *,
    actor: Actor,
    now: datetime,
    version: str | None = None,
    corrected_plans: bool = False,
    replies: Replies | None = None,
) -> Job:
    """Returns a job that imports the files, and then settles each billed month that they alter as a trial."""
    _lock(case, actor, version)
    transitions.require(case, "load")
    action = gettext_noop("Loaded corrections into re-billing case %(case)s.")
    _record(actor, action, case, now)
    sent = {"sender": actor.name, "files": files, "corrected_plans": corrected_plans}
    return _queue(LOADING, case, actor, now, **sent, **replies_param(replies or replies_of(actor)))


@transaction.atomic
def work_out_again(case: Case, *, actor: Actor, now: datetime) -> Job:
    guards.require_clerk(actor, case.areas.split())
    _record(actor, gettext_noop("Had the amounts of re-billing case %(case)s worked out again."), case, now)
    return _queue(RESETTLING, case, actor, now)


@transaction.atomic
def request_approval(
    case: Case,
    *,
    revision: int,
    cause: str,
    actor: Actor,
    now: datetime,
    disputes: Collection[int] | None = None,
    version: str | None = None,
) -> None:
    """`disputes` are those that the amounts correct. Left out, they are judged by the figures in question."""
    _lock(case, actor, version)
    refuse_while_outdated(_proposed_months(case))
    cases.request_approval(
        case, revision=revision, cause=cause, disputes=disputes, actor=actor, now=now, extra=CATALOGUE.extra
    )
    _record(actor, gettext_noop("Asked for approval of re-billing case %(case)s."), case, now)
    close_notices([_returned_key(case)], now=now)


@transaction.atomic
def send_back(case: Case, *, remark: str, actor: Actor, now: datetime, version: str | None = None) -> None:
    _lock(case, actor, version)
    requested = copy(case)
    cases.send_back(case, remark=remark, actor=actor)
    _record(actor, gettext_noop("Sent back re-billing case %(case)s: %(remark)s"), case, now, remark=remark)
    message = gettext_noop("%(clerk)s sent back your request for approval of case %(case)s: %(remark)s")
    tell_of_return(requested, message, actor, now, remark=case.remark)


@transaction.atomic
def accept_case(case: Case, *, revision: int, actor: Actor, now: datetime) -> None:
    """Records a second clerk's approval, and leaves the issuing to the caller."""
    operator_details()  # Refuse now, while the clerk is looking.
    cases.approve_case(case, revision=revision, actor=actor, now=now, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Approved re-billing case %(case)s."), case, now)


@transaction.atomic
def approve_case(
    case: Case, *, revision: int, actor: Actor, now: datetime, version: str | None = None
) -> Job:
    """Approves a case, and returns the job that issues its corrections."""
    _lock(case, actor, version)
    refuse_while_outdated(_proposed_months(case))
    accept_case(case, revision=revision, actor=actor, now=now)
    return _queue(ISSUING, case, actor, now)


@transaction.atomic
def close_case(
    case: Case, *, actor: Actor, now: datetime, reason: str = "", version: str | None = None
) -> list[Dispute]:
    """Closes a case, and returns its waiting disputes that `reason` ends. Without one, they go on waiting."""
    _lock(case, actor, version)
    cases.close_case(case, actor=actor, now=now)
    if is_behind(case, extra=CATALOGUE.extra):
        raise Refused.because(cases.BEHIND)
    ended = list(waiting_disputes().filter(case=case)) if reason else []
    for dispute in ended:
        end_dispute(dispute, reason=reason, actor=actor, now=now)
        announce_dispute(dispute, actor, now)
    _record(actor, gettext_noop("Closed re-billing case %(case)s."), case, now)
    close_notices([_returned_key(case)], now=now)
    return ended
