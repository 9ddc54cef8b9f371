"""Instalment plans and write-offs: one clerk asks, and a second approves or sends back."""

from datetime import date, datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.bookkeeping.book import Fact, last_reopening, set_offs
from billing.models import Concession, ConcessionKind, ConcessionState, Document, Entry, EntryKind
from billing.models.accounts import REASON_LENGTH
from billing.operations import guards
from billing.operations.accounts.posting import Account, posting
from billing.queries.accounts.books import fact_of, facts_of
from billing.queries.accounts.plans import Plan, schedule_of
from billing.queries.accounts.terms import Terms
from settlement.actors import Actor
from settlement.formats.cells import TEXT_LENGTH
from settlement.problems import Refused

NOT_OWED = gettext_noop("The party owes nothing on %(number)s.")


def _surplus_set_offs(account: Account, document: Document) -> list[Fact]:
    """A plan is for the month's shortage less its surplus, so that surplus is set off when it is approved."""
    same = Document.objects.filter(area=document.area, month=document.month, party=document.party)
    ids = set(same.filter(contract=document.contract).values_list("pk", flat=True))
    owed = [part for part in account.book.owed(1, document.pk) if not part.is_interest]
    owing = [part for part in account.book.owed(-1) if part.document_id in ids and not part.is_interest]
    return set_offs(owed, owing, last_reopening(account.facts))


def _plannable(account: Account, document: Document, parts: int) -> int:
    most = account.terms.most_parts(account.today)
    if most < 2:
        raise Refused.because(gettext_noop("Instalments are not switched on."))
    if not 2 <= parts <= most:
        raise Refused.because(gettext_noop("A plan has from 2 to %(most)s parts."), most=most)
    if document.concessions.filter(kind=ConcessionKind.INSTALMENTS, state=ConcessionState.APPROVED).exists():
        raise Refused.because(gettext_noop("%(number)s has an instalment plan already."), number=document)
    yen = account.book.outstanding(document.pk) - sum(
        one.amount for one in _surplus_set_offs(account, document)
    )
    if not yen or document.owed_yen < 0:
        raise Refused.because(NOT_OWED, number=document)
    if yen < parts:
        raise Refused.because(gettext_noop("Too little is left on %(number)s to divide."), number=document)
    return yen


def preview_plan(document: Document, parts: int, now: datetime) -> Plan:
    """Returns what approving such a plan now would enter, or raises Refused. It writes nothing."""
    account = Account(document.party, facts_of(document.area, document.party), Terms(document.area), now)
    yen = _plannable(account, document, parts)
    return Plan(yen, account.book.outstanding(document.pk) - yen, schedule_of(document.due_date, yen, parts))


def _writable(account: Account, document: Document, yen: int | None) -> int:
    left = account.book.left(1, document.pk)
    if not left:
        raise Refused.because(NOT_OWED, number=document)
    if yen is not None and not 0 < yen <= left:
        message = gettext_noop("A write-off on %(number)s must be from 1 to %(yen)s yen.")
        raise Refused.because(message, number=document, yen=f"{left:,}")
    return yen or left


@transaction.atomic
def _request(
    document: Document, parts: int | None, yen: int | None, reason: str, actor: Actor, now: datetime
) -> Concession:
    guards.require_clerk(actor, [document.area])
    reason = guards.required_text(reason, REASON_LENGTH)
    guards.lock_areas([document.area])
    if document.concessions.filter(state=ConcessionState.REQUESTED).exists():
        raise Refused.because(gettext_noop("A request on %(number)s awaits approval."), number=document)
    with posting(document.area, [document.party], now) as accounts:
        account = accounts[document.party]
        return Concession.objects.create(
            area=document.area,
            party=document.party,
            document=document,
            kind=ConcessionKind.WRITE_OFF if parts is None else ConcessionKind.INSTALMENTS,
            state=ConcessionState.REQUESTED,
            yen=_writable(account, document, yen) if parts is None else _plannable(account, document, parts),
            parts=parts,
            reason=reason,
            requested_by_id=actor.user_id,
            requested_at=now,
        )


def request_instalments(
    document: Document, *, parts: int, reason: str, actor: Actor, now: datetime
) -> Concession:
    return _request(document, parts, None, reason, actor, now)


def request_write_off(
    document: Document, *, reason: str, actor: Actor, now: datetime, yen: int | None = None
) -> Concession:
    """Of `yen`, or of all that is left on the bill and of the interest that was billed on it."""
    return _request(document, None, yen, reason, actor, now)


def _take(concession: Concession, state: str, actor: Actor) -> None:
    guards.require_clerk(actor, [concession.area])
    guards.lock_areas([concession.area])
    concession.refresh_from_db()
    if concession.state != state:
        raise Refused.because(guards.NOT_PENDING)


@transaction.atomic
def approve(concession: Concession, *, actor: Actor, now: datetime) -> Entry:
    _take(concession, ConcessionState.REQUESTED, actor)
    guards.require_second_clerk(actor, concession.requested_by_id)
    with posting(concession.area, [concession.party], now) as accounts:
        account = accounts[concession.party]
        enter = _enter_plan if concession.kind == ConcessionKind.INSTALMENTS else _enter_write_off
        day = max(account.today, account.book.debts[concession.document_id].fact.day)
        entry = enter(account, concession, day, {"concession": concession, "recorded_by_id": actor.user_id})
    concession.state = ConcessionState.APPROVED
    concession.approved_by_id, concession.approved_at = actor.user_id, now
    concession.save()
    return entry


def _enter_plan(account: Account, concession: Concession, day: date, by: dict[str, object]) -> Entry:
    document, parts = concession.document, concession.parts or 0
    if (yen := _plannable(account, document, parts)) != concession.yen:
        message = gettext_noop("%(yen)s yen is left on %(number)s now. Send this back, to be asked for anew.")
        raise Refused.because(message, number=document, yen=f"{yen:,}")
    for fact in _surplus_set_offs(account, document):
        account.add_set_off(fact, **by)
    schedule = [(due.isoformat(), part) for due, part in schedule_of(document.due_date, yen, parts)]
    return account.add(
        EntryKind.INSTALMENTS, day=day, yen=0, amount=yen, document=document, schedule=schedule, **by
    )


def _enter_write_off(account: Account, concession: Concession, day: date, by: dict[str, object]) -> Entry:
    document = concession.document
    yen = _writable(account, document, concession.yen)
    bill = account.book.debts[document.pk].fact
    tax = min(max(bill.tax, 0), bill.yen) * min(yen, account.book.outstanding(document.pk)) // bill.yen
    return account.add(EntryKind.WRITE_OFF, day=day, yen=-yen, amount=yen, tax=-tax, document=document, **by)


def _close(concession: Concession, state: str, remark: str, actor: Actor, now: datetime) -> None:
    concession.state, concession.remark = state, remark
    concession.closed_by_id, concession.closed_at = actor.user_id, now
    concession.save()


@transaction.atomic
def send_back(concession: Concession, *, remark: str, actor: Actor, now: datetime) -> None:
    """The clerk who asked may do this too, to take the request back."""
    _take(concession, ConcessionState.REQUESTED, actor)
    _close(concession, ConcessionState.SENT_BACK, guards.required_text(remark, REASON_LENGTH), actor, now)


@transaction.atomic
def undo(concession: Concession, *, remark: str, actor: Actor, now: datetime) -> list[Entry]:
    """Reverses what an approved one entered."""
    _take(concession, ConcessionState.APPROVED, actor)
    remark = guards.required_text(remark, TEXT_LENGTH)
    _close(concession, ConcessionState.UNDONE, remark, actor, now)
    with posting(concession.area, [concession.party], now) as accounts:
        account, by = accounts[concession.party], {"reference": remark, "recorded_by_id": actor.user_id}
        entries = concession.entries.filter(reversal=None).order_by("-pk")
        if account.terms.set_off_since(account.today):
            entries = entries.exclude(kind=EntryKind.SET_OFF)
        return [account.reverse(fact_of(entry), max(account.today, entry.day), **by) for entry in entries]
