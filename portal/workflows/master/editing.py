"""Editing master data a row or a file at a time. Each edit is checked and numbered like an import."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.master.tables import as_cell, key_of
from portal.workflows.desk.corrections import queue_correction
from settlement.actors import Actor
from settlement.file_store import StoredFile
from settlement.formats.cells import BadCell
from settlement.formats.reading.rows import read_cell
from settlement.formats.records import Records
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.importing import Import
from settlement.outcomes import Count, Outcome
from settlement.problems import NOWHERE, Conflicting, Problems, Refused
from settlement.queries.master import Master


class RowConflict(Conflicting):
    """The row's key is taken, or the version to be edited is not the current one."""


def _row_of(model: type[MasterRow], values: Mapping[str, object]) -> MasterRow:
    """Reads a form's values as a file's cells would be read. Raises Refused."""
    problems, cells = Problems(), []
    for column in model.layout.columns:
        text = str(as_cell(values.get(column.name)))
        try:
            cells.append(read_cell(column, text))
        except BadCell as bad:
            problems.add(bad.message, NOWHERE, column.name, text, **bad.params)
    problems.refuse_if_any()
    return model.from_row(tuple(cells))


def _withdrawing(rows: Collection[MasterRow], actor: Actor, now: datetime) -> Import:
    if any(row.until is not None for row in rows):
        raise RowConflict.because(
            gettext_noop("This version has been replaced or withdrawn. Read the row again.")
        )
    return Import(actor=actor, now=now, catalogue=CATALOGUE).withdraw(rows)


def _saving(
    model: type[MasterRow], values: Mapping[str, object], old: MasterRow | None, actor: Actor, now: datetime
) -> tuple[MasterRow, Import]:
    """Returns the new row and its import, in which a key that is both withdrawn and added is replaced."""
    edit = _withdrawing([old] if old else [], actor, now)
    row = _row_of(model, values)
    is_same_key = old is not None and old.key == row.key
    if not is_same_key and model.in_force().filter(**key_of(row)).exists():
        raise RowConflict.because(gettext_noop("A row with this key exists already. Edit that one instead."))
    return row, edit.add_records([Records(row.layout, "", [row.row])])


def _commit(edit: Import, kind: str) -> Outcome:
    outcome = edit.commit(kind=kind)
    queue_correction(outcome.change, now=edit.now)
    return outcome


def check_row(
    model: type[MasterRow],
    values: Mapping[str, object],
    *,
    old: MasterRow | None,
    actor: Actor,
    now: datetime,
) -> None:
    """Raises Refused if `save_row` would."""
    _row, edit = _saving(model, values, old, actor, now)
    edit.check()


@transaction.atomic
def save_row(
    model: type[MasterRow],
    values: Mapping[str, object],
    *,
    old: MasterRow | None,
    actor: Actor,
    now: datetime,
) -> MasterRow:
    """Adds a row, or replaces the version `old` with it, and returns the version that is then in force."""
    row, edit = _saving(model, values, old, actor, now)
    _commit(edit, ChangeKind.EDIT)
    return model.in_force().get(**key_of(row))


def check_withdrawal(rows: Iterable[MasterRow], *, actor: Actor, now: datetime) -> None:
    """Raises Refused if `withdraw_rows` would, as when other rows need these."""
    _withdrawing(list(rows), actor, now).check()


@transaction.atomic
def withdraw_rows(rows: Iterable[MasterRow], *, actor: Actor, now: datetime) -> None:
    _commit(_withdrawing(list(rows), actor, now), ChangeKind.WITHDRAWAL)


def _reading(model: type[MasterRow], file: StoredFile, actor: Actor, now: datetime) -> tuple[Import, Master]:
    """Returns the checked import of a file that must hold one table only, and the master data after it."""
    edit = Import(actor=actor, now=now, catalogue=CATALOGUE)
    after = edit.add_files([file]).check()
    if others := edit.outcome.counts.keys() - {model.layout.name}:
        message = gettext_noop("This file holds %(kinds)s. Send it from the upload page instead.")
        raise Refused.because(message, kinds=", ".join(sorted(others)))
    return edit, after


def preview_file(
    model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime
) -> list[tuple[MasterRow, bool]]:
    """Returns the rows that a file would write, each with whether its key is new. Raises Refused."""
    _edit, after = _reading(model, file, actor, now)
    known = {row.key for row in Master(after.as_of).rows(model)}
    return [(row, row.key not in known) for row in after.rows(model) if row.pk is None]


def import_file(model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime) -> Count:
    """Imports a file of one master table, and returns how many rows it added, replaced and left."""
    edit, _after = _reading(model, file, actor, now)
    return _commit(edit, ChangeKind.IMPORT).of(model.layout)
