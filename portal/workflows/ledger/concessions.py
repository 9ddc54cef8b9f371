"""Instalment plans and write-offs: asking, a second clerk's decision, and undoing."""

from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Concession, ConcessionKind, Document
from billing.operations.accounts import concessions
from billing.queries.accounts.plans import Plan
from portal.queries.ledger.concessions import concession_url, shown_concession
from portal.workflows.audit import trail as audit
from portal.workflows.billing.notices import tell_requester, to_clerks
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.ledger.money import hold_account
from portal.workflows.ledger.notices import about_account
from portal.workflows.ledger.reminders import update_reminders
from portal.workflows.notices.sending import close_notices, notify
from settlement.actors import Actor

WHAT = {
    ConcessionKind.INSTALMENTS.value: gettext_noop("%(parts)s instalments for %(yen)s yen of %(number)s"),
    ConcessionKind.WRITE_OFF.value: gettext_noop("a write-off of %(yen)s yen on %(number)s"),
}
# What the audit trail says of each step, for a plan and for a write-off.
ACTIONS = {
    "request": (
        gettext_noop("Asked for an instalment plan for %(yen)s yen of %(number)s."),
        gettext_noop("Asked to write off %(yen)s yen of %(number)s."),
    ),
    "approve": (
        gettext_noop("Approved an instalment plan for %(yen)s yen of %(number)s."),
        gettext_noop("Approved writing off %(yen)s yen of %(number)s."),
    ),
    "send back": (
        gettext_noop("Sent back an instalment plan for %(yen)s yen of %(number)s."),
        gettext_noop("Sent back a write-off of %(yen)s yen of %(number)s."),
    ),
    "undo": (
        gettext_noop("Undid the instalment plan for %(yen)s yen of %(number)s."),
        gettext_noop("Undid the write-off of %(yen)s yen of %(number)s."),
    ),
}
TO_PARTY = {
    "approve": (
        gettext_noop(
            "You may pay %(yen)s yen of %(number)s in %(parts)s instalments. Your account has the dates."
        ),
        gettext_noop("%(yen)s yen of %(number)s is written off, and is no longer asked of you."),
    ),
    "undo": (
        gettext_noop(
            "The instalment plan for %(number)s has ended. What is left has its first due date again."
        ),
        gettext_noop("The write-off on %(number)s is undone, and is owed again."),
    ),
}


def _figures(concession: Concession) -> dict[str, object]:
    return {
        "number": concession.document.number,
        "yen": f"{concession.yen:,}",
        "parts": concession.parts or "",
    }


def _finish(concession: Concession, step: str, actor: Actor, now: datetime) -> None:
    area, party, figures = concession.area, concession.party, _figures(concession)
    which = concession.kind == ConcessionKind.WRITE_OFF
    url = concession_url(concession)
    audit.record(actor, ACTIONS[step][which], now=now, area=area, party=party, url=url, **figures)
    if step != "request":
        close_notices([f"concession:{concession.pk}"], now=now)
    if step in TO_PARTY:
        key = f"concession:{concession.pk}:party"
        notify([about_account(key, area, party, TO_PARTY[step][which], "", **figures)], now=now)
        update_reminders(area, now, [party])


def _tell(
    concession: Concession, message: str, actor: Actor, now: datetime, *, everyone: bool = False
) -> None:
    key = f"concession:{concession.pk}" + ("" if everyone else ":decided")
    words = {"what_phrase": WHAT[concession.kind], "name": actor.name, "remark": concession.remark}
    notice = to_clerks(
        key, concession.area, message, concession_url(concession), **words, **_figures(concession)
    )
    if everyone:
        notify([notice], now=now)
    else:
        tell_requester(notice, concession.requested_by_id, actor, now)


def preview_plan(document: Document, parts: int, *, now: datetime) -> Plan:
    return concessions.preview_plan(document, parts, now)


def _requested(concession: Concession, actor: Actor, now: datetime) -> Concession:
    _finish(concession, "request", actor, now)
    message = gettext_noop("%(name)s asks a second clerk to approve %(what_phrase)s.")
    _tell(concession, message, actor, now, everyone=True)
    return concession


@transaction.atomic
def request_instalments(
    document: Document, *, parts: int, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> Concession:
    hold_account(document.area, document.party, actor, version)
    concession = concessions.request_instalments(document, parts=parts, reason=reason, actor=actor, now=now)
    return _requested(concession, actor, now)


@transaction.atomic
def request_write_off(
    document: Document,
    *,
    reason: str,
    actor: Actor,
    now: datetime,
    yen: int | None = None,
    version: str | None = None,
) -> Concession:
    hold_account(document.area, document.party, actor, version)
    concession = concessions.request_write_off(document, yen=yen, reason=reason, actor=actor, now=now)
    return _requested(concession, actor, now)


def _held(concession: Concession, actor: Actor, version: str | None) -> Concession:
    hold_account(concession.area, concession.party, actor, None)
    current = Concession.objects.get(pk=concession.pk)
    refuse_if_stale(shown_concession(current), version)
    return current


@transaction.atomic
def approve(concession: Concession, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    concession = _held(concession, actor, version)
    concessions.approve(concession, actor=actor, now=now)
    _finish(concession, "approve", actor, now)
    _tell(concession, gettext_noop("%(name)s approved %(what_phrase)s."), actor, now)


@transaction.atomic
def send_back(
    concession: Concession, *, remark: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    concession = _held(concession, actor, version)
    concessions.send_back(concession, remark=remark, actor=actor, now=now)
    _finish(concession, "send back", actor, now)
    _tell(concession, gettext_noop("%(name)s sent back %(what_phrase)s: %(remark)s"), actor, now)


@transaction.atomic
def undo(
    concession: Concession, *, remark: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    concession = _held(concession, actor, version)
    concessions.undo(concession, remark=remark, actor=actor, now=now)
    _finish(concession, "undo", actor, now)
    _tell(concession, gettext_noop("%(name)s undid %(what_phrase)s: %(remark)s"), actor, now)
