"""Adding the counterparties that plans name as external contracts, all in one change."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.models import Job
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.files.previews import queue_preview_again
from portal.workflows.master.editing import row_of
from settlement.actors import Actor
from settlement.formats.records import Records
from settlement.models import Contract, MasterRow, Party
from settlement.models.changes import ChangeKind
from settlement.operations.changes import locked_after
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.counterparties import FIRST_DAY, Counterparty
from settlement.queries.master import Master
from settlement.vocabulary import YES


class Added(NamedTuple):
    added: list[str]
    known: list[str]  # These exist already, and stay as they are.
    preview: Job | None  # The new check of the files.


def _rows(counterparties: Sequence[Counterparty]) -> tuple[list[MasterRow], list[MasterRow]]:
    """Returns the parties and contracts that are lacking. A contract's party takes the contract's code."""
    parties, contracts = [], []
    for code, kind, area, name, _ in counterparties:
        terms = {"contract": code, "party": code, "kind": kind, "area": area}
        contract = row_of(Contract, terms | {"valid_from": FIRST_DAY, "external": YES})
        code = contract.key[0]
        if not Contract.in_force().filter(contract=code).exists():
            contracts.append(contract)
            if not Party.in_force().filter(party=code).exists():
                parties.append(row_of(Party, {"party": code, "name": name.strip() or code}))
    return parties, contracts


def _checked(
    counterparties: Sequence[Counterparty], actor: Actor, now: datetime
) -> tuple[Import, Master, list[str]]:
    parties, contracts = _rows(counterparties)
    given = (Records(rows[0].layout, "", [row.row for row in rows]) for rows in (parties, contracts) if rows)
    edit = Import(actor=actor, now=now, catalogue=CATALOGUE).add_records(given)
    return edit, edit.check(), [row.key[0] for row in contracts]


def add_counterparties(
    counterparties: Sequence[Counterparty], *, actor: Actor, now: datetime, preview: Job | None = None
) -> Added:
    """Adds those that are still unknown. With `preview`, its files are then checked again."""
    if not counterparties:
        raise Refused.because(gettext_noop("Choose at least one counterparty."))
    with locked_after(lambda: _checked(counterparties, actor, now)) as (edit, checked, added):
        if added:
            queue_correction(edit.commit(kind=ChangeKind.EDIT, checked=checked).change, now=now)
        again = preview and queue_preview_again(preview, actor=actor, now=now)
    return Added(added, [row.contract for row in counterparties if row.contract not in added], again)
