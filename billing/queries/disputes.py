"""Upheld disputes that wait for their outcome, and whether a billing's amounts correct them."""

from datetime import date

from django.db.models import QuerySet

from billing.models import Billing, Case, CaseOrigin, Dispute, DisputeState, Document
from billing.models.billings import PENDING
from billing.models.cases import UNDECIDED
from billing.queries.outside import preceding
from settlement.calc.amounts import Amounts
from settlement.models import RunDay
from settlement.queries.charges import Account, day_amounts


def waiting_disputes() -> QuerySet[Dispute]:
    """Returns the upheld disputes that have neither a correction nor a clerk's reason yet."""
    waiting = Dispute.objects.filter(state=DisputeState.UPHELD, outcome="")
    return waiting.select_related("document", "case").defer("document__content").order_by("pk")


def waiting_in_month(area: str, month: date) -> QuerySet[Dispute]:
    return waiting_disputes().filter(document__area=area, document__month=month)


def case_holding(area: str, month: date) -> Case | None:
    """Returns the undecided case that a month's next amounts go into, if there is one."""
    undecided = Case.objects.filter(state__in=UNDECIDED).order_by("pk")
    with_amounts = undecided.filter(billings__area=area, billings__month=month, billings__state__in=PENDING)
    with_dispute = undecided.filter(disputes__in=waiting_in_month(area, month))
    covering = (case for case in undecided.exclude(origin=CaseOrigin.FOUND) if case.covers(area, month))
    return with_amounts.first() or with_dispute.first() or next(covering, None)


def billing_that_alters(dispute: Dispute, billings: QuerySet[Billing]) -> Billing | None:
    """Returns the one of these billings that has a difference for the disputed contract, party and month."""
    document = dispute.document
    return billings.filter(
        area=document.area,
        month=document.month,
        differences__contract=document.contract,
        differences__party=document.party,
    ).first()


def _in_question(dispute: Dispute, run_id: int | None) -> list[object]:
    """Returns a run's figures for the disputed contract on the disputed day, or on every day."""
    account = Account(dispute.document.contract, dispute.document.party)
    days = RunDay.objects.filter(run=run_id).defer("prices").order_by("date")
    return [
        (day.date, day.tax_rate, amount)
        for day in (days.filter(date=dispute.date) if dispute.date else days)
        for found, amount in day_amounts(day, [account.contract])
        if found == account
    ]


def _billed_outside(dispute: Dispute, billing: Billing | None) -> list[Amounts]:
    own = {"bill__contract": dispute.document.contract, "party": dispute.document.party}
    return [one.bill.amounts for one in billing.counted.filter(**own)] if billing else []


def seems_to_correct(billing: Billing, dispute: Dispute) -> bool:
    """Returns whether a billing changes the figures in question.

    What was up for approval before the dispute was upheld has a cause of its own, and does not count.
    """
    before, earlier = billing.previous_run_id, dispute.earlier_billing
    if earlier and earlier.sequence == billing.sequence:
        before = earlier.trial_id
    else:
        earlier = preceding(billing)
    if not dispute.date and _billed_outside(dispute, earlier) != _billed_outside(dispute, billing):
        return True
    return _in_question(dispute, before) != _in_question(dispute, billing.trial_id or billing.run_id)


def later_corrections(dispute: Dispute) -> QuerySet[Document]:
    """Returns the documents of the disputed contract, party and month that followed the disputed one."""
    document = dispute.document
    same = {name: getattr(document, name) for name in ("area", "month", "contract", "party")}
    later = Document.objects.filter(**same, billing__sequence__gt=document.billing.sequence)
    return later.defer("content").order_by("serial")
