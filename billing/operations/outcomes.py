"""Keeping an upheld dispute in its month's case until it has an outcome. Call these with the area locked."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.utils.translation import gettext_noop

from billing.models import Billing, BillingState, Case, CaseOrigin, Dispute
from billing.models.cases import UPHELD_CAUSE
from billing.operations import proposals, transitions
from billing.queries import disputes as queries
from settlement.problems import Refused


def case_for(dispute: Dispute, *, opened_by: int | None, now: datetime) -> Case:
    """Returns the case that holds a dispute's month, or a new one. A request for its approval lapses."""
    area, month = dispute.document.area, dispute.document.month
    if case := queries.case_holding(area, month):
        if case.requested_at:
            proposals.reopen(case, "revise")
        return case
    return Case.objects.create(
        origin=CaseOrigin.DISPUTE,
        cause=UPHELD_CAUSE,
        areas=area,
        first_month=month,
        last_month=month,
        opened_by_id=opened_by,
        opened_at=now,
    )


def move_disputes(disputes: Iterable[Dispute], case: Case, *, now: datetime) -> None:
    """Moves waiting disputes to the case that has taken their month."""
    for dispute in disputes:
        if (former := dispute.case_id) and former != case.pk:
            transitions.apply(dispute, "move", case=case, billing=None)
            proposals.close_if_empty(former, now=now, successor=case)


def propose_corrections(case: Case, chosen: Collection[int] | None) -> None:
    """Notes which disputes a case's amounts correct: those chosen, or else those that they seem to."""
    proposed = case.billings.filter(state=BillingState.PROPOSED)
    waiting = queries.waiting_disputes().filter(case=case)
    altered = {
        one.pk: (one, found) for one in waiting if (found := queries.billing_that_alters(one, proposed))
    }
    if chosen is None:
        chosen = [pk for pk, (one, billing) in altered.items() if queries.seems_to_correct(billing, one)]
    if others := set(chosen) - altered.keys():
        message = gettext_noop("The case has no correction for dispute %(id)s.")
        raise Refused.because(message, id=min(others))
    for pk in chosen:
        Dispute.objects.filter(pk=pk).update(billing=altered[pk][1])


def record_corrections(billing: Billing, *, now: datetime) -> None:
    """Ends the disputes that an issued billing corrects. Without a case, no clerk has said which they are."""
    issued = Billing.objects.filter(pk=billing.pk)
    for dispute in queries.waiting_in_month(billing.area, billing.month):
        if dispute.billing_id == billing.pk or (
            not billing.case_id
            and queries.billing_that_alters(dispute, issued)
            and queries.seems_to_correct(billing, dispute)
        ):
            transitions.apply(dispute, "correct", billing=billing, ended_at=now)
            assert dispute.case_id
            proposals.close_if_empty(dispute.case_id, now=now)


def carry_over(case: Case, *, now: datetime) -> None:
    """Puts the disputes that an issued case did not correct into another case."""
    for dispute in queries.waiting_disputes().filter(case=case):
        transitions.apply(dispute, "move", case=case_for(dispute, opened_by=None, now=now), billing=None)
