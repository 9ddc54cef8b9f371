"""What the review of a corrected plan rests on, and who changed that last."""

from collections.abc import Sequence
from dataclasses import replace

from django.db.models import QuerySet
from django.utils.translation import gettext, gettext_noop

from portal.access import Viewer
from portal.models import AuditEntry
from portal.queries.desk.corrected_plans import CorrectedPlanRecord
from portal.queries.desk.shown_mismatches import AT_STAKE, REVIEW
from portal.queries.shown import Editor, Fact, Shown
from settlement.models import Change, CorrectedPlan

FIGURES = gettext_noop("The figures")
CHANGES_SEARCHED = 100


def shown_corrected_plan(record: CorrectedPlanRecord) -> Shown:
    facts = [
        Fact(FIGURES, [record.id, record.digest], ""),
        Fact(gettext_noop("Gap (kWh)"), record.gap_kwh),
        Fact(AT_STAKE, record.cost_yen),
    ]
    if review := record.review:
        facts.append(Fact(REVIEW, review[1:], review.reviewed_by or gettext("Nobody")))
    return Shown(f"{record.contract} {record.date}", facts)


def _last_reviewer(area: str) -> Editor | None:
    entries = AuditEntry.objects.filter(area=area, is_viewing=False, params__has_key="plans")
    entry = entries.order_by("happened_at", "pk").last()
    return Editor(entry.actor, entry.happened_at) if entry else None


def _last_sender(record: CorrectedPlanRecord) -> Editor | None:
    changes = Change.objects.filter(number__lte=record.changed_in, areas__contains=record.area)
    for change in changes.order_by("-number")[:CHANGES_SEARCHED]:
        if change.touches_master or [record.area, record.date.isoformat()] in change.plan_days:
            return Editor(change.sender, change.received_at)
    return None


def with_editor(record: CorrectedPlanRecord, version: str) -> Shown:
    """Returns what is shown of a plan, able to say who made it differ from that version."""
    shown = shown_corrected_plan(record)
    changed = {fact.label for fact in shown.changed_since(version)}
    if FIGURES in changed:
        return replace(shown, last_editor=lambda: _last_sender(record))
    if record.review and record.review.reviewed_by and record.review.reviewed_at and REVIEW in changed:
        editor = Editor(record.review.reviewed_by, record.review.reviewed_at)
        return replace(shown, last_editor=lambda: editor)
    return replace(shown, last_editor=lambda: _last_reviewer(record.area) if REVIEW in changed else None)


class Selection:
    """The plans in a clerk's areas that some filters select."""

    def __init__(self, plans: QuerySet[CorrectedPlan], viewer: Viewer) -> None:
        own = plans.filter(area__in=viewer.areas).order_by("pk")
        self._rows: Sequence[tuple[int, str, int, object]] = list(
            own.values_list("pk", "digest", "cost_yen", "reviewed_at")
        )
        self.count, self.yen = len(self._rows), sum(row[2] for row in self._rows)

    def shown(self) -> Shown:
        ids, digests, _, reviews = zip(*self._rows, strict=True) if self._rows else [()] * 4
        facts = [
            Fact(gettext_noop("Corrected plans"), ids, self.count),
            Fact(AT_STAKE, self.yen),
            Fact(FIGURES, digests, ""),
            Fact(REVIEW, reviews, ""),
        ]
        return Shown(gettext("the corrected plans that these filters select"), facts)
