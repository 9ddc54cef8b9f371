"""Re-billing's background work: finding revised months, settling them again, explaining, and issuing."""

import hashlib
from datetime import datetime
from functools import partial

from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import Billing, BillingState, Case, CaseState
from billing.operations import cases, resettling
from billing.queries.breakdowns import unexplained
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, Retry, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job, Topic
from portal.queries.billing.case_versions import LOADING_KIND
from portal.queries.billing.cases import RESETTLING_KIND, UNFINISHED_JOB_STATES
from portal.queues import LONG
from portal.workflows.billing.bills import operator_details
from portal.workflows.billing.dispute_notices import tell_of_corrected, update_uncorrected
from portal.workflows.billing.notices import tell_of_case, to_clerks
from portal.workflows.files.imports import IMPORT
from portal.workflows.negawatt.adjustment_documents import follow_bill
from portal.workflows.negawatt.revised_volumes import follow_volumes
from portal.workflows.notices.sending import replace_notices
from portal.workflows.runs.publishing import publish_rebilled_run
from settlement.actors import Clock, Progress, no_progress
from settlement.models import Run
from settlement.queries.changes import latest_number

CLERK_MESSAGES = {
    CaseState.OPEN.value: gettext_noop("Billed months have been revised. Case %(case)s has the amounts."),
    CaseState.REQUESTED.value: gettext_noop("Re-billing case %(case)s awaits a second clerk's approval."),
}


def update_clerk_notices(now: datetime) -> None:
    """Keeps one notice open for each case and area that needs a clerk, and closes the others."""
    notices = [
        to_clerks(
            f"case:{pk}:{area}", area, CLERK_MESSAGES[state], reverse("billing:case", args=[pk]), case=pk
        )
        for pk, state, area in Billing.objects.filter(case__state__in=CLERK_MESSAGES, issued_at=None)
        .exclude(state=BillingState.DROPPED)
        .values_list("case", "case__state", "area")
        .distinct()
    ]
    replace_notices("case:", notices, now=now)
    update_uncorrected(now)


def _tell_of_issued(case: Case, now: datetime) -> None:
    tell_of_case(case, now=now)
    tell_of_corrected(case.billings.values_list("pk", flat=True), now=now)


def resettle(*, clock: Clock, progress: Progress = no_progress) -> list[Case]:
    changed_cases = resettling.resettle_revised(
        extra=CATALOGUE.extra,
        clock=clock,
        progress=progress,
        if_unchanged=partial(follow_volumes, clock=clock),
    )
    update_clerk_notices(clock())
    queue_explaining(clock())
    return changed_cases


def _publish(run: Run, now: datetime) -> None:
    publish_rebilled_run(run, now)
    follow_bill(run, now=now)


def issue(case: Case, *, operator: Company, clock: Clock, progress: Progress = no_progress) -> None:
    cases.issue_case(
        case,
        operator=operator,
        extra=CATALOGUE.extra,
        publish=_publish,
        clock=clock,
        progress=progress,
    )
    _tell_of_issued(case, clock())


def _resettle(job: Job, progress: Progress) -> Result:
    return {"cases": [case.pk for case in resettle(clock=timezone.now, progress=progress)]}


def _load_and_resettle(job: Job, progress: Progress) -> Result:
    return IMPORT.run(job, progress) | _resettle(job, progress)


def _explain(job: Job, progress: Progress) -> Result:
    resettling.explain_rebills(extra=CATALOGUE.extra, progress=progress)
    return {}


def _issue(job: Job, progress: Progress) -> Result:
    case = Case.objects.get(pk=job.params["case"])
    issue(case, operator=operator_details(), clock=timezone.now, progress=progress)
    return {}


def _lapse_approval(job: Job, now: datetime) -> None:
    case = Case.objects.get(pk=job.params["case"])
    cases.lapse_approval(case)
    _tell_of_issued(case, now)


RETRY = Retry(Topic.BILLING)
RESETTLING = register(
    JobKind(RESETTLING_KIND, gettext_noop("Trial re-settlement"), LONG, _resettle, retry=RETRY, is_kept=True)
)
LOADING = register(
    JobKind(LOADING_KIND, gettext_noop("Corrections for a case"), LONG, _load_and_resettle, is_kept=True)
)
EXPLAINING = register(
    JobKind("rebill_causes", gettext_noop("Causes of a re-bill"), LONG, _explain, retry=RETRY, is_kept=True)
)
ISSUING = register(
    JobKind("rebilling", gettext_noop("Re-billing"), LONG, _issue, _lapse_approval, is_kept=True)
)


def _key(name: str, work: object) -> str:
    return f"{name}:{hashlib.sha256(repr(work).encode()).hexdigest()}"


def queue_explaining(now: datetime) -> None:
    waiting = dict(unexplained(Billing.objects.all()).values_list("pk", "area"))
    if waiting:
        key = f"{EXPLAINING.name}:{max(waiting)}"
        enqueue(EXPLAINING, {}, now=now, key=key, areas=set(waiting.values()))


@periodic_task(every_seconds=10, for_participant=False)
def find_revised_months(now: datetime) -> None:
    """Queues a trial of the billed months whose inputs may have been revised, with or without a case."""
    if Job.objects.filter(
        kind__in=(RESETTLING.name, LOADING.name, ISSUING.name), state__in=UNFINISHED_JOB_STATES
    ).exists():
        return
    as_of = latest_number()
    if suspects := resettling.pass_over_untouched(as_of, extra=CATALOGUE.extra):
        key = _key(
            RESETTLING.name, (as_of, [(billed.latest_id, billed.checked_as_of) for billed in suspects])
        )
        enqueue(RESETTLING, {}, now=now, key=key, areas={billed.area for billed in suspects})
    queue_explaining(now)
    update_clerk_notices(now)
