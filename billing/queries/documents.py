"""Documents with their balances, their PDFs, and the check that they are as they were issued."""

from collections.abc import Iterator
from datetime import date
from typing import TYPE_CHECKING, TypedDict

from django.db.models import BigIntegerField, Count, Max, OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Abs, Coalesce
from django.utils.translation import gettext_noop
from django_stubs_ext import WithAnnotations

from billing.formats.document_pdf import document_pdf
from billing.models import BilledMonth, Counter, Document, OpenPart, Replacement
from billing.queries.drafts import Draft
from settlement.formats.seals import seal
from settlement.problems import Problem
from settlement.queries.batches import in_batches


class Balance(TypedDict):
    outstanding_yen: int


if TYPE_CHECKING:
    Balanced = WithAnnotations[Document, Balance]


def _open_parts() -> QuerySet[OpenPart]:
    return OpenPart.objects.filter(is_interest=False)


def with_balance(documents: QuerySet[Document]) -> "QuerySet[Balanced]":
    """`outstanding_yen` is what is not settled yet. It is never negative: `owed_yen` says who pays it."""
    parts = _open_parts().filter(document=OuterRef("pk")).values("document")
    left = Subquery(parts.annotate(left=Sum(Abs("yen"))).values("left"), output_field=BigIntegerField())
    return documents.annotate(outstanding_yen=Coalesce(left, 0))


def unsettled() -> Q:
    return Q(pk__in=_open_parts().exclude(yen=0).values("document"))


def overdue(today: date) -> Q:
    """Payment on the due date itself is in time. Under an instalment plan, each part has its own."""
    return Q(pk__in=_open_parts().filter(due_date__lt=today).values("document"))


def balances(documents: "QuerySet[Balanced]", today: date) -> dict[str, int]:
    """What parties have yet to pay (`receivable`) and to be paid (`payable`), and how much is overdue."""
    late = Q(due_date__lt=today)
    sums = {
        f"{name}{suffix}": Sum(Abs("yen"), filter=direction & condition, default=0)
        for name, direction in (("receivable", Q(yen__gt=0)), ("payable", Q(yen__lt=0)))
        for suffix, condition in (("", Q()), ("_overdue", late))
    }
    parts = _open_parts().filter(document__in=documents.order_by().values("pk"))
    found = parts.aggregate(**sums, overdue_count=Count("document", filter=late, distinct=True))
    return {name: int(figure) for name, figure in found.items()}


def pdf_of(document: Document | Replacement) -> bytes:
    """The same bytes every time."""
    return document_pdf(document.printed, document.seal)


def is_intact(document: Document) -> bool:
    content = document.printed
    printed = (content.number, content.contract, content.party_code, content.side, content.issue_date)
    stored = (document.number, document.contract, document.party, document.side, document.issue_date)
    return (
        seal(document.content) == document.seal
        and (*printed, content.due_date, content.owed_yen) == (*stored, document.due_date, document.owed_yen)
        and content.difference == (document.kwh, document.yen, document.tax)
        and bool(content.outside) == bool(document.outside_bill_id)
    )


def verify_documents() -> Iterator[Problem]:
    """Each matches its seal, the numbers have no gaps, and each month adds up to its last billed run."""
    for document in in_batches(Document.objects.order_by("area", "serial")):
        if not is_intact(document):
            yield Problem.of(gettext_noop("%(number)s is not as it was issued."), number=document)
    last = dict(Counter.objects.filter(last__gt=0).values_list("area", "last"))
    numbered = Document.objects.values_list("area").annotate(Count("pk"), Max("serial"))
    found = {area: (count, highest) for area, count, highest in numbered}
    for area in sorted(last.keys() | found.keys()):
        if found.get(area) != (last.get(area), last.get(area)):
            yield Problem.of(gettext_noop("The document numbers of %(area)s have a gap."), area=area)
    for billed in BilledMonth.objects.select_related("latest__run").order_by("area", "month"):
        assert billed.latest.run
        if Draft(billed.latest, billed.latest.run).documents:
            message = gettext_noop("The documents of %(area)s for %(month)s do not add up to its settlement.")
            yield Problem.of(message, area=billed.area, month=f"{billed.month:%Y-%m}")
