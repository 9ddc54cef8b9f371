"""The mismatches that a clerk acts on, held to what the clerk saw of them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import TypeVar

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.queries.desk.mismatches import for_listing, mismatch_records
from portal.queries.desk.shown_mismatches import (
    last_editor_of,
    selection_totals,
    shown_mismatch,
    shown_selection,
    with_editor,
)
from portal.workflows.guards.stale import Stale, changes_in, refuse_if_stale
from settlement.models import CorrectedPlan, Mismatch, PlanCheck
from settlement.problems import Problem

Row = TypeVar("Row", Mismatch, CorrectedPlan)
MAX_EXPLAINED = 2
MORE_CHANGED = gettext_noop("Other mismatches that you chose and that have changed: %(count)s.")


@dataclass(frozen=True)
class Seen:
    """The versions that a clerk was shown: of all the rows together, or of each by its id."""

    whole: str | None = None
    each: Mapping[int, str] = field(default_factory=dict)


UNCHECKED = Seen()


def lock_days(rows: QuerySet[Row]) -> QuerySet[Row]:
    """Takes the locks under which the rows' figures are changed, and returns the rows that they cover."""
    has_rows = Exists(rows.filter(area=OuterRef("area"), date=OuterRef("date")))
    checks = PlanCheck.objects.filter(has_rows).select_for_update().order_by("area", "date")
    days: dict[str, list[date]] = {}
    for area, day in checks.values_list("area", "date"):
        days.setdefault(area, []).append(day)
    covered = (Q(area=area, date__in=dates) for area, dates in days.items())
    return rows.filter(Q(Q(pk__in=()), *covered, _connector=Q.OR))


def held_to(seen: Seen, mismatches: QuerySet[Mismatch], viewer: Viewer, now: datetime) -> QuerySet[Mismatch]:
    """Locks the rows in the clerk's areas and returns them. Raises Stale if any is not as it was seen."""
    rows = lock_days(mismatches.filter(area__in=viewer.areas))
    if seen.whole:
        shown = shown_selection(selection_totals(rows, viewer))
        refuse_if_stale(replace(shown, last_editor=lambda: last_editor_of(rows, viewer, now)), seen.whole)
    records = mismatch_records(for_listing(rows.filter(pk__in=seen.each).order_by("pk")), viewer, now)
    stale = [record for record in records if shown_mismatch(record).version != seen.each[record.id]]
    problems: list[Problem] = []
    for record in stale[:MAX_EXPLAINED]:
        version = seen.each[record.id]
        problems += changes_in(with_editor(shown_mismatch(record), record, version, viewer), version)
    if len(stale) > MAX_EXPLAINED:
        problems.append(Problem.of(MORE_CHANGED, count=len(stale) - MAX_EXPLAINED))
    if problems:
        raise Stale(problems)
    return rows
