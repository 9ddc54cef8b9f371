"""What clerks do with a re-billing case."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from uuid import uuid4

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import Case, CaseState
from billing.operations import cases, guards
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.queries.billing.cases import job_key_prefix
from portal.workflows.audit import trail as audit
from portal.workflows.billing.bills import operator_details
from portal.workflows.billing.case_jobs import ISSUING, LOADING, RESETTLING, update_clerk_notices
from settlement.actors import Actor
from settlement.file_store import StoredFile
from settlement.problems import Refused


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
    case = cases.open_case(
        cause=cause, areas=areas, first_month=first_month, last_month=last_month, actor=actor, now=now
    )
    record_opening(case, actor=actor, now=now)
    return case


def record_opening(case: Case, *, actor: Actor, now: datetime) -> None:
    _record(actor, gettext_noop("Opened re-billing case %(case)s: %(cause)s"), case, now, cause=case.cause)


@transaction.atomic
def load_corrections(case: Case, files: Sequence[StoredFile], *, actor: Actor, now: datetime) -> Job:
    """Returns a job that imports the files, and then settles each billed month that they alter as a trial."""
    guards.require_clerk(actor, case.areas.split())
    if case.state != CaseState.OPEN:
        raise Refused.because(guards.NOT_PENDING)
    action = gettext_noop("Loaded corrections into re-billing case %(case)s.")
    _record(actor, action, case, now)
    return _queue(LOADING, case, actor, now, sender=actor.name, files=files)


@transaction.atomic
def work_out_again(case: Case, *, actor: Actor, now: datetime) -> Job:
    guards.require_clerk(actor, case.areas.split())
    _record(actor, gettext_noop("Had the amounts of re-billing case %(case)s worked out again."), case, now)
    return _queue(RESETTLING, case, actor, now)


@transaction.atomic
def request_approval(case: Case, *, revision: int, cause: str, actor: Actor, now: datetime) -> None:
    cases.request_approval(case, revision=revision, cause=cause, actor=actor, now=now, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Asked for approval of re-billing case %(case)s."), case, now)


@transaction.atomic
def send_back(case: Case, *, remark: str, actor: Actor, now: datetime) -> None:
    cases.send_back(case, remark=remark, actor=actor, now=now)
    _record(actor, gettext_noop("Sent back re-billing case %(case)s: %(remark)s"), case, now, remark=remark)


@transaction.atomic
def accept_case(case: Case, *, revision: int, actor: Actor, now: datetime) -> None:
    """Records a second clerk's approval, and leaves the issuing to the caller."""
    operator_details()  # Refuse now, while the clerk is looking.
    cases.approve_case(case, revision=revision, actor=actor, now=now, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Approved re-billing case %(case)s."), case, now)


@transaction.atomic
def approve_case(case: Case, *, revision: int, actor: Actor, now: datetime) -> Job:
    """Approves a case, and returns the job that issues its corrections."""
    accept_case(case, revision=revision, actor=actor, now=now)
    return _queue(ISSUING, case, actor, now)


@transaction.atomic
def close_case(case: Case, *, actor: Actor, now: datetime) -> None:
    cases.close_case(case, actor=actor, now=now)
    _record(actor, gettext_noop("Closed re-billing case %(case)s."), case, now)
