"""Importing a file of one master table, while its sender waits."""

from datetime import datetime
from typing import NamedTuple

from django.db import transaction
from django.utils.translation import gettext_noop

from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation
from portal.queries.files.previews import confirmation_of
from portal.workflows.files.rehearsals import rehearsed
from portal.workflows.master.editing import commit_confirmed
from settlement.actors import Actor
from settlement.file_store import StoredFile
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind
from settlement.operations.changes import lock_numbering
from settlement.operations.importing import Import
from settlement.outcomes import Outcome
from settlement.problems import Problem, Refused

OTHER_KINDS = gettext_noop("This file holds %(kinds)s. Send it from the upload page instead.")


class FilePreview(NamedTuple):
    rows: list[tuple[MasterRow, bool]]  # Those that it would write, each with whether its key is new.
    notes: list[Problem]
    confirmation: Confirmation


def _reading(model: type[MasterRow], file: StoredFile, actor: Actor, now: datetime) -> Import:
    edit = Import(actor=actor, now=now, catalogue=CATALOGUE).add_files([file])
    if others := edit.outcome.counts.keys() - {model.layout.name}:
        raise Refused.because(OTHER_KINDS, kinds=", ".join(sorted(others)))
    return edit


def preview_file(model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime) -> FilePreview:
    """Returns what `import_file` would do. Raises Refused."""
    edit = _reading(model, file, actor, now)
    confirmation = confirmation_of(rehearsed(edit), actor)
    known = set(model.in_force().values_list(*model.layout.key_names))
    rows = [(row, key not in known) for key, row in edit.edits.get(model, {}).items() if row]
    return FilePreview(rows, edit.outcome.notes, confirmation)


def import_file(
    model: type[MasterRow], file: StoredFile, *, actor: Actor, now: datetime, version: str | None = None
) -> Outcome:
    edit = _reading(model, file, actor, now)
    with transaction.atomic():
        lock_numbering()
        return commit_confirmed(edit, confirmation_of(rehearsed(edit), actor), version, ChangeKind.IMPORT)
