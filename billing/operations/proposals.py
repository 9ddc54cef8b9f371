"""Billings that are not issued yet. Call these with the area locked."""

from datetime import date, datetime

from django.db.models import F

from billing.calc.differences import Ledger, Line
from billing.models import BilledMonth, Billing, BillingState, Case, CaseOrigin, Difference
from billing.models.billings import PENDING
from billing.models.cases import UPHELD_CAUSE
from billing.operations import transitions
from billing.queries.amounts import DIFFERENCE_COLUMNS, difference_rows
from billing.queries.disputes import waiting_disputes
from settlement.operations.bulk import insert_rows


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


def save_with_differences(billing: Billing, documents: dict[Ledger, list[Line]]) -> None:
    billing.save()
    rows = ((billing.pk, *row) for row in difference_rows(documents))
    insert_rows(Difference, ("billing_id", *DIFFERENCE_COLUMNS), rows)


def drop(billing: Billing, remark: str = "") -> None:
    billing.state, billing.remark = BillingState.DROPPED, remark
    billing.save(update_fields=["state", "remark"])
    billing.differences.all().delete()
    billing.causes.all().delete()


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
