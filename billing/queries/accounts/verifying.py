"""Whether the accounts agree with the documents and payments, and their kept figures with their entries."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cache
from itertools import pairwise

from django.db.models import Case, Exists, F, OuterRef, Q, When
from django.utils.translation import gettext_noop

from billing.bookkeeping.book import Book, Fact
from billing.bookkeeping.standing import DAY, Figures, figures
from billing.models import Document, Entry, EntryKind, OpenPart, Payment, Side, Standing
from billing.queries.accounts.books import facts_by_party
from settlement.problems import Problem
from settlement.vocabulary import Area

UNENTERED = gettext_noop("%(number)s is not in its account as it was issued.")
PAYMENT_DIFFERS = gettext_noop("A payment on %(number)s does not agree with its account.")
DIFFERS = gettext_noop("The account of %(party)s in %(area)s does not add up to its entries.")


def verify_accounts() -> Iterator[Problem]:
    same = {name: OuterRef(name) for name in ("area", "party", "due_date")}
    entered = Entry.objects.filter(kind=EntryKind.DOCUMENT, document=OuterRef("pk"), **same)
    tax = Case(When(side=Side.SHORTAGE, then=F("tax")), default=-F("tax"))
    documents = Document.objects.defer("content").annotate(owed_tax=tax).order_by("area", "serial")
    for document in documents.exclude(
        Exists(entered.filter(yen=OuterRef("owed_yen"), tax=OuterRef("owed_tax")))
    ):
        yield Problem.of(UNENTERED, number=document)
    agrees = Q(entry__amount=F("yen"), entry__day=F("paid_date"), entry__document=F("document")) & (
        Q(cancelled_at=None, entry__reversal=None)
        | Q(cancelled_at__isnull=False, entry__reversal__isnull=False)
    )
    for payment in Payment.objects.exclude(pk__in=Payment.objects.filter(agrees)).order_by("pk"):
        yield Problem.of(PAYMENT_DIFFERS, number=payment.document)
    for area in Area.values:
        for party in _differing(area):
            yield Problem.of(DIFFERS, party=party, area=area)


def _differing(area: str) -> Iterator[str]:
    parts, standings = defaultdict(list), defaultdict(list)
    for part in OpenPart.objects.filter(area=area):
        parts[part.party].append((part.document_id, part.due_date, part.yen, part.is_interest))
    for standing in Standing.objects.filter(area=area).order_by("since"):
        standings[standing.party].append(standing)
    for party, facts in facts_by_party(area):
        kept_parts, kept = parts.pop(party, []), standings.pop(party, [])
        book = Book.of(facts)
        found = [
            (part.document_id, part.due_date, part.sign * part.left, part.is_interest) for part in book.open
        ]
        is_whole = book.balance == sum(fact.yen for fact in facts)
        if not (is_whole and sorted(found) == sorted(kept_parts) and _hold(kept, facts)):
            yield party
    yield from sorted(parts.keys() | standings.keys())


def _hold(kept: list[Standing], facts: list[Fact]) -> bool:
    """Whether they follow each other for ever, and each is right on its first day and its last."""
    if not kept or kept[-1].until != date.max or any(one.until != to.since for one, to in pairwise(kept)):
        return False
    last_day, book_on = max(fact.day for fact in facts), cache(lambda day: Book.of(facts, day))
    return all(
        (last_day, *figures(book_on(min(day, last_day)), day))
        == tuple(getattr(one, name) for name in ("last_day", *Figures._fields))
        for one in kept
        for day in (one.since, one.until - DAY)
    )
