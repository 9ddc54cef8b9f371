"""A month's first bill on the web: one clerk asks for it, and a second approves."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState
from billing.models.cases import MAX_CAUSE_LENGTH
from billing.operations import guards, proposals
from billing.operations.issuing import check_billable
from billing.queries.corrected_plans import awaited_for_bill
from billing.queries.drafts import Draft
from billing.queries.outdated import is_revised
from billing.queries.outside import is_recounted
from settlement.actors import Actor
from settlement.models import Run
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number
from settlement.queries.run_rules import RunRules

RECOUNTED = gettext_noop("Outside bills have changed since these amounts. Send them back, and ask again.")


def _check_current(run: Run, extra: RunRules) -> None:
    as_of = latest_number()
    if is_revised(run, as_of, extra=extra):
        raise Refused.because(gettext_noop("Inputs have changed since this run. Settle the month again."))
    if awaited := awaited_for_bill(run.area, run.first_date, as_of):
        raise Refused(awaited)


def request_bill(run: Run, *, actor: Actor, now: datetime, extra: RunRules) -> Billing:
    guards.require_clerk(actor, [run.area])
    check_billable(run)
    guards.require_published(run)
    _check_current(run, extra)
    with transaction.atomic():
        guards.lock_areas([run.area])
        if proposals.billed_month(run.area, run.first_date):
            raise Refused.because(gettext_noop("This month is billed already. Correct it by re-billing."))
        if proposals.pending_billing(run.area, run.first_date):
            raise Refused.because(gettext_noop("This month's bill is awaiting approval already."))
        billing = proposals.new_billing(run.area, run.first_date, None, as_of=run.as_of, now=now)
        billing.run, billing.requested_by_id = run, actor.user_id
        proposals.save_draft(Draft(billing, run))
    return billing


def lock_billing(billing: Billing, actor: Actor) -> None:
    """Reads the billing again under its area's lock, for a clerk of that area."""
    guards.require_clerk(actor, [billing.area])
    guards.lock_areas([billing.area])
    billing.refresh_from_db()


def _lock_proposed(billing: Billing, actor: Actor) -> None:
    lock_billing(billing, actor)
    if billing.state != BillingState.PROPOSED or billing.case_id:
        raise Refused.because(guards.NOT_PENDING)


@transaction.atomic
def approve_bill(billing: Billing, *, actor: Actor, extra: RunRules) -> None:
    _lock_proposed(billing, actor)
    guards.require_second_clerk(actor, billing.requested_by_id)
    assert billing.run
    _check_current(billing.run, extra)
    if is_recounted(billing):
        raise Refused.because(RECOUNTED)
    billing.state, billing.approved_by_id, billing.error = BillingState.APPROVED, actor.user_id, []
    billing.save()


@transaction.atomic
def reject_bill(billing: Billing, *, actor: Actor, remark: str) -> None:
    """Also how the first clerk takes a request back."""
    _lock_proposed(billing, actor)
    proposals.drop(billing, guards.required_text(remark, MAX_CAUSE_LENGTH))


def lapse_approval(billing_id: int, problems: list[Problem]) -> None:
    """Issuing failed, so the bill awaits approval again."""
    Billing.objects.filter(pk=billing_id, state=BillingState.APPROVED).update(
        state=BillingState.PROPOSED, approved_by=None, error=[problem.as_json() for problem in problems]
    )
