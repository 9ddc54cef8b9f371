"""Revised inputs that alter a billed month's adjustment money and none of its imbalance charges.

They open no re-billing case. As after a change of price, the correction goes out without a clerk.
"""

from django.db import transaction

from billing.models import Billing
from billing.operations.guards import lock_areas
from billing.operations.proposals import billed_month
from billing.operations.trials import new_run
from negawatt.models import AdjustmentMonth
from negawatt.queries.adjustment_documents import billed_adjustments
from portal.catalogue import CATALOGUE
from portal.workflows.negawatt.adjustment_documents import follow_bill
from portal.workflows.runs.publishing import publish_rebilled_run
from settlement.actors import Clock
from settlement.models import Run
from settlement.operations.runs import abandon_run, execute_run


def _documented_run(run: Run) -> Run:
    """Returns the run that the month's adjustment money rests on."""
    row = AdjustmentMonth.objects.filter(area=run.area, month=run.first_date).first()
    billed = billed_month(run.area, run.first_date)
    return (row and row.run) or (billed and billed.latest.run) or run


def _amounts(run: Run, as_of: int) -> dict[object, object]:
    owed = billed_adjustments(run, as_of)
    return {ledger: (one.kwh, one.amount) for ledger, one in owed.items() if one.kwh}


def follow_volumes(current: Run, as_of: int, *, clock: Clock) -> None:
    """`current` stands as of that change, and may be a trial. A document needs a published run."""
    former = _documented_run(current)
    if former == current or former.as_of >= as_of or _amounts(former, as_of) == _amounts(current, as_of):
        return
    run = new_run(
        Billing(area=current.area, month=current.first_date, as_of=as_of), is_trial=False, now=clock()
    )
    try:
        run = execute_run(run, extra=CATALOGUE.extra, clock=clock)
    finally:
        abandon_run(run.pk, now=clock())  # Does nothing to a complete one.
    with transaction.atomic():
        lock_areas([run.area])
        if _documented_run(run).as_of < as_of:  # Or another worker, or a bill, got there first.
            publish_rebilled_run(run, clock())
            follow_bill(run, now=clock())
