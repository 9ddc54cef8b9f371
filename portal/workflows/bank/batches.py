"""Preparing, approving and undoing a batch of transfers."""

from collections.abc import Collection, Mapping
from datetime import date, datetime

from django.conf import settings
from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Batch, Payout
from billing.operations import payouts
from portal.models import User
from portal.queries.bank.batches import shown_owed
from portal.queries.bank.shown import account_url, batch_url, shown_batch, shown_payout
from portal.workflows.audit import trail as audit
from portal.workflows.billing.notices import to_clerks, to_party
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor

AWAITS = gettext_noop("Batch %(id)s, of %(yen)s yen for %(date)s, awaits a second clerk's approval.")
WILL_BE_PAID = gettext_noop("The operator transfers %(yen)s yen to your bank account on %(date)s.")
NOT_PAID = gettext_noop("The transfer of %(yen)s yen for %(date)s was not made. It is still owed to you.")
DEMO_ACCOUNT = {
    "client_code": "1",
    "bank_code": "0000",
    "branch_code": "000",
    "account_type": "current",
    "account_number": "0",
    "account_name": "ｶｸｳｿｳﾊｲﾃﾞﾝ(ｶ",
}


def _paying_account(actor: Actor) -> Mapping[str, str]:
    """The demo's users pay from a fictional account, unless one is set."""
    is_set = any(settings.PAYOUT_ACCOUNT.values())
    is_demo = not is_set and User.objects.filter(pk=actor.user_id or 0, is_demo=True).exists()
    return DEMO_ACCOUNT if is_demo else settings.PAYOUT_ACCOUNT


def _about(batch: Batch, yen: int) -> dict[str, object]:
    return {"id": batch.pk, "yen": f"{yen:,}", "date": batch.pay_date}


def _record(action: str, batch: Batch, actor: Actor, now: datetime, payout: Payout | None = None) -> None:
    party, about = payout.party if payout else "", _about(batch, (payout or batch).yen)
    audit.record(actor, action, now=now, area=batch.area, party=party, url=batch_url(batch.pk), **about)


def _tell(batch: Batch, rows: Collection[Payout], message: str, now: datetime) -> None:
    notices = (
        to_party(f"payout:{one.pk}", one.party, message, account_url(one.party), **_about(batch, one.yen))
        for one in rows
    )
    notify(notices, now=now)


def _take(batch: Batch, actor: Actor, version: str | None) -> None:
    payouts.lock(batch.area, actor)
    batch.refresh_from_db()
    refuse_if_stale(shown_batch(batch), version)


@transaction.atomic
def prepare(
    area: str,
    *,
    pay_date: date,
    actor: Actor,
    now: datetime,
    due_by: date | None = None,
    parties: Collection[str] | None = None,
    version: str | None = None,
) -> Batch:
    payouts.lock(area, actor)
    refuse_if_stale(shown_owed(area, due_by), version)
    batch = payouts.prepare(area, pay_date=pay_date, due_by=due_by, parties=parties, actor=actor, now=now)
    _record(gettext_noop("Prepared batch %(id)s, of %(yen)s yen for %(date)s."), batch, actor, now)
    url = batch_url(batch.pk)
    notify([to_clerks(f"batch:{batch.pk}", area, AWAITS, url, **_about(batch, batch.yen))], now=now)
    return batch


@transaction.atomic
def approve(batch: Batch, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    _take(batch, actor, version)
    payouts.approve(batch, settings=_paying_account(actor), actor=actor, now=now)
    _record(gettext_noop("Approved batch %(id)s, of %(yen)s yen for %(date)s."), batch, actor, now)
    close_notices([f"batch:{batch.pk}"], now=now)
    _tell(batch, batch.payouts.order_by("party"), WILL_BE_PAID, now)


@transaction.atomic
def undo(batch: Batch, *, reason: str, actor: Actor, now: datetime, version: str | None = None) -> None:
    _take(batch, actor, version)
    announced = list(batch.payouts.filter(undone_at=None).exclude(entry=None).order_by("party"))
    payouts.undo(batch, reason=reason, actor=actor, now=now)
    _record(gettext_noop("Undid batch %(id)s, of %(yen)s yen for %(date)s."), batch, actor, now)
    close_notices([f"batch:{batch.pk}"], now=now)
    _tell(batch, announced, NOT_PAID, now)


@transaction.atomic
def take_back(
    payout: Payout, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    _take(payout.batch, actor, None)
    payout.refresh_from_db()
    refuse_if_stale(shown_payout(payout), version)
    payouts.take_back(payout, reason=reason, actor=actor, now=now)
    action = gettext_noop("Recorded that a transfer of %(yen)s yen in batch %(id)s came back.")
    _record(action, payout.batch, actor, now, payout)
    _tell(payout.batch, [payout], NOT_PAID, now)
