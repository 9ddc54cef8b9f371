"""Money in and out of an account, billing its interest, and reversing a mistake."""

from datetime import date, datetime, timedelta

from django.db import transaction
from django.db.models import Max, Min
from django.utils.translation import gettext_noop

from billing.bookkeeping import interest
from billing.bookkeeping.book import Book
from billing.models import Document, Entry, EntryKind, OpenPart, Payment
from billing.operations import guards
from billing.operations.accounts.posting import Account, posting, refresh
from billing.queries.accounts.balances import standings
from billing.queries.accounts.books import fact_of
from billing.queries.accounts.state import why_irreversible
from billing.queries.accounts.terms import Terms
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.models import Party
from settlement.problems import Refused
from settlement.vocabulary import japan_date

MAX_YEN = 10**14
FIRST_DAY, MAX_AHEAD = date(2000, 1, 1), timedelta(days=3660)


def optional_text(text: str) -> str:
    return text.strip() and guards.required_text(text, TEXT_LENGTH)


def _check_day(day: date, now: datetime) -> None:
    if not FIRST_DAY <= day <= japan_date(now) + MAX_AHEAD:
        raise Refused.because(gettext_noop("%(date)s cannot be the date of a payment."), date=day)


def _begin(area: str, party: str, actor: Actor) -> None:
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    if not Party.objects.filter(party=party).exists():
        raise Refused.because(gettext_noop("There is no party %(party)s."), party=party)


def _check_money(area: str, party: str, yen: int, document: Document | None, sign: int) -> None:
    if not 0 < yen < MAX_YEN:
        message = gettext_noop("A payment must be from 1 to %(yen)s yen.")
        raise Refused.because(message, yen=f"{MAX_YEN - 1:,}")
    if document and (document.area, document.party) != (area, party):
        raise Refused.because(gettext_noop("%(number)s is not in this account."), number=document)
    if document and document.owed_yen * sign <= 0:
        raise Refused.because(gettext_noop("%(number)s calls for no payment this way."), number=document)


def add_money(
    account: Account,
    sign: int,
    yen: int,
    day: date,
    document: Document | None,
    reference: str,
    actor: Actor,
    refund_yen: int = 0,
) -> Entry:
    """`sign` is that of the debt that it meets. Money that names a document is a `Payment` on it too."""
    _check_day(day, account.now)
    shared = {"document": document, "reference": optional_text(reference), "recorded_by_id": actor.user_id}
    payment = document and Payment.objects.create(paid_date=day, yen=yen, recorded_at=account.now, **shared)
    kind = EntryKind.RECEIPT if sign > 0 else EntryKind.PAYOUT
    return account.add(
        kind, day=day, yen=-sign * yen, amount=yen, refund_yen=refund_yen, payment=payment, **shared
    )


@transaction.atomic
def receive(
    area: str,
    party: str,
    *,
    yen: int,
    day: date,
    actor: Actor,
    now: datetime,
    document: Document | None = None,
    reference: str = "",
) -> Entry:
    """Takes any sum on any day: what meets no bill stays as credit."""
    _begin(area, party, actor)
    _check_money(area, party, yen, document, 1)
    with posting(area, [party], now) as accounts:
        return add_money(accounts[party], 1, yen, day, document, reference, actor)


@transaction.atomic
def pay_out(
    area: str,
    party: str,
    *,
    yen: int,
    day: date,
    actor: Actor,
    now: datetime,
    document: Document | None = None,
    reference: str = "",
    is_refund: bool = False,
    may_exceed: bool = False,
) -> Entry:
    """Pays a document, or credit (`is_refund`), or else the oldest due first and credit last.

    More than is owed is refused, unless the money has left the bank already (`may_exceed`).
    """
    _begin(area, party, actor)
    document = None if is_refund else document
    _check_money(area, party, yen, document, -1)
    with posting(area, [party], now) as accounts:
        account = accounts[party]
        owed = 0 if is_refund else account.book.left(-1, document.pk if document else None)
        # Credit that has not arrived by then, or that a later entry uses, cannot be paid back.
        credit = 0 if document else max(min(account.book.credit, Book.of(account.facts, day).credit), 0)
        if yen > owed + credit and not may_exceed:
            message = gettext_noop("That is more than the %(yen)s yen that can be paid to %(party)s.")
            raise Refused.because(message, yen=f"{owed + credit:,}", party=party)
        return add_money(account, -1, yen, day, document, reference, actor, min(max(yen - owed, 0), credit))


@transaction.atomic
def reverse(entry: Entry, *, actor: Actor, now: datetime, reason: str = "", day: date | None = None) -> Entry:
    """Counts from `day`, or from today, but never from before the entry itself."""
    guards.require_clerk(actor, [entry.area])
    guards.lock_areas([entry.area])
    today = japan_date(now)
    _check_day(day or today, now)
    if Entry.objects.filter(reverses=entry).exists():
        raise Refused.because(guards.NOT_PENDING)
    if refusal := why_irreversible(Entry.objects.get(pk=entry.pk), Terms(entry.area), today):
        raise Refused.because(refusal)
    if entry.payment_id:
        Payment.objects.filter(pk=entry.payment_id).update(cancelled_at=now, cancelled_by=actor.user_id)
    with posting(entry.area, [entry.party], now) as accounts:
        account = accounts[entry.party]
        if done := next((one for one in account.added if one.reverses_id == entry.pk), None):
            return done
        by = {"reference": optional_text(reason), "recorded_by_id": actor.user_id}
        return account.reverse(fact_of(entry), max(day or today, entry.day), **by)


@transaction.atomic
def charge_interest(
    area: str, party: str, *, actor: Actor, now: datetime, through: date | None = None
) -> list[Entry]:
    """Bills what has accrued up to a day, or today: one entry for each document, in either direction."""
    _begin(area, party, actor)
    today = japan_date(now)
    if through and through > today:
        raise Refused.because(gettext_noop("Interest cannot be billed for days to come."))
    with posting(area, [party], now) as accounts:
        account, by = accounts[party], actor.user_id
        due = {"day": today, "due_date": account.terms.due_date(today), "recorded_by_id": by}
        charges = [
            account.add(EntryKind.INTEREST, yen=yen, amount=abs(yen), document_id=pk, **due)
            for pk, yen in interest.accrued(account.book, account.terms.rates, through or today).items()
        ]
    if not charges:
        raise Refused.because(gettext_noop("No interest has accrued that is not billed."))
    return charges


def set_off_open(area: str, *, now: datetime) -> list[Entry]:
    """Sets off what was open before set-off came on. It takes no lock unless there is some."""
    today = japan_date(now)
    if not Terms(area).set_off_since(today):
        return []
    ranges = OpenPart.objects.filter(area=area).values("party").annotate(low=Min("yen"), high=Max("yen"))
    paying = standings(today).filter(area=area, receivable_yen__gt=0, last_day__gt=today).values("party")
    both = ranges.filter(low__lt=0)
    parties = {
        row["party"] for rows in (both.filter(high__gt=0), both.filter(party__in=paying)) for row in rows
    }
    if not parties:
        return []
    with transaction.atomic():
        guards.lock_areas([area])
        return refresh(area, parties, now)
