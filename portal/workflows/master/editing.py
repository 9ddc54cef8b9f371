"""Editing master data a row at a time, with the same checks as an import."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from portal.catalogue import CATALOGUE
from portal.workflows.desk.corrections import queue_correction
from settlement.actors import Actor
from settlement.formats.cells import BadCell
from settlement.formats.reading.rows import read_cell
from settlement.formats.records import Records
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Problems


def row_of(model: type[MasterRow], values: Mapping[str, object]) -> MasterRow:
    """Reads a form's values as a file's cells would be. Raises Refused."""
    problems, cells = Problems(), []
    for column in model.layout.columns:
        value = values.get(column.name)
        text = (
            {True: "yes", False: "no"}[value]
            if isinstance(value, bool)
            else ""
            if value is None
            else str(value)
        )
        try:
            cells.append(read_cell(column, text))
        except BadCell as bad:
            problems.add(bad.message, NOWHERE, column.name, text, **bad.params)
    problems.refuse_if_any()
    return model.from_row(tuple(cells))


def editing(
    *, save: MasterRow | None = None, withdraw: Iterable[MasterRow] = (), actor: Actor, now: datetime
) -> Import:
    """A row that is both withdrawn and saved is replaced."""
    edit = Import(actor=actor, now=now, catalogue=CATALOGUE)
    if save:
        edit.add_records([Records(save.layout, "", [save.row])])
    return edit.withdraw(withdraw)


def commit_edit(edit: Import, *, kind: str = ChangeKind.EDIT, reason: str = "") -> Outcome:
    outcome = edit.commit(kind=kind, reason=reason)
    queue_correction(outcome.change, now=edit.now)
    return outcome
