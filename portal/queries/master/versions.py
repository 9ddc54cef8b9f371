"""What has become of a version of master data that somebody read."""

from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from django.db.models import QuerySet
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_noop, override, pgettext

from portal.access import visible
from portal.models import User
from portal.queries.master.tables import key_of, worded_name
from portal.queries.shown import Editor, Fact, Shown
from settlement.models import Change, MasterRow
from settlement.models.changes import ChangeKind

STATE = gettext_noop("State")


def editor_of(number: int | None) -> Editor | None:
    """Returns who made the change with this number."""
    sent = Change.objects.filter(number=number or 0).values_list("sender", "received_at").first()
    return Editor(*sent) if sent else None


def _last_version(row: MasterRow) -> MasterRow:
    """Returns a row's newest version, which may have ended. It follows an edit that changed the key."""
    versions: QuerySet[Any] = type(row)._default_manager.all()
    while True:
        row = cast(MasterRow, versions.filter(**key_of(row)).latest("since"))
        rekeyed = versions.filter(since=row.until or 0, change__number=row.until, replaces=None)
        if row.until is None or not (successor := rekeyed.filter(change__kind=ChangeKind.EDIT).first()):
            return row
        row = successor


def shown_version(row: MasterRow) -> Shown:
    """Returns one version's columns, without a query."""
    fields = {field.name: field for field in row._meta.fields}
    with override(None):
        labels = [str(fields[name].verbose_name) for name in row.layout.names]
    facts = [
        Fact(label, value, dict(fields[name].flatchoices).get(value))
        for label, name, value in zip(labels, row.layout.names, row.row, strict=True)
    ]
    subject = f"{capfirst(row._meta.verbose_name)} {worded_name(row)}"
    return Shown(subject, facts, lambda: editor_of(row.since))


class RowNow(NamedTuple):
    read: MasterRow  # The version that was read.
    current: MasterRow | None  # None if the row is withdrawn, or out of the reader's sight.
    shown: Shown


def row_now(read: MasterRow, user_id: int | None) -> RowNow:
    """Returns a row as it is now, for this user or else for the operator."""
    last = _last_version(read)
    if last.until is not None:
        state = Fact(STATE, "withdrawn", pgettext("data", "Withdrawn"))
    elif last.pk != read.pk and user_id and not _is_visible(last, user_id):
        state = Fact(STATE, "elsewhere", gettext("Outside your areas"))
    else:
        return RowNow(read, last, shown_version(last))
    subject = shown_version(read).subject
    return RowNow(read, None, Shown(subject, [state], lambda: editor_of(last.until or last.since)))


def _is_visible(row: MasterRow, user_id: int) -> bool:
    return visible(User.objects.get(pk=user_id), type(row)).filter(pk=row.pk).exists()


def shown_rows(rows: Sequence[RowNow]) -> Shown:
    """Returns several rows as one record, with a fact for each."""
    if len(rows) == 1:
        return rows[0].shown
    facts = [
        Fact(
            gettext_noop("Row"),
            row.shown.version,
            f"{worded_name(row.read)}: {', '.join(fact.wording for fact in row.shown.facts)}",
        )
        for row in rows
    ]

    def last_editor() -> Editor | None:
        changed = (row.shown.last_editor() for row in rows if row.current != row.read)
        return max(filter(None, changed), key=lambda editor: editor.at, default=None)

    return Shown(gettext("The selected rows"), facts, last_editor)
