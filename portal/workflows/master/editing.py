"""Editing and withdrawing rows of master data. Each edit is checked and numbered like an import."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation, notes_on
from portal.queries.master.tables import as_cell, key_of
from portal.queries.master.versions import row_now, shown_rows, shown_version
from portal.queries.shown import Shown
from portal.workflows.bank.notices import tell_after
from portal.workflows.desk.corrections import queue_correction
from portal.workflows.files.rehearsals import resting_on
from portal.workflows.guards.dependants import refuse_if_changed, refuse_if_unconfirmed
from portal.workflows.guards.stale import changes_in
from settlement.actors import Actor
from settlement.formats.cells import BadCell
from settlement.formats.reading.rows import read_cell
from settlement.formats.records import Records
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.changes import locked_after
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import NOWHERE, Conflicting, Problem, Problems
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

REPLACED = gettext_noop("This version has been replaced or withdrawn. Read the row again.")
KEY_TAKEN = gettext_noop("A row with this key exists already. Edit that one instead.")
CHANGED_TOO = gettext_noop("The same change applies to its other rows: %(rows)s.")
NEW_ROW = Shown("", [])


class RowConflict(Conflicting):
    """The row's key is taken, or the version to be edited is not the current one."""


class Saved(NamedTuple):
    row: MasterRow  # The version that is in force.
    outcome: Outcome  # Its notes include the dependants.


def row_of(model: type[MasterRow], values: Mapping[str, object]) -> MasterRow:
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


def _still_as_read(
    read: Iterable[MasterRow], actor: Actor, version: str | None
) -> tuple[list[MasterRow], Shown]:
    """Returns the current versions of some rows, unless they have changed since they were read."""
    if not (rows := [row_now(row, actor.user_id) for row in read]):
        return [], NEW_ROW
    refuse_if_changed(shown := shown_rows(rows), version)
    for row in rows:
        if row.current is None or (row.current != row.read and not version):
            raise RowConflict([Problem.of(REPLACED), *changes_in(row.shown, shown_version(row.read).version)])
    return [row.current for row in rows if row.current], shown


def _kept_alike(row: MasterRow, old: MasterRow) -> list[MasterRow]:
    """Returns the other rows of an edited row's code, with its new values in the columns that they share."""
    shared = {name: getattr(row, name) for name in row.shared_columns}
    if row.key[0] != old.key[0] or all(getattr(old, name) == value for name, value in shared.items()):
        return []
    others = list(row.in_force().filter(**{row.layout.key_names[0]: row.key[0]}).exclude(pk=old.pk))
    for other in others:
        vars(other).update(shared)
    return others


def _saving(
    edit: Import, model: type[MasterRow], values: Mapping[str, object], old: MasterRow | None
) -> MasterRow:
    """Adds a row to an import, in which a key that is both withdrawn and added is replaced."""
    row = row_of(model, values)
    if (old is None or old.key != row.key) and model.in_force().filter(**key_of(row)).exists():
        raise RowConflict.because(KEY_TAKEN)
    if others := _kept_alike(row, old) if old else []:
        edit.outcome.note(CHANGED_TOO, NOWHERE, rows=", ".join(map(str, others)))
    absent = [name for name in row.layout.names if name not in values]
    edit.add_records([Records(row.layout, "", [one.row for one in (row, *others)], absent_columns=absent)])
    return row


def _withdrawing(rows: Sequence[MasterRow], actor: Actor, now: datetime) -> Import:
    return Import(actor=actor, now=now, catalogue=CATALOGUE).withdraw(rows)


def commit_confirmed(
    edit: Import, checked: Master, confirmation: Confirmation, version: str | None, kind: str
) -> Outcome:
    """Stores an edit of master data if its sender has seen the dependants, which become its notes."""
    refuse_if_unconfirmed(confirmation, version)
    outcome = edit.commit(kind=kind, checked=checked)
    outcome.notes += notes_on(confirmation.dependants)
    tell_after(outcome, edit.now)
    queue_correction(outcome.change, now=edit.now)
    return outcome


class _CheckedEdit:
    """An edit with its slow part done: its checks, and finding what rests on it."""

    def __init__(self, edit: Import, shown: Shown) -> None:
        self._edit, self._shown, self._checked = edit, shown, edit.check()
        self._dependants = resting_on(edit, self._checked.as_of)

    def confirmation(self, as_of: int | None = None) -> Confirmation:
        return Confirmation(self._shown, self._dependants.listed(as_of))

    def commit(self, version: str | None, kind: str) -> Outcome:
        return commit_confirmed(self._edit, self._checked, self.confirmation(latest_number()), version, kind)


def _checked_saving(
    model: type[MasterRow],
    values: Mapping[str, object],
    old: MasterRow | None,
    actor: Actor,
    now: datetime,
    version: str | None,
) -> tuple[_CheckedEdit, MasterRow]:
    current, shown = _still_as_read([old] if old else [], actor, version)
    row = _saving(edit := _withdrawing(current, actor, now), model, values, next(iter(current), None))
    return _CheckedEdit(edit, shown), row


def _checked_withdrawal(
    rows: Iterable[MasterRow], actor: Actor, now: datetime, version: str | None
) -> _CheckedEdit:
    current, shown = _still_as_read(rows, actor, version)
    return _CheckedEdit(_withdrawing(current, actor, now), shown)


def check_row(
    model: type[MasterRow],
    values: Mapping[str, object],
    *,
    old: MasterRow | None,
    actor: Actor,
    now: datetime,
) -> Confirmation:
    """Returns what rests on what `save_row` would end or move. Raises Refused if that would."""
    return _checked_saving(model, values, old, actor, now, None)[0].confirmation()


def save_row(
    model: type[MasterRow],
    values: Mapping[str, object],
    *,
    old: MasterRow | None,
    actor: Actor,
    now: datetime,
    version: str | None = None,
) -> Saved:
    """Adds a row, or replaces the one that was read as `old`."""
    with locked_after(lambda: _checked_saving(model, values, old, actor, now, version)) as (edit, row):
        outcome = edit.commit(version, ChangeKind.EDIT)
        return Saved(model.in_force().get(**key_of(row)), outcome)


def add_rows(
    model: type[MasterRow], rows: Sequence[Mapping[str, object]], *, actor: Actor, now: datetime
) -> Outcome:
    """Adds several new rows as one change."""

    def checked() -> _CheckedEdit:
        edit = _withdrawing([], actor, now)
        for values in rows:
            _saving(edit, model, values, None)
        return _CheckedEdit(edit, NEW_ROW)

    with locked_after(checked) as edit:
        return edit.commit(None, ChangeKind.EDIT)


def check_withdrawal(rows: Iterable[MasterRow], *, actor: Actor, now: datetime) -> Confirmation:
    """Returns what rests on these rows. Raises Refused if `withdraw_rows` would, as when others need them."""
    return _checked_withdrawal(rows, actor, now, None).confirmation()


def withdraw_rows(
    rows: Iterable[MasterRow], *, actor: Actor, now: datetime, version: str | None = None
) -> Outcome:
    read = list(rows)
    with locked_after(lambda: _checked_withdrawal(read, actor, now, version)) as edit:
        return edit.commit(version, ChangeKind.WITHDRAWAL)
