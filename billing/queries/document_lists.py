"""Finding documents, and handing many of them out at once."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING

from django.db.models import Q, QuerySet

from billing.models import Document, Replacement
from billing.queries.documents import overdue, pdf_of
from settlement.formats.writing import Pipe
from settlement.models import Party
from settlement.queries.batches import in_batches

if TYPE_CHECKING:
    from billing.queries.documents import Balanced

COLUMNS = ("contract", "party", "side", "issue_date", "due_date", "kwh", "yen", "tax", "owed_yen")


def search(
    documents: "QuerySet[Balanced]",
    *,
    today: date,
    area: str = "",
    month: date | None = None,
    side: str = "",
    billing: int | None = None,
    status: str = "",
    q: str = "",
) -> "QuerySet[Balanced]":
    """`status` is unpaid, overdue or paid. `q` is a number, a code, or part of a party's name."""
    exact = {"area": area, "month": month, "side": side, "billing": billing}
    states = {"unpaid": Q(outstanding_yen__gt=0), "overdue": overdue(today), "paid": Q(outstanding_yen=0)}
    found = documents.filter(
        states.get(status, Q()), **{name: value for name, value in exact.items() if value}
    )
    return found.filter(matching(q))


def matching(text: str) -> Q:
    """A replacement's number finds its original."""
    if not text:
        return Q()
    named = Party.in_force().filter(name__icontains=text).values("party")
    chosen = Q(contract__iexact=text) | Q(party__iexact=text) | Q(party__in=named)
    area, _, serial = re.sub(r"-[Rr]\d+$", "", text).rpartition("-")
    if area and serial.isascii() and serial.isdigit():
        chosen |= Q(area=area.lower(), serial=int(serial))
    return chosen


def document_table(documents: "QuerySet[Balanced]") -> Iterator[Sequence[object]]:
    yield ("number", "area", "month", "is_correction", *COLUMNS, "outstanding_yen", "charge_date")
    for row in documents.defer("content").order_by("area", "serial").iterator():
        figures = (getattr(row, column) for column in COLUMNS)
        is_correction = "yes" if row.is_correction else "no"
        later = row.outstanding_yen, row.charge_date or ""
        yield (row.number, row.area, f"{row.month:%Y-%m}", is_correction, *figures, *later)


def archive(documents: "QuerySet[Balanced]") -> Iterator[bytes]:
    pipe = Pipe()
    with zipfile.ZipFile(pipe, "w") as file:
        for document in in_batches(documents.order_by("area", "serial").prefetch_related("replacements")):
            versions: list[Document | Replacement] = [document, *document.replacements.all()]
            for version in versions:
                moment = (*version.printed.issue_date.timetuple()[:3], 0, 0, 0)
                file.writestr(zipfile.ZipInfo(f"{version.number}.pdf", moment), pdf_of(version))
            yield pipe.take()
    yield pipe.take()
