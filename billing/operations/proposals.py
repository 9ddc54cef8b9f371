"""Billings that are not issued yet. Call these with the area locked."""

from datetime import date, datetime

from django.db.models import F

from billing.models import (
    BasisShare,
    BilledMonth,
    Billing,
    BillingState,
    Case,
    CaseOrigin,
    CountedBill,
    Difference,
)
from billing.models.billings import PENDING
from billing.models.cases import UPHELD_CAUSE
from billing.operations import transitions
from billing.queries.amounts import DIFFERENCE_COLUMNS, difference_rows
from billing.queries.disputes import waiting_disputes
from billing.queries.drafts import Draft
from settlement.operations.bulk import insert_rows
from settlement.queries.exports import AMOUNT_COLUMNS


def billed_month(area: str, month: date) -> BilledMonth | None:
    return BilledMonth.objects.filter(area=area, month=month).select_related("latest").first()


def pending_billing(area: str, month: date) -> Billing | None:
    return Billing.objects.filter(area=area, month=month, state__in=PENDING).first()


def new_billing(area: str, month: date, billed: BilledMonth | None, *, as_of: int, now: datetime) -> Billing:
    return Billing(
        area=area,
        month=month,
        sequence=billed.latest.sequence + 1 if billed else 1,
        state=BillingState.PROPOSED,
        as_of=as_of,
        previous_run=billed.latest.run if billed else None,
        requested_at=now,
    )


def save_draft(draft: Draft) -> None:
    """Stores a new billing with its amounts, and the outside bills that they rest on."""
    billing = draft.billing
    rows, shares = difference_rows(draft.documents), list(draft.bases.share_rows())
    billing.save()
    insert_rows(Difference, ("billing_id", *DIFFERENCE_COLUMNS), ((billing.pk, *row) for row in rows))
    columns = ("billing_id", "contract", "party", "basis", *AMOUNT_COLUMNS)
    insert_rows(BasisShare, columns, ((billing.pk, *row) for row in shares))
    for counted in draft.counted:
        counted.billing = billing
    CountedBill.objects.bulk_create(draft.counted, batch_size=500)


def drop(billing: Billing, remark: str = "") -> None:
    billing.state, billing.remark = BillingState.DROPPED, remark
    billing.save(update_fields=["state", "remark"])
    billing.differences.all().delete()
    billing.causes.all().delete()
    billing.bases.all().delete()


def drop_pending(area: str, month: date, *, now: datetime) -> None:
    if pending := pending_billing(area, month):
        drop(pending)
        if pending.case_id:
            amounts_changed(pending.case_id, now=now)


def reopen(case: Case, event: str, **columns: object) -> None:
    """Ends a case's request for approval, if it has one, and with it the choice of disputes to correct."""
    transitions.apply(
        case, event, revision=F("revision") + 1, requested_by=None, requested_at=None, **columns
    )
    waiting_disputes().filter(case=case).update(billing=None)


def amounts_changed(case_id: int, *, now: datetime, successor: Case | None = None) -> None:
    """A request for approval lapses. `successor` is the case that took some of the amounts."""
    case = Case.objects.select_for_update().get(pk=case_id)
    if not transitions.allows(case, "revise"):
        return
    disputing = case.disputes.values("document__party")
    others = Difference.objects.filter(billing__case=case).exclude(party__in=disputing)
    # Whether a dispute is also the cause of other parties' corrections is for a clerk to say.
    reopen(case, "revise", cause="" if case.cause == UPHELD_CAUSE and others.exists() else case.cause)
    close_if_empty(case_id, now=now, successor=successor)


def close_if_empty(case_id: int, *, now: datetime, successor: Case | None = None) -> None:
    """A case that no clerk opened for itself closes once it has no amounts and no waiting dispute."""
    case = Case.objects.select_for_update().get(pk=case_id)
    if (
        case.origin != CaseOrigin.CLERK
        and transitions.allows(case, "close")
        and not case.billings.exclude(state=BillingState.DROPPED).exists()
        and not waiting_disputes().filter(case=case).exists()
    ):
        transitions.apply(case, "close", finished_at=now, successor=successor)
