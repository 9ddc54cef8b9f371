"""Recording a party's deposit on its page. It is master data, so files, the admin and the API can too."""

from datetime import date, datetime

from billing.models import Deposit
from portal.access import Viewer
from portal.queries.exposure.details import deposits_of, shown_deposits
from portal.workflows.guards.stale import refuse_if_stale
from portal.workflows.master.editing import save_row


def record_deposit(
    viewer: Viewer,
    area: str,
    party: str,
    *,
    valid_from: date,
    deposit_yen: int,
    remarks: str,
    now: datetime,
    version: str | None = None,
) -> None:
    """Sets what is held from a date, in place of any other amount from that date."""
    deposits = deposits_of(viewer, area, party)
    refuse_if_stale(shown_deposits(area, party, deposits), version)
    old = next((row for row in deposits if row.valid_from == valid_from), None)
    values = {"party": party, "area": area, "valid_from": valid_from, "deposit_yen": deposit_yen}
    save_row(Deposit, values | {"remarks": remarks}, old=old, actor=viewer.as_clerk, now=now)
