"""Billing a month for the first time, or from the command line; and payments."""

from collections.abc import Sequence
from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.db.models import Count
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_noop

from billing.formats.content import Company
from billing.models import Billing, Document, Payment
from billing.operations import first_bills, guards, issuing, payments
from billing.queries.documents import overdue, with_balance
from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.celery import LONG
from portal.jobs.kinds import JobKind, Result, periodic_task, register
from portal.jobs.queueing import enqueue
from portal.models import Job
from portal.workflows.audit import trail as audit
from portal.workflows.billing.notices import documents_url, tell_of_billing, to_clerks
from portal.workflows.notices.sending import close_notices, notify
from portal.workflows.runs.publishing import publish_run
from settlement.actors import Actor, Progress
from settlement.models import Run
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area, japan_date


def operator_details() -> Company:
    return guards.checked_operator(settings.OPERATOR)


def has_operator_details() -> bool:
    return bool(settings.OPERATOR["name"] and settings.OPERATOR["registration_number"])


def _record(actor: Actor, action: str, billing: Billing, now: datetime, **params: str) -> None:
    url = reverse("billing:bill", args=[billing.pk])
    audit.record(actor, action, now=now, area=billing.area, url=url, month=f"{billing.month:%Y-%m}", **params)


def _approval_key(billing: Billing) -> str:
    return f"bill-approval:{billing.pk}"


@transaction.atomic
def bill_now(run: Run, *, actor: Actor, now: datetime) -> Billing | None:
    """Publishes a held run and bills what it adds, without approval. Either both happen or neither."""
    run = publish_run(run, actor=actor, now=now, refuse_superseded=False)
    pending = Billing.objects.filter(area=run.area, month=run.first_date, issued_at=None)
    close_notices(map(_approval_key, pending), now=now)
    billing = issuing.bill_run(run, operator=operator_details(), actor=actor, now=now)
    if billing:
        _record(actor, gettext_noop("Billed %(month)s without approval."), billing, now)
        tell_of_billing(billing, now=now)
    return billing


@transaction.atomic
def request_bill(run: Run, *, actor: Actor, now: datetime) -> Billing:
    billing = first_bills.request_bill(run, actor=actor, now=now, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Asked for approval of the bill for %(month)s."), billing, now)
    message = gettext_noop("The bill for %(month)s awaits a second clerk's approval.")
    url, month = reverse("billing:bill", args=[billing.pk]), f"{billing.month:%Y-%m}"
    notify([to_clerks(_approval_key(billing), billing.area, message, url, month=month)], now=now)
    return billing


def is_stale(billing: Billing) -> bool:
    """Whether a first bill can no longer be approved, because its run's inputs have been revised."""
    return billing.run is not None and is_revised(billing.run, latest_number(), extra=CATALOGUE.extra)


@transaction.atomic
def reject_bill(billing: Billing, *, remark: str, actor: Actor, now: datetime) -> None:
    first_bills.reject_bill(billing, actor=actor, remark=remark)
    _record(actor, gettext_noop("Sent back the bill for %(month)s: %(remark)s"), billing, now, remark=remark)
    close_notices([_approval_key(billing)], now=now)


@transaction.atomic
def accept_bill(billing: Billing, *, actor: Actor, now: datetime) -> None:
    operator_details()  # Refuse now, while the clerk is looking.
    first_bills.approve_bill(billing, actor=actor, extra=CATALOGUE.extra)
    _record(actor, gettext_noop("Approved the bill for %(month)s."), billing, now)
    close_notices([_approval_key(billing)], now=now)


@transaction.atomic
def approve_bill(billing: Billing, *, actor: Actor, now: datetime) -> Job:
    """Returns the job that issues it."""
    accept_bill(billing, actor=actor, now=now)
    return enqueue(ISSUE, {"billing": billing.pk}, now=now, user_id=actor.user_id, areas=[billing.area])


@transaction.atomic
def issue_bill(billing: Billing, *, operator: Company, now: datetime) -> None:
    if issuing.issue_approved(billing, operator=operator, now=now):
        tell_of_billing(billing, now=now)


def _issue(job: Job, progress: Progress) -> Result:
    progress(gettext_noop("Issuing documents"), 0, 1)
    issue_bill(Billing.objects.get(pk=job.params["billing"]), operator=operator_details(), now=timezone.now())
    return {}


def _lapse(job: Job, now: datetime) -> None:
    first_bills.lapse_approval(job.params["billing"], Job.objects.get(pk=job.pk).problems)


ISSUE = register(JobKind("billing", gettext_noop("Billing"), LONG, _issue, _lapse))


def issuing_job(billing: Billing) -> Job | None:
    return Job.objects.filter(kind=ISSUE.name, params__billing=billing.pk).order_by("pk").last()


@transaction.atomic
def record_payments(
    documents: Sequence[Document],
    *,
    paid_date: date,
    actor: Actor,
    now: datetime,
    reference: str = "",
    yen: int | None = None,
    seen_outstanding: int | None = None,
) -> list[Payment]:
    recorded = payments.record_payments(
        documents,
        paid_date=paid_date,
        actor=actor,
        now=now,
        reference=reference,
        yen=yen,
        seen_outstanding=seen_outstanding,
    )
    for payment in recorded:
        _record_payment(actor, gettext_noop("Recorded %(yen)s yen as paid on %(number)s."), payment, now)
    return recorded


@transaction.atomic
def cancel_payment(payment: Payment, *, actor: Actor, now: datetime) -> None:
    payments.cancel_payment(payment, actor=actor, now=now)
    _record_payment(actor, gettext_noop("Cancelled a payment of %(yen)s yen on %(number)s."), payment, now)


def _record_payment(actor: Actor, action: str, payment: Payment, now: datetime) -> None:
    document = payment.document
    where = {"area": document.area, "party": document.party}
    url = reverse("billing:document", args=[document.pk])
    audit.record(actor, action, now=now, url=url, **where, yen=f"{payment.yen:,}", number=document.number)


@periodic_task(every_seconds=900)
def tell_of_overdue(now: datetime) -> None:
    late = with_balance(Document.objects.all()).filter(overdue(japan_date(now)))
    counts = dict(late.values_list("area").annotate(Count("pk")))
    message = gettext_noop("Documents that are overdue: %(count)s.")
    notices = (
        to_clerks(f"overdue:{area}", area, message, documents_url(area=area, status="overdue"), count=count)
        for area, count in counts.items()
    )
    notify(notices, now=now)
    close_notices((f"overdue:{area}" for area in Area.values if area not in counts), now=now)
