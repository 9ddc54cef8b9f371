"""How documents stand on their accounts, beyond what is outstanding."""

from typing import TYPE_CHECKING, NamedTuple

from django.db.models import BigIntegerField, Exists, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce

from billing.models import Document, Entry, EntryKind, OpenPart
from billing.queries.accounts.state import Settlement, settlements_of

if TYPE_CHECKING:
    from billing.queries.documents import Balanced


def _total(entries: QuerySet[Entry]) -> Coalesce:
    sums = entries.values("party").annotate(sum=Sum("amount")).values("sum")
    return Coalesce(Subquery(sums, output_field=BigIntegerField()), 0)


def with_settling(documents: "QuerySet[Balanced]") -> "QuerySet[Balanced]":
    """Adds `next_due_date`, `has_plan`, `set_off_yen` and `written_off_yen`."""
    parts = OpenPart.objects.filter(document=OuterRef("pk"), is_interest=False).order_by("due_date")
    own = Entry.objects.filter(document=OuterRef("pk"), reversal=None)
    account = Entry.objects.filter(party=OuterRef("party"), area=OuterRef("area"), reversal=None)
    set_offs = account.filter(Q(document=OuterRef("pk")) | Q(against=OuterRef("pk")), kind=EntryKind.SET_OFF)
    return documents.annotate(
        next_due_date=Subquery(parts.values("due_date")[:1]),
        has_plan=Exists(own.filter(kind=EntryKind.INSTALMENTS)),
        set_off_yen=_total(set_offs),
        written_off_yen=_total(own.filter(kind=EntryKind.WRITE_OFF)),
    )


class Settling(NamedTuple):
    others: list[Settlement]  # All but the payments that name the document.
    excess_yen: int  # Of those payments, what went to other documents or stays as credit.


def settling_of(document: Document) -> Settling:
    others, excess = [], sum(document.payments.filter(cancelled_at=None).values_list("yen", flat=True))
    for one in settlements_of(document):
        if one.entry.payment_id and one.entry.document_id == document.pk:
            excess -= one.yen
        else:
            others.append(one)
    return Settling(others, excess)
