"""Entering, correcting and withdrawing the TSO's bill. As an outside bill, it is master data."""

from collections.abc import Mapping
from datetime import datetime

from django.utils.translation import gettext_noop

from billing.formats.layouts import month_cell
from billing.models import OutsideBill
from portal.queries.bill_checks.months import BillMonth
from portal.queries.master.versions import shown_version
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import save_row, withdraw_rows
from settlement.actors import Actor
from settlement.problems import Conflicting

NO_BILL = gettext_noop("No bill is entered for this month. Enter its totals first.")


def enter_bill(
    of: BillMonth, values: Mapping[str, object], *, actor: Actor, now: datetime, version: str | None = None
) -> None:
    """`values` has the six totals, `number` and `issued_on`. A bill that was there is replaced."""
    refuse_if_stale(of.shown_bill, version)
    party = of.bill.party if of.bill else of.holder * of.is_shared
    row = {**values, "contract": of.contract, "month": month_cell(of.month), "party": party}
    # It looks again under its lock, and refuses if the bill is no longer the one that was read.
    read = shown_version(of.bill).version if of.bill else None
    save_row(OutsideBill, row, old=of.bill, actor=actor, now=now, version=read)


def withdraw_bill(of: BillMonth, *, actor: Actor, now: datetime, version: str | None = None) -> None:
    """Its slots go with it."""
    refuse_if_stale(of.shown_whole, version)
    if not of.bill:
        raise Conflicting.because(NO_BILL)
    withdraw_rows([of.bill], actor=actor, now=now, version=shown_version(of.bill).version)
