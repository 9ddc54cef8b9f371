"""What a replacement would put right, and each version of a document as a PDF."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from django.conf import settings
from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from billing.formats.content import Company
from billing.formats.document_pdf import document_pdf
from billing.formats.member_invoice_pdf import member_invoice_pdf
from billing.models import Document, Replacement
from billing.queries.document_lists import matching
from billing.queries.replacements import Issued, Mistake, Outdated, outdated_documents
from portal.access import Viewer
from portal.queries.shown import Fact, Shown

MAX_AT_ONCE = 4000  # More than a large area's month.
LABELS = {
    ("addressee", "name"): _("Addressee's name"),
    ("addressee", "registration_number"): _("Addressee's registration number"),
    ("addressee", "address"): _("Addressee's address"),
    ("issuer", "name"): _("Issuer's name"),
    ("issuer", "registration_number"): _("Issuer's registration number"),
    ("issuer", "address"): _("Issuer's address"),
    ("issuer", "bank_account"): _("Bank account"),
}


class Alike(NamedTuple):
    """Documents that have the same mistakes."""

    mistakes: list[tuple[object, Mistake]]  # Each with its label.
    documents: list[Issued]


def to_replace(viewer: Viewer, *, area: str = "", month: date | None = None, q: str = "") -> list[Outdated]:
    """Returns the oldest of the outdated documents in a clerk's areas."""
    exact = {name: value for name, value in {"area": area, "month": month}.items() if value}
    documents = Document.objects.filter(area__in=viewer.areas).filter(matching(q), **exact)
    return _outdated(documents)


def needs_replacing(document: Document) -> bool:
    return bool(_outdated(Document.objects.filter(pk=document.pk)))


def _outdated(documents: QuerySet[Document]) -> list[Outdated]:
    return outdated_documents(documents, Company.from_settings(settings.OPERATOR), MAX_AT_ONCE)


def last_replacements(documents: Iterable[Document]) -> dict[int, int]:
    """Returns the last replacement's sequence, by the id of each document that has one."""
    rows = Replacement.objects.filter(document__in=[document.pk for document in documents])
    return dict(rows.values_list("document", "sequence"))


def grouped(outdated: Sequence[Outdated]) -> list[Alike]:
    groups = defaultdict(list)
    for one in outdated:
        groups[tuple(one.mistakes)].append(one.issued)
    return [
        Alike([(LABELS[mistake[:2]], mistake) for mistake in mistakes], documents)
        for mistakes, documents in groups.items()
    ]


def shown_outdated(outdated: Sequence[Outdated]) -> Shown:
    numbers = [one.printed.number for one in outdated]
    details = {(*one.addressee, *one.issuer) for one in outdated}
    facts = [
        Fact(gettext_noop("Documents to replace"), numbers, len(numbers)),
        Fact(gettext_noop("Correct details"), details, ""),
    ]
    return Shown(gettext("Documents to replace"), facts)


def version_file(issued: Issued, replacement: object = None) -> tuple[str, bytes]:
    """Returns the name and bytes of the original's PDF, or of that of the replacement with this sequence."""
    versions = {str(one.sequence): one for one in issued.replacements.all()} if replacement else {}
    if not (version := versions.get(str(replacement)) if replacement else issued):
        raise Http404
    if isinstance(issued, Document):
        return f"{version.number}.pdf", document_pdf(version.printed, version.seal)
    return f"{version.number}.pdf", member_invoice_pdf(version.content, version.seal)
