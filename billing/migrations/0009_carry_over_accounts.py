"""Enters the documents and payments that are there already in their parties' accounts, and freezes those."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.db import migrations
from django.utils import timezone

from billing.bookkeeping.book import Book, Fact
from billing.bookkeeping.standing import spans
from billing.models.freezing import freeze
from billing.queries.calendar import bank_day_from
from settlement.vocabulary import japan_date

COLUMNS = ("id", "kind", "day", "yen", "amount", "document_id", "reverses_id", "tax", "due_date")


def _documents(apps: Any) -> Iterator[dict[str, Any]]:
    """A document could be dated before or after its issue. It counts from the day on which it came out."""
    rows = apps.get_model("settlement", "Parameter").objects.filter(parameter="payment_days", until=None)
    terms = sorted((row.area != "", row.valid_from, row.area, int(row.value)) for row in rows)
    documents = apps.get_model("billing", "Document").objects.order_by("area", "serial")
    columns = ("pk", "area", "party", "month", "side", "owed_yen", "tax", "due_date", "billing__issued_at")
    for pk, area, party, month, side, yen, tax, due_date, issued_at in documents.values_list(*columns):
        day = japan_date(issued_at)
        days = [days for _, since, where, days in terms if where in ("", area) and since <= month]
        fair = bank_day_from(day + timedelta(days=days[-1] if days else 30))
        yield {
            "area": area,
            "party": party,
            "kind": "document",
            "day": day,
            "yen": yen,
            "amount": abs(yen),
            "tax": tax if side == "shortage" else -tax,
            "document_id": pk,
            "due_date": due_date,
            "interest_after": fair if fair > due_date else None,
            "recorded_at": issued_at,
        }


def _payments(apps: Any) -> Iterator[dict[str, Any]]:
    payments = apps.get_model("billing", "Payment").objects.select_related("document")
    for payment in payments.defer("document__content").order_by("pk"):
        document = payment.document
        yield {
            "area": document.area,
            "party": document.party,
            "kind": "receipt" if document.owed_yen > 0 else "payout",
            "day": payment.paid_date,
            "yen": -payment.yen if document.owed_yen > 0 else payment.yen,
            "amount": payment.yen,
            "document_id": document.pk,
            "payment_id": payment.pk,
            "reference": payment.reference,
            "recorded_by_id": payment.recorded_by_id,
            "recorded_at": payment.recorded_at,
        }


def _cancellations(apps: Any) -> Iterator[dict[str, Any]]:
    cancelled = apps.get_model("billing", "Entry").objects.filter(payment__cancelled_at__isnull=False)
    for entry in cancelled.select_related("payment").order_by("pk"):
        yield {
            "area": entry.area,
            "party": entry.party,
            "kind": "reversal",
            "day": max(entry.day, japan_date(entry.payment.cancelled_at)),
            "yen": -entry.yen,
            "amount": entry.amount,
            "document_id": entry.document_id,
            "reverses_id": entry.pk,
            "recorded_by_id": entry.payment.cancelled_by_id,
            "recorded_at": entry.payment.cancelled_at,
        }


def carry_over(apps: Any, schema_editor: Any) -> None:
    entry, part, standing = (apps.get_model("billing", name) for name in ("Entry", "OpenPart", "Standing"))
    for source in (_documents, _payments, _cancellations):
        entry.objects.bulk_create([entry(**columns) for columns in source(apps)], batch_size=500)
    accounts: dict[tuple[str, str], list[Fact]] = defaultdict(list)
    for row in entry.objects.values("area", "party", *COLUMNS):
        accounts[row.pop("area"), row.pop("party")].append(Fact(**row))
    today = japan_date(timezone.now())
    for (area, party), facts in accounts.items():
        book, own = Book.of(facts), {"area": area, "party": party}
        part.objects.bulk_create(
            part(
                **own, document_id=p.document_id, due_date=p.due_date, yen=p.sign * p.left, is_interest=False
            )
            for p in book.open
        )
        last_day = max(fact.day for fact in facts)
        standing.objects.bulk_create(
            standing(**own, since=since, until=until, last_day=last_day, **figures._asdict())
            for since, until, figures in spans(facts, book, today)
        )


class Migration(migrations.Migration):
    dependencies = [("billing", "0008_accounts")]
    operations = [
        migrations.RunPython(lambda apps, editor: freeze(editor.connection), migrations.RunPython.noop),
        migrations.RunPython(carry_over, migrations.RunPython.noop),
    ]
