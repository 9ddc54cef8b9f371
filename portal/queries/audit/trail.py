"""Reading the audit trail: the numbered changes and every other recorded action, as one list."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet, Value
from django.urls import reverse
from django.utils.translation import gettext

from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import AuditEntry, User
from portal.queries.files.withdrawn import Withdrawn, withdrawn_by
from settlement.models import Change, MasterRow
from settlement.vocabulary import slot_start

ACTION = "action"  # The kind of an event that is not a numbered change.
VIEWING, EVERYTHING = "viewing", "everything"  # No other kind includes the pages that clerks opened.
Reference = tuple[datetime, int, int]  # When, 1 for an action or 0 for a change, and its primary key.


@dataclass(frozen=True)
class Search:
    who: str = ""
    kind: str = ""
    area: str = ""
    first: date | None = None
    last: date | None = None


class Event(NamedTuple):
    happened_at: datetime
    who: str
    kind: str
    areas: str
    text: str
    reason: str = ""
    number: int | None = None
    url: str = ""


def references(user: User, search: Search, newest: int | None = None) -> QuerySet[Any, Any]:
    """Returns a reference to each matching change and action, newest first. `events` reads a page of them.

    With `newest`, only so many are sure to be there.
    """

    def matching(when: str, who: str, area: str) -> Q:
        wanted = {
            f"{who}__icontains": search.who,
            f"{area}__contains": search.area,
            f"{when}__gte": search.first and slot_start(search.first, 0),
            f"{when}__lt": search.last and slot_start(search.last + timedelta(days=1), 0),
        }
        return Q(**{lookup: value for lookup, value in wanted.items() if value})

    changes = visible(user, Change).filter(matching("received_at", "sender", "areas"))
    actions = visible(user, AuditEntry).filter(matching("happened_at", "actor", "area"))
    if search.kind != EVERYTHING:
        actions = actions.filter(is_viewing=search.kind == VIEWING)
    is_both = search.kind in ("", EVERYTHING)
    if newest and is_both:  # PostgreSQL would sort the whole of both tables.
        columns = (changes, "received_at"), (actions, "happened_at")
        times = (rows.order_by(f"-{name}").values_list(name, flat=True) for rows, name in columns)
        if oldest := max((at for some in times for at in some[newest - 1 : newest]), default=None):
            changes, actions = (
                changes.filter(received_at__gte=oldest),
                actions.filter(happened_at__gte=oldest),
            )
    of_changes = changes.annotate(is_action=Value(0)).values_list("received_at", "is_action", "id")
    of_actions = actions.annotate(is_action=Value(1)).values_list("happened_at", "is_action", "id")
    if search.kind in (ACTION, VIEWING):
        return of_actions.order_by("-happened_at", "-id")
    matches = of_changes.union(of_actions, all=True) if is_both else of_changes.filter(kind=search.kind)
    return matches.order_by("-received_at", "-is_action", "-id")


def events(user: User, references: Iterable[Reference]) -> list[Event]:
    """Returns the change or action that each reference names, in the same order."""
    page = list(references)
    changes = Change.objects.defer("plan_days").in_bulk([pk for _, is_action, pk in page if not is_action])
    actions = AuditEntry.objects.in_bulk([pk for _, is_action, pk in page if is_action])
    withdrawn = withdrawn_by(user, changes.values())
    return [
        _action(actions[pk]) if is_action else _change(changes[pk], withdrawn) for _, is_action, pk in page
    ]


def _action(entry: AuditEntry) -> Event:
    kind = gettext("Viewing") if entry.is_viewing else gettext("Other action")
    return Event(entry.happened_at, entry.actor, kind, entry.area, entry.text, url=entry.url)


def summary_of(change: Change) -> str:
    """Returns how many rows of each kind a change added, replaced and withdrew, in the reader's language."""
    if change.is_unchanged:
        return gettext("Everything was in force already.")
    templates = {
        "added": gettext("%(count)s added"),
        "replaced": gettext("%(count)s replaced"),
        "withdrawn": gettext("%(count)s withdrawn"),
    }
    parts = []
    for count in change.summary:
        if done := [text % {"count": f"{count[key]:,}"} for key, text in templates.items() if count.get(key)]:
            parts.append(f"{gettext(count['label'])}: {', '.join(done)}")
    return "; ".join(parts)


def _change(change: Change, withdrawn: Mapping[int, Withdrawn]) -> Event:
    text = summary_of(change)
    if what := withdrawn.get(change.number or 0):
        text = gettext("Withdrew %(what)s. %(summary)s") % {"what": what.name, "summary": text}
    return Event(
        change.received_at,
        change.sender,
        change.get_kind_display(),
        change.areas,
        text,
        change.reason,
        change.number,
        reverse("audit:change", args=[change.number]),
    )


class RowEdit(NamedTuple):
    table: str
    before: MasterRow | None
    after: MasterRow | None

    @property
    def differences(self) -> list[tuple[str, str, str]]:
        """Returns each column that changed, with its old and its new value."""
        row = self.after or self.before
        assert row is not None
        labels = {field.name: str(field.verbose_name) for field in row._meta.fields}
        values = ((labels[n], _shown(self.before, n), _shown(self.after, n)) for n in row.layout.names)
        return [(label, old, new) for label, old, new in values if old != new]


def _shown(row: MasterRow | None, column: str) -> str:
    value = row.shown_row[column] if row else None
    return "–" if value in (None, "") else str(value)


def master_edits(user: User, change: Change) -> Iterator[RowEdit]:
    """Yields what a change did to each row of master data that the user may see."""
    for model in CATALOGUE.master_models:
        rows = list(
            visible(user, model).filter(Q(since=change.number) | Q(until=change.number)).order_by("pk")
        )
        before = {row.key: row for row in rows if row.until == change.number}
        after = {row.key: row for row in rows if row.since == change.number}
        for key in before | after:
            yield RowEdit(str(model._meta.verbose_name), before.get(key), after.get(key))
