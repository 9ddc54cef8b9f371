"""The work list of transfers: assigning one, setting it aside, and undoing either."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from billing.models import Transfer, TransferState
from billing.operations import guards
from billing.operations.transfers import work_list
from billing.operations.transfers.matching import lock_transfers
from portal.queries.bank.shown import shown_transfer, transfer_url
from portal.workflows.audit import trail as audit
from portal.workflows.bank.notices import tell_of_bank_matters
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.problems import Conflicting


@contextmanager
def _working_on(transfer: Transfer, actor: Actor, now: datetime, version: str | None) -> Iterator[None]:
    with transaction.atomic():
        lock_transfers()
        transfer.refresh_from_db()
        if actor.areas.isdisjoint(transfer.areas.split()):  # It has become another area's meanwhile.
            raise Conflicting.because(guards.NOT_PENDING)
        refuse_if_stale(shown_transfer(transfer), version)
        yield
        tell_of_bank_matters(now)


def _record(action: str, transfer: Transfer, actor: Actor, now: datetime, **params: str) -> None:
    params = {"area": transfer.area, "party": transfer.party, "yen": f"{transfer.yen:,}"} | params
    audit.record(actor, action, now=now, url=transfer_url(transfer), id=transfer.pk, **params)


def assign(
    transfer: Transfer,
    *,
    area: str,
    party: str,
    actor: Actor,
    now: datetime,
    is_recorded: bool | None = None,
    version: str | None = None,
) -> None:
    with _working_on(transfer, actor, now, version):
        work_list.assign(transfer, area=area, party=party, is_recorded=is_recorded, actor=actor, now=now)
        action = gettext_noop("Assigned transfer %(id)s, of %(yen)s yen.")
        if transfer.state == TransferState.BY_HAND:
            action = gettext_noop("Confirmed that transfer %(id)s, of %(yen)s yen, was recorded by hand.")
        _record(action, transfer, actor, now)


def confirm_cancellation(
    transfer: Transfer, *, actor: Actor, now: datetime, version: str | None = None
) -> None:
    with _working_on(transfer, actor, now, version):
        work_list.confirm_cancellation(transfer, actor=actor, now=now)
        _record(gettext_noop("Applied the bank's cancellation %(id)s, of %(yen)s yen."), transfer, actor, now)


def set_aside(
    transfer: Transfer, *, reason: str, actor: Actor, now: datetime, version: str | None = None
) -> None:
    with _working_on(transfer, actor, now, version):
        work_list.set_aside(transfer, reason=reason, actor=actor)
        action = gettext_noop("Set aside transfer %(id)s, of %(yen)s yen: %(reason)s")
        _record(action, transfer, actor, now, reason=transfer.remark)


def undo(transfer: Transfer, *, reason: str, actor: Actor, now: datetime, version: str | None = None) -> None:
    with _working_on(transfer, actor, now, version):
        was = {"area": transfer.area, "party": transfer.party}
        work_list.undo(transfer, reason=reason, actor=actor, now=now)
        action = gettext_noop("Put transfer %(id)s, of %(yen)s yen, back on the work list: %(reason)s")
        _record(action, transfer, actor, now, reason=reason.strip(), **was)
