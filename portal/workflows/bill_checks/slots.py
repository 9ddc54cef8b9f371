"""Keeping the slots that came with the TSO's bill."""

from datetime import datetime

from django.core.files import File
from django.db import transaction
from django.utils.translation import gettext_noop

from billing.formats.billed_slots import pack_slots
from billing.formats.layouts import month_cell
from billing.operations.guards import require_clerk
from billing.queries.bill_checks.reading import read_slots
from portal.models import BilledSlots
from portal.queries.bill_checks.months import BillMonth, get_bill_month
from portal.queries.statements.checks import on_disk
from portal.workflows.audit import trail as audit
from portal.workflows.bill_checks.bills import NO_BILL
from portal.workflows.guards.stale import refuse_if_stale
from settlement.actors import Actor
from settlement.formats.like_tables import packed, settled
from settlement.operations.changes import lock_numbering
from settlement.problems import Conflicting, printable

LOADED = gettext_noop("Loaded the slots of the TSO's bill of %(contract)s for %(month)s.")
REMOVED = gettext_noop("Removed the slots of the TSO's bill of %(contract)s for %(month)s.")
NO_SLOTS = gettext_noop("The bill has no slots to remove.")


def load_slots(
    of: BillMonth, file: "File[bytes]", *, actor: Actor, now: datetime, version: str | None = None
) -> None:
    """They replace any that the bill had. They need no calculation to be there yet."""
    name = printable(file.name or "")[-255:]
    with on_disk(file) as path:
        slots, notes, readings = read_slots(name, path, of.contract, of.days)
    row = BilledSlots(block=pack_slots(slots), file_name=name, left_out=[note.as_json() for note in notes])
    row.readings = packed(list(map(settled, readings)))
    _store(of, row, actor, now, version)


def remove_slots(of: BillMonth, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    _store(of, BilledSlots(), actor, now, version)


@transaction.atomic
def _store(of: BillMonth, row: BilledSlots, actor: Actor, now: datetime, version: str | None) -> None:
    require_clerk(actor, [of.area])
    lock_numbering()  # The bill changes under the same lock.
    of = get_bill_month(of.viewer, of.month, of.contract, of.holder)
    refuse_if_stale(of.shown_slots, version)
    if not of.bill:
        raise Conflicting.because(NO_BILL)
    if row.block is None and not of.slots:
        raise Conflicting.because(NO_SLOTS)
    row.bill, row.user_id, row.sender, row.received_at = of.bill, actor.user_id, actor.name, now
    row.save()
    action = REMOVED if row.block is None else LOADED
    audit.record(
        actor, action, now=now, area=of.area, url=of.url, contract=of.contract, month=month_cell(of.month)
    )
