"""Billings that are not issued yet. Call these with the area locked."""

from datetime import date, datetime

from django.db.models import F

from billing.calc.differences import Ledger, Line
from billing.models import BilledMonth, Billing, BillingState, Case, CaseOrigin, CaseState, Difference
from billing.models.billings import PENDING
from billing.models.cases import UNDECIDED
from billing.queries.amounts import DIFFERENCE_COLUMNS, difference_rows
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


def amounts_changed(case_id: int, *, now: datetime) -> None:
    """A request for approval lapses. A case that the portal opened closes once it has nothing to bill."""
    case = Case.objects.filter(pk=case_id, state__in=UNDECIDED)
    case.update(state=CaseState.OPEN, revision=F("revision") + 1, requested_by=None, requested_at=None)
    if not Billing.objects.filter(case=case_id).exclude(state=BillingState.DROPPED).exists():
        case.filter(origin=CaseOrigin.FOUND).update(state=CaseState.CLOSED, finished_at=now)
