"""Which issued documents print other details than their companies now have, and their replacements."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from billing.formats.content import Company, Content, Reference
from billing.models import Document, MemberInvoice, Replacement
from billing.queries.companies import latest_companies
from settlement.formats.seals import seal
from settlement.problems import Problem
from settlement.queries.batches import in_batches

Issued = Document | MemberInvoice


class Mistake(NamedTuple):
    whose: str  # "addressee" or "issuer".
    detail: str  # A field of `Company`.
    printed: str
    correct: str


class Outdated(NamedTuple):
    issued: Issued
    printed: Content  # Its last replacement's, if it has one.
    addressee: Company
    issuer: Company

    @property
    def mistakes(self) -> list[Mistake]:
        sides = (
            ("addressee", self.printed.party, self.addressee),
            ("issuer", self.printed.operator, self.issuer),
        )
        return [
            Mistake(whose, detail, old, new)
            for whose, printed, correct in sides
            for detail, old, new in zip(Company._fields, printed, correct, strict=True)
            if old != new
        ]


def in_force(issued: Issued) -> Issued | Replacement:
    return [issued, *issued.replacements.all()][-1]


def _with_settings(printed: Company, operator: Company, owed_yen: int) -> Company:
    """A setting that is blank now, as on a server that lacks it, takes nothing off a document."""
    if owed_yen <= 0:  # Only a document that asks for money prints where to pay it.
        operator = operator._replace(bank_account="")
    return Company(*(new or old for old, new in zip(printed, operator, strict=True)))


def outdated_documents(documents: QuerySet[Document], operator: Company, limit: int) -> list[Outdated]:
    """Returns the oldest of them, up to the limit."""
    parties, details = latest_companies(), ("content__party", "content__operator")
    replacements = Replacement.objects.filter(document__in=documents.values("pk"))
    replaced = {pk: printed for pk, *printed in replacements.values_list("document", *details)}

    def differing() -> Iterator[int]:
        rows = documents.order_by("pk").values_list("pk", "party", "owed_yen", *details)
        for pk, party, owed_yen, *original in rows.iterator():
            addressee, issuer = (Company(*printed) for printed in replaced.get(pk, original))
            if (addressee, issuer) != (parties[party], _with_settings(issuer, operator, owed_yen)):
                yield pk

    found = Document.objects.prefetch_related("replacements").in_bulk(list(islice(differing(), limit)))
    return [
        Outdated(document, printed, parties[document.party], issuer)
        for _, document in sorted(found.items())
        for printed in [in_force(document).printed]
        for issuer in [_with_settings(printed.operator, operator, document.owed_yen)]
    ]


def invoice_to_replace(invoice: MemberInvoice) -> list[Outdated]:
    """Returns it, if it is outdated. The bank account stays: the holder typed it for this invoice."""
    parties, printed = latest_companies(), in_force(invoice).printed
    issuer = parties[invoice.holder]._replace(bank_account=printed.operator.bank_account)
    outdated = Outdated(invoice, printed, parties[invoice.member], issuer)
    return [outdated] if outdated.mistakes else []


def is_faithful(replacement: Replacement) -> bool:
    """It matches its seal, and differs from the original only in its number, date and companies."""
    printed, original = replacement.printed, replacement.original.printed
    undone = replace(
        printed,
        number=original.number,
        issue_date=original.issue_date,
        party=original.party,
        operator=original.operator,
        replaces=[],
        replacement_reason="",
    )
    names_it = printed.replaces[:1] == [Reference(original.number, original.issue_date)]
    return seal(replacement.content) == replacement.seal and names_it and undone == original


def verify_replacements() -> Iterator[Problem]:
    for replacement in in_batches(Replacement.objects.select_related("document", "invoice").order_by("pk")):
        if not is_faithful(replacement):
            yield Problem.of(gettext_noop("%(number)s is not as it was issued."), number=replacement)
