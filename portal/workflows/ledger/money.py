"""Recording money on an account, billing its interest, and reversing a mistake."""

from datetime import date, datetime
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop, pgettext_lazy

from billing.bookkeeping.book import Book
from billing.models import Document, Entry
from billing.operations import guards
from billing.operations.accounts import money
from billing.queries.accounts.books import facts_of
from billing.queries.accounts.state import account_on
from billing.queries.transfers.payers import BY_HAND_WITHIN
from portal.queries.ledger.accounts import account_url, shown_account, shown_entry, shown_interest
from portal.queries.ledger.balances import area_interest
from portal.workflows.audit import trail as audit
from portal.workflows.billing.early_payments import Ask, early_notes
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.ledger.notices import about_account
from portal.workflows.ledger.reminders import update_reminders
from portal.workflows.notices.sending import notify
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Problem, Refused
from settlement.vocabulary import japan_date


class Way(TextChoices):
    RECEIVED = "received", pgettext_lazy("account entry", "Money received")
    PAID_OUT = "paid_out", pgettext_lazy("account entry", "Money paid out")
    CREDIT_PAID_BACK = "credit_paid_back", _("Credit paid back")


ACTIONS = {
    Way.RECEIVED: gettext_noop("Recorded %(yen)s yen as received from %(code)s."),
    Way.PAID_OUT: gettext_noop("Recorded %(yen)s yen as paid out to %(code)s."),
    Way.CREDIT_PAID_BACK: gettext_noop("Recorded %(yen)s yen of credit as paid back to %(code)s."),
}
# For interest that the party pays, and that it is paid.
INTEREST = (
    gettext_noop(
        "Late interest of %(yen)s yen is billed on your account in %(area_phrase)s. It is due on %(date)s."
    ),
    gettext_noop("You are owed late interest of %(yen)s yen in %(area_phrase)s. It is due on %(date)s."),
)
LIKE_TRANSFER = gettext_noop(
    "A bank file has put the same amount on this account on %(date)s. "
    "If that is this payment, it now counts twice: reverse what you have just recorded."
)
REVERSED = gettext_noop(
    "An entry of %(yen)s yen, dated %(date)s, was reversed on your account in %(area_phrase)s."
)


class Recorded(NamedTuple):
    entry: Entry
    notes: list[Problem]


def hold_account(area: str, party: str, actor: Actor, version: str | None) -> None:
    """Takes the area's lock, and refuses if the account is not as the clerk saw it."""
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    refuse_if_stale(shown_account(area, party), version)


def _finish(entry: Entry, action: str, actor: Actor, now: datetime, **params: object) -> None:
    area, party = entry.area, entry.party
    audit.record(
        actor, action, now=now, area=area, party=party, url=account_url(area, party), code=party, **params
    )
    update_reminders(area, now, [party])


def _documents_met(entry: Entry) -> list[int]:
    debts = Book.of(facts_of(entry.area, entry.party)).debts
    return [pk for pk, debt in debts.items() if any(one.by.id == entry.pk for one in debt.settled)]


def _like_transfers(entry: Entry) -> list[Problem]:
    """A file asks about what a clerk typed in before it. This is the other order."""
    near = entry.day - BY_HAND_WITHIN, entry.day + BY_HAND_WITHIN
    own = Entry.objects.filter(area=entry.area, party=entry.party, kind=entry.kind, amount=entry.amount)
    like = own.filter(day__range=near, booking__isnull=False).first()
    return [Problem.of(LIKE_TRANSFER, date=like.day)] if like else []


@transaction.atomic
def record_money(
    area: str,
    party: str,
    *,
    way: str,
    yen: int,
    paid_date: date,
    actor: Actor,
    now: datetime,
    document: Document | None = None,
    reference: str = "",
    version: str | None = None,
    ask: Ask = Ask.ALWAYS,
) -> Recorded:
    """What is received beyond the bills stays as credit. No more can be paid out than is owed."""
    hold_account(area, party, actor, version)
    if paid_date > japan_date(now):
        raise Refused.because(gettext_noop("The date of payment is in the future."))
    if document and way == Way.CREDIT_PAID_BACK:
        raise Refused.because(gettext_noop("Credit belongs to no document. Leave the document out."))
    if way == Way.RECEIVED:
        entry = money.receive(
            area, party, yen=yen, day=paid_date, document=document, reference=reference, actor=actor, now=now
        )
    else:
        entry = money.pay_out(
            area,
            party,
            yen=yen,
            day=paid_date,
            document=document,
            reference=reference,
            is_refund=way == Way.CREDIT_PAID_BACK,
            actor=actor,
            now=now,
        )
    # Which bills the money meets is known only now. A question undoes the entry.
    notes = early_notes(_documents_met(entry), paid_date, ask)
    notes = [*notes, *_like_transfers(entry)]
    _finish(entry, ACTIONS[Way(way)], actor, now, yen=f"{yen:,}")
    return Recorded(entry, notes)


@transaction.atomic
def reverse_entry(
    entry: Entry, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> Entry:
    hold_account(entry.area, entry.party, actor, None)
    entry = Entry.objects.get(pk=entry.pk)
    refuse_if_stale(shown_entry(entry), version)
    reversal = money.reverse(entry, reason=guards.required_text(reason, TEXT_LENGTH), actor=actor, now=now)
    figures: dict[str, Any] = {"yen": f"{entry.amount:,}", "date": entry.day}
    action = gettext_noop("Reversed an entry of %(yen)s yen, dated %(date)s, on the account of %(code)s.")
    _finish(entry, action, actor, now, **figures)
    notify([about_account(f"reversed:{entry.pk}", entry.area, entry.party, REVERSED, **figures)], now=now)
    return reversal


@transaction.atomic
def bill_interest(
    area: str, party: str, *, actor: Actor, now: datetime, version: str | None = None
) -> list[Entry]:
    """Bills all that has accrued up to today, in either direction."""
    hold_account(area, party, actor, None)
    refuse_if_stale(shown_interest(account_on(area, party, japan_date(now))), version)
    charges = money.charge_interest(area, party, actor=actor, now=now)
    for sign, message in zip((1, -1), INTEREST, strict=True):
        if own := [charge for charge in charges if charge.yen * sign > 0]:
            figures: dict[str, Any] = {
                "yen": f"{sum(charge.amount for charge in own):,}",
                "date": own[0].due_date,
            }
            notify([about_account(f"interest:{own[0].pk}", area, party, message, **figures)], now=now)
    action = gettext_noop("Billed late interest of %(yen)s yen net on the account of %(code)s.")
    _finish(charges[0], action, actor, now, yen=f"{sum(charge.yen for charge in charges):,}")
    return charges


@transaction.atomic
def bill_area_interest(
    area: str, *, actor: Actor, now: datetime, version: str | None = None
) -> dict[str, int]:
    """Bills every account's, or none. Returns the net sums by party."""
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])
    interest = area_interest(area, japan_date(now))
    refuse_if_stale(interest.shown, version)
    if not interest.accrued:
        raise Refused.because(gettext_noop("No interest has accrued that is not billed."))
    for party in interest.accrued:
        bill_interest(area, party, actor=actor, now=now)
    return interest.accrued
