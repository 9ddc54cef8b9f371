"""Importing a file of one master table, while its sender waits."""

from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation
from portal.queries.files.previews import confirmation_of
from portal.workflows.files.rehearsals import Rehearsal
from portal.workflows.master.editing import commit_confirmed
from settlement.actors import Actor
from settlement.file_store import StoredFile
from settlement.formats.questions import Reading
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.changes import locked_after
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import Problem, Refused
from settlement.queries.changes import latest_number

OTHER_KINDS = gettext_noop("This file holds %(kinds)s. Send it from the upload page instead.")
NOT_ASKED_HERE = gettext_noop(
    "This page cannot take answers. Send the file from the upload page, which asks for them."
)


class FilePreview(NamedTuple):
    rows: list[tuple[MasterRow, bool]]  # Those that it would write, each with whether its key is new.
    notes: list[Problem]
    confirmation: Confirmation
    readings: list[Reading]


def _reading(model: type[MasterRow], file: StoredFile, actor: Actor, now: datetime) -> Import:
    edit = Import(actor=actor, now=now, catalogue=CATALOGUE).add_files([file])
    if any(reading.open_questions for reading in edit.readings):
        raise Refused([*edit.problems.found, Problem.of(NOT_ASKED_HERE)])
    if others := edit.outcome.counts.keys() - {model.layout.name}:
        raise Refused.because(OTHER_KINDS, kinds=", ".join(sorted(others)))
    return edit


def preview_file(model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime) -> FilePreview:
    """Returns what `import_file` would do. Raises Refused."""
    edit = _reading(model, file, actor, now)
    confirmation = confirmation_of(Rehearsal(edit).result(), actor)
    known = set(model.in_force().values_list(*model.layout.key_names))
    rows = [(row, key not in known) for key, row in edit.edits.get(model, {}).items() if row]
    return FilePreview(rows, edit.outcome.notes, confirmation, edit.readings)


def import_file(
    model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime, version: str | None = None
) -> Outcome:
    with locked_after(lambda: Rehearsal(_reading(model, file, actor, now))) as rehearsal:
        confirmation = confirmation_of(rehearsal.result(latest_number()), actor)
        return commit_confirmed(
            rehearsal.importing, rehearsal.checked, confirmation, version, ChangeKind.IMPORT
        )
