"""Works out the outcomes of stored disputes. One that nothing corrected goes on waiting for a clerk."""

from typing import Any

from django.db import migrations

from settlement.formats.storage.blocks import unpack

UPHELD_CAUSE = "異議申立てに基づく算定諸元の訂正"


def _in_question(apps: Any, dispute: Any, run_id: int) -> list[Any]:
    account = dispute.document.contract, dispute.document.party, ""
    days = apps.get_model("settlement", "RunDay").objects.filter(run=run_id).order_by("date")
    figures = []
    for day in days.filter(date=dispute.date) if dispute.date else days:
        labels, values = unpack(day.amounts)
        rows = dict(
            zip(zip(labels[::3], labels[1::3], labels[2::3], strict=True), values.tolist(), strict=True)
        )
        if account in rows:
            figures.append((day.date, day.tax_rate, rows[account]))
    return figures


def note_outcomes(apps: Any, schema_editor: Any) -> None:
    """A correction counts if it was put up for approval after the upholding, and alters what was disputed."""
    for dispute in apps.get_model("billing", "Dispute").objects.filter(state="upheld", outcome=""):
        document = dispute.document
        later = apps.get_model("billing", "Billing").objects.filter(
            area=document.area,
            month=document.month,
            sequence__gt=document.billing.sequence,
            differences__contract=document.contract,
            differences__party=document.party,
        )
        for billing in later.order_by("sequence"):
            put_up_at = billing.case.requested_at if billing.case else billing.requested_at
            runs = billing.previous_run_id, billing.trial_id or billing.run_id
            if put_up_at and put_up_at < dispute.closed_at:
                dispute.earlier_billing = billing
            elif _in_question(apps, dispute, runs[0]) == _in_question(apps, dispute, runs[1]):
                continue
            elif billing.state == "issued":
                dispute.billing, dispute.outcome, dispute.ended_at = billing, "corrected", billing.issued_at
                break
            elif put_up_at and billing.case_id == dispute.case_id:
                dispute.billing = billing
        dispute.save()


def note_successors(apps: Any, schema_editor: Any) -> None:
    """A case of the portal's was closed at the moment when the one that took it over was opened."""
    cases = apps.get_model("billing", "Case").objects
    for found in cases.filter(origin="found", state="closed", successor=None):
        takers = cases.exclude(origin="found").filter(
            opened_at=found.finished_at,
            areas__contains=found.areas,
            first_month__lte=found.last_month,
            last_month__gte=found.first_month,
        )
        cases.filter(pk=found.pk).update(successor=takers.order_by("pk").first())
    for case in cases.filter(state="open", cause=UPHELD_CAUSE):
        amounts = apps.get_model("billing", "Difference").objects.filter(billing__case=case)
        written = cases.filter(successor=case).exclude(cause="").values_list("cause", flat=True).first()
        if written or amounts.exclude(party__in=case.disputes.values("document__party")).exists():
            cases.filter(pk=case.pk).update(cause=written or "")


class Migration(migrations.Migration):
    dependencies = [("billing", "0003_dispute_outcomes")]
    operations = [
        migrations.RunPython(note_outcomes, migrations.RunPython.noop),
        migrations.RunPython(note_successors, migrations.RunPython.noop),
    ]
