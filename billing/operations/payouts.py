"""Paying what the operator owes by 総合振込: one clerk prepares a batch, and a second approves it."""

from collections.abc import Collection, Mapping
from datetime import date, datetime, timedelta

from django.utils.translation import gettext_noop

from billing.formats.zengin_orders import MAX_TOTAL, BankDetails, Order, write_orders
from billing.formats.zengin_records import ENCODING
from billing.models import Batch, BatchState, Payout
from billing.operations import guards
from billing.operations.accounts import money
from billing.operations.accounts.posting import posting
from billing.queries.calendar import is_bank_day
from billing.queries.payouts import objections, owed_in
from settlement.actors import Actor
from settlement.formats.bank_cells import Digits
from settlement.formats.cells import TEXT_LENGTH, BadCell
from settlement.formats.layouts import BANK_ACCOUNT, NEEDED_FOR_AN_ACCOUNT
from settlement.problems import Conflicting, Problem, Refused
from settlement.vocabulary import japan_date

MAX_AHEAD = timedelta(days=92)
BAD_SETTING = gettext_noop("The operator's own bank account is not set properly. Mend %(settings)s.")
NOTHING_TO_PAY = gettext_noop(
    "There is nothing to pay: no chosen party is owed money, has an approved bank account "
    "and is in no waiting batch."
)
PREPARE_ANEW = gettext_noop("This batch cannot be approved. Undo it, and prepare another.")


def checked_payer(settings: Mapping[str, str]) -> tuple[str, BankDetails]:
    """Returns the operator's client code and bank account."""
    values, wrong = {}, []
    for name, read in ({"client_code": Digits(10)} | BANK_ACCOUNT).items():
        text, is_needed = settings.get(name, "").strip(), name in ("client_code", *NEEDED_FOR_AN_ACCOUNT)
        try:
            values[name] = read(text) if text or is_needed else ""
        except BadCell:
            wrong.append(f"PORTAL_PAYOUT_{name.upper()}")
    if wrong:
        raise Refused.because(BAD_SETTING, settings=", ".join(wrong))
    return values.pop("client_code"), BankDetails(**values)


def lock(area: str, actor: Actor) -> None:
    """The other operations need it, and records that were read under it."""
    guards.require_clerk(actor, [area])
    guards.lock_areas([area])


def prepare(
    area: str,
    *,
    pay_date: date,
    actor: Actor,
    now: datetime,
    due_by: date | None = None,
    parties: Collection[str] | None = None,
) -> Batch:
    """For these parties, or for all. Nothing is entered on their accounts yet."""
    if not (timedelta(0) <= pay_date - japan_date(now) <= MAX_AHEAD and is_bank_day(pay_date)):
        message = gettext_noop("Choose a day on which banks are open, from today to %(days)s days ahead.")
        raise Refused.because(message, days=MAX_AHEAD.days)
    money.set_off_open(area, now=now)
    free = [one for one in owed_in(area, due_by).values() if not one.waiting_batch]
    payouts = [
        Payout(party=one.party, yen=one.yen, bank_account=one.bank_account)
        for one in free
        if one.bank_account and (parties is None or one.party in parties)
    ]
    if not payouts:
        raise Refused.because(NOTHING_TO_PAY)
    if (yen := sum(payout.yen for payout in payouts)) > MAX_TOTAL:
        message = gettext_noop(
            "One file holds at most %(yen)s yen. Choose fewer parties or an earlier due date."
        )
        raise Refused.because(message, yen=f"{MAX_TOTAL:,}")
    batch = Batch.objects.create(
        area=area,
        pay_date=pay_date,
        due_by=due_by,
        yen=yen,
        left_out={one.party: one.yen for one in free if not one.bank_account},
        state=BatchState.WAITING,
        requested_by_id=actor.user_id,
        requested_at=now,
    )
    for payout in payouts:
        payout.batch = batch
    Payout.objects.bulk_create(payouts, batch_size=500)
    return batch


def approve(batch: Batch, *, settings: Mapping[str, str], actor: Actor, now: datetime) -> None:
    """Writes the file, and enters each payment with the day of the transfer, so that nobody pays it again."""
    if batch.state != BatchState.WAITING:
        raise Conflicting.because(guards.NOT_PENDING)
    guards.require_second_clerk(actor, batch.requested_by_id)
    client_code, payer = checked_payer(settings)
    money.set_off_open(batch.area, now=now)
    if problems := list(objections(batch, japan_date(now))):
        raise Conflicting([Problem.of(PREPARE_ANEW), *problems])
    owed, orders = owed_in(batch.area, batch.due_by), []
    payouts = list(batch.payouts.select_related("bank_account").order_by("party"))
    with posting(batch.area, [payout.party for payout in payouts], now) as accounts:
        for payout in payouts:
            account, document = accounts[payout.party], owed[payout.party].document
            reference = f"総合振込 {batch.pk}"
            payout.entry = money.add_money(
                account, -1, payout.yen, batch.pay_date, document, reference, actor
            )
            orders.append(Order(payout.bank_account.details, payout.yen, document.number if document else ""))
    Payout.objects.bulk_update(payouts, ["entry"], batch_size=500)
    batch.content = write_orders(client_code, payer, batch.pay_date, orders).decode(ENCODING)
    batch.state, batch.approved_by_id, batch.approved_at = BatchState.APPROVED, actor.user_id, now
    batch.save()


def _take_back(payout: Payout, reason: str, actor: Actor, now: datetime, day: date | None) -> None:
    payout.undone_at, payout.remark = now, reason
    payout.save()
    if payout.entry:
        money.reverse(payout.entry, actor=actor, now=now, reason=reason, day=day)


def undo(batch: Batch, *, reason: str, actor: Actor, now: datetime) -> None:
    """For a batch that the bank has not carried out. Its payments are reversed as of their own day."""
    if batch.state == BatchState.UNDONE:
        raise Conflicting.because(guards.NOT_PENDING)
    batch.state, batch.remark = BatchState.UNDONE, guards.required_text(reason, TEXT_LENGTH)
    batch.save()
    for payout in batch.payouts.filter(undone_at=None).select_related("entry"):
        _take_back(payout, batch.remark, actor, now, batch.pay_date)


def take_back(payout: Payout, *, reason: str, actor: Actor, now: datetime) -> None:
    """For one transfer that the bank has returned. It is owed again from today."""
    if payout.undone_at or payout.batch.state != BatchState.APPROVED:
        raise Conflicting.because(
            gettext_noop("Only a transfer of an approved batch can come back, and once.")
        )
    _take_back(payout, guards.required_text(reason, TEXT_LENGTH), actor, now, None)
