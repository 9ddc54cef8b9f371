"""Reminding overdue parties, once what can be set off has been."""

from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils.translation import gettext_noop

from billing.models import OpenPart, Standing
from billing.operations.accounts.money import set_off_open
from billing.queries.accounts.balances import standings
from billing.queries.accounts.terms import Terms
from portal.jobs.kinds import periodic_task
from portal.models import Notice
from portal.queries.ledger.accounts import account_url
from portal.workflows.audit import trail as audit
from portal.workflows.billing.notices import to_clerks
from portal.workflows.ledger.notices import about_account
from portal.workflows.notices.sending import amend_notices, close_notices, notify
from settlement.actors import OPERATOR
from settlement.vocabulary import japan_date

REMINDER = gettext_noop(
    "Reminder: %(yen)s yen is overdue on your account in %(area_phrase)s. The oldest due date is %(date)s. "
    "If you have just paid, please disregard this."
)
HELD = gettext_noop(
    "Accounts that are overdue on documents from before the upgrade: %(count)s. They get no reminder and no "
    "statement of account yet. Record what was paid, then set the reminders under Terms of accounts."
)
SET_OFF = gettext_noop("Set off %(yen)s yen between %(number)s and %(other)s.")


def _prefix(area: str) -> str:
    return f"reminder:{area}:"


def held_parties(area: str, today: date) -> set[str]:
    """0.1.0 did not need payments recorded, so its documents may only look overdue, until a clerk says."""
    if Terms(area).has_chosen_reminders(today):
        return set()
    old = OpenPart.objects.filter(area=area, due_date__lt=today, document__content__version__in=(1, 2))
    return set(old.values_list("party", flat=True))


def _tell_of_held(area: str, held: Collection[str], now: datetime) -> None:
    key = f"reminders-held:{area}"
    if not held:
        return close_notices([key], now=now)
    notice = to_clerks(key, area, HELD, reverse("ledger:terms"), count=len(held))
    amend_notices([notice])
    notify([notice], now=now)


def update_reminders(area: str, now: datetime, parties: Collection[str] | None = None) -> None:
    """With `parties`, their open reminders are only corrected or closed: the schedule alone sends one."""
    today, days = japan_date(now), Terms(area).reminder_days(japan_date(now))
    late = standings(today).filter(area=area, overdue_receivable_yen__gt=0)
    sent = Notice.objects.filter(key__startswith=_prefix(area), closed_at=None)
    if parties is not None:
        late, sent = late.filter(party__in=parties), sent.filter(party__in=parties)
    else:
        _tell_of_held(area, held := held_parties(area, today), now)
        late = late.exclude(party__in=held)
    last_sent = {party: japan_date(at) for party, at in sent.values_list("party", "updated_at")}
    overdue = {row.party: row for row in late} if days else {}
    due, standing = list[Notice](), list[Notice]()
    for party, row in overdue.items():
        last = last_sent.get(party)
        is_recent = last is not None and last <= today < last + timedelta(days)
        is_due = parties is None and not is_recent
        # `sent` is in no message. It makes each repeat news, which is mailed again.
        figures: dict[str, Any] = {"yen": f"{row.overdue_receivable_yen:,}", "date": row.overdue_since}
        notice = about_account(
            _prefix(area) + party, area, party, REMINDER, **figures, sent=today if is_due else last
        )
        (due if is_due else standing).append(notice)
    close_notices((_prefix(area) + party for party in last_sent.keys() - overdue.keys()), now=now)
    amend_notices(standing)
    notify(due, now=now)


@transaction.atomic
def set_off(area: str, now: datetime) -> None:
    """Every write to an account sets off by itself. This is for those that were open when it came on."""
    for entry in set_off_open(area, now=now):
        if entry.against and not entry.reverses_id:
            where = {"area": area, "party": entry.party, "url": account_url(area, entry.party)}
            documents: dict[str, Any] = {"number": entry.document, "other": entry.against}
            audit.record(OPERATOR, SET_OFF, now=now, **where, **documents, yen=f"{entry.amount:,}")


@periodic_task(every_seconds=120, for_participant=False)
def set_off_and_remind(now: datetime) -> None:
    for area in Standing.objects.order_by("area").values_list("area", flat=True).distinct():
        set_off(area, now)
        update_reminders(area, now)
