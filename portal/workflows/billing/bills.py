"""Billing a month: its first bill with a second clerk's approval, or any bill from the command line."""

from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import Billing
from billing.operations import first_bills, guards, issuing
from billing.queries.finality import period_problems
from portal.catalogue import CATALOGUE
from portal.jobs.kinds import JobKind, Result, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.queries.billing.bills import ISSUING_KIND, shown_billing, shown_month_bill
from portal.queues import LONG
from portal.workflows.audit import trail as audit
from portal.workflows.billing.dispute_notices import tell_of_corrected
from portal.workflows.billing.notices import tell_of_billing, tell_requester, to_clerks
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.negawatt.adjustment_documents import follow_bill
from portal.workflows.negawatt.outdated_plans import refuse_while_outdated
from portal.workflows.notices.sending import close_notices, notify
from portal.workflows.runs.publishing import publish_run
from settlement.actors import Actor, Progress
from settlement.models import Run
from settlement.problems import Refused


def operator_details() -> Company:
    """Returns the operator's details for documents. Raises Refused if its registration number is mistyped."""
    return guards.checked_operator(settings.OPERATOR)


def check_period_billable(stage: str, first_date: date, last_date: date) -> None:
    """Raises Refused if a run of this stage and period could not be billed, whatever its inputs."""
    if problems := period_problems(stage, first_date, last_date):
        raise Refused(problems)
    operator_details()


def _record(actor: Actor, action: str, billing: Billing, now: datetime, **params: str) -> None:
    url = reverse("billing:bill", args=[billing.pk])
    audit.record(actor, action, now=now, area=billing.area, url=url, month=f"{billing.month:%Y-%m}", **params)


def _approval_key(billing: Billing) -> str:
    return f"bill-approval:{billing.pk}"


def _sent_back_key(area: str, month: date) -> str:
    return f"bill-sent-back:{area}:{month:%Y-%m}"


def _lock(billing: Billing, actor: Actor, version: str | None) -> None:
    first_bills.lock_billing(billing, actor)
    refuse_if_stale(shown_billing(billing), version)


@transaction.atomic
def bill_now(run: Run, *, actor: Actor, now: datetime) -> Billing | None:
    """Publishes a held run and bills what it adds, without approval. Either both happen or neither."""
    run = publish_run(run, actor=actor, now=now, refuse_superseded=False)
    pending = Billing.objects.filter(area=run.area, month=run.first_date, issued_at=None)
    close_notices([*map(_approval_key, pending), _sent_back_key(run.area, run.first_date)], now=now)
    billing = issuing.bill_run(run, operator=operator_details(), actor=actor, now=now)
    if billing:
        _record(actor, gettext_noop("Billed %(month)s without approval."), billing, now)
        tell_of_billing(billing, now=now)
        tell_of_corrected([billing.pk], now=now)
    follow_bill(run, now=now)
    return billing


@transaction.atomic
def request_bill(run: Run, *, actor: Actor, now: datetime, version: str | None = None) -> Billing:
    guards.require_clerk(actor, [run.area])
    guards.lock_areas([run.area])
    refuse_if_stale(shown_month_bill(run.area, run.first_date), version)
    refuse_while_outdated([(run.area, run.first_date)])
    billing = first_bills.request_bill(run, actor=actor, now=now, extra=CATALOGUE.extra)
    close_notices([_sent_back_key(billing.area, billing.month)], now=now)
    _record(actor, gettext_noop("Asked for approval of the bill for %(month)s."), billing, now)
    message = gettext_noop("The bill for %(month)s awaits a second clerk's approval.")
    url, month = reverse("billing:bill", args=[billing.pk]), f"{billing.month:%Y-%m}"
    notify([to_clerks(_approval_key(billing), billing.area, message, url, month=month)], now=now)
    return billing


@transaction.atomic
def reject_bill(
    billing: Billing, *, remark: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    _lock(billing, actor, version)
    first_bills.reject_bill(billing, actor=actor, remark=remark)
    _record(actor, gettext_noop("Sent back the bill for %(month)s: %(remark)s"), billing, now, remark=remark)
    close_notices([_approval_key(billing)], now=now)
    notice = to_clerks(
        _sent_back_key(billing.area, billing.month),
        billing.area,
        gettext_noop("%(clerk)s sent back your request for the bill for %(month)s: %(remark)s"),
        reverse("billing:bill", args=[billing.pk]),
        clerk=actor.name,
        month=f"{billing.month:%Y-%m}",
        remark=billing.remark,
    )
    tell_requester(notice, billing.requested_by_id, actor, now)


@transaction.atomic
def accept_bill(billing: Billing, *, actor: Actor, now: datetime) -> None:
    """Records a second clerk's approval, and leaves the issuing to the caller."""
    operator_details()  # Refuse now, while the clerk is looking.
    first_bills.approve_bill(billing, actor=actor, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Approved the bill for %(month)s."), billing, now)
    close_notices([_approval_key(billing)], now=now)


@transaction.atomic
def approve_bill(billing: Billing, *, actor: Actor, now: datetime, version: str | None = None) -> Job:
    """Approves a bill, and returns the job that issues it."""
    _lock(billing, actor, version)
    accept_bill(billing, actor=actor, now=now)
    refuse_while_outdated([(billing.area, billing.month)])
    return enqueue(ISSUE, {"billing": billing.pk}, now=now, user_id=actor.user_id, areas=[billing.area])


@transaction.atomic
def issue_bill(billing: Billing, *, operator: Company, now: datetime) -> None:
    if issuing.issue_approved(billing, operator=operator, now=now) and billing.run:
        tell_of_billing(billing, now=now)
        follow_bill(billing.run, now=now)


def _issue(job: Job, progress: Progress) -> Result:
    progress(gettext_noop("Issuing documents"), 0, 1)
    issue_bill(Billing.objects.get(pk=job.params["billing"]), operator=operator_details(), now=timezone.now())
    return {}


def _lapse_approval(job: Job, now: datetime) -> None:
    first_bills.lapse_approval(job.params["billing"], Job.objects.get(pk=job.pk).problems)


ISSUE = register(JobKind(ISSUING_KIND, gettext_noop("Billing"), LONG, _issue, _lapse_approval, is_kept=True))
