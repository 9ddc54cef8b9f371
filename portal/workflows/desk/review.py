"""The clerks' review of mismatches. Each action skips the rows that are not in the clerk's areas."""

from datetime import datetime

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.access import Viewer
from portal.models import RoleKind, User
from portal.queries.desk.review import clerks_of
from portal.workflows.audit import trail as audit
from portal.workflows.desk.assignment_notices import close_done_assignments, tell_assignee
from portal.workflows.desk.selections import UNCHECKED, Seen, held_to
from settlement.models import Mismatch
from settlement.problems import Refused

MAX_NAMED_IN_TRAIL = 10
REVIEWED = gettext_noop("Marked mismatches as reviewed (%(count)s): %(which)s")
REOPENED = gettext_noop("Put mismatches back in the review queue (%(count)s): %(which)s")
ASSIGNED = gettext_noop("Assigned mismatches to %(assignee)s (%(count)s): %(which)s")
UNASSIGNED = gettext_noop("Left mismatches unassigned (%(count)s): %(which)s")


class UnknownAssignee(Refused):
    """No clerk of the viewer's areas has the user name."""


def _update(
    mismatches: QuerySet[Mismatch], viewer: Viewer, now: datetime, action: str, fields: dict[str, object]
) -> int:
    """Updates the rows in the clerk's areas, with an audit entry for each area. Returns how many."""
    changed = 0
    for area in sorted(viewer.areas):
        rows = mismatches.filter(area=area)
        named = list(rows.order_by("date", "pk").values_list("pk", "contract", "date")[:MAX_NAMED_IN_TRAIL])
        if named and (count := rows.update(**fields)):
            which = ", ".join(f"{contract} {day}" for _, contract, day in named) + " …" * (count > len(named))
            url = reverse("desk:mismatch", args=[named[0][0]]) if count == 1 else ""
            params = {"count": count, "which": which, "assignee": fields.get("assignee") or ""}
            audit.record(viewer.as_clerk, action, now=now, area=area, party="", url=url, **params)
            close_done_assignments(area, now=now)
            if isinstance(assignee := fields.get("assignee"), User) and assignee != viewer.user:
                tell_assignee(assignee, area, named[0][0], params, by=viewer.user, now=now)
            changed += count
    return changed


@transaction.atomic
def mark_reviewed(
    mismatches: QuerySet[Mismatch], *, viewer: Viewer, now: datetime, seen: Seen = UNCHECKED
) -> int:
    """Marks those that are in the queue, and returns how many. A waiting or agreed trade never is."""
    fields: dict[str, object] = {"reviewed_at": now, "reviewed_by": viewer.user}
    rows = held_to(seen, mismatches, viewer, now)
    return _update(rows.filter(to_review=True), viewer, now, REVIEWED, fields)


@transaction.atomic
def reopen(mismatches: QuerySet[Mismatch], *, viewer: Viewer, now: datetime, seen: Seen = UNCHECKED) -> int:
    """Puts those that were reviewed back in the queue, and returns how many."""
    fields: dict[str, object] = {"reviewed_at": None, "reviewed_by": None}
    rows = held_to(seen, mismatches, viewer, now)
    return _update(rows.exclude(reviewed_at=None), viewer, now, REOPENED, fields)


@transaction.atomic
def assign(
    mismatches: QuerySet[Mismatch],
    username: str | None,
    *,
    viewer: Viewer,
    now: datetime,
    seen: Seen = UNCHECKED,
) -> int:
    """Assigns mismatches to a clerk of all their areas, who is told, or to nobody. Returns how many."""
    rows = held_to(seen, mismatches, viewer, now)
    if not username:
        return _update(rows.exclude(assignee=None), viewer, now, UNASSIGNED, {"assignee": None})
    assignee = clerks_of(viewer.areas).filter(username=username).first()
    if assignee is None:
        raise UnknownAssignee.because(gettext_noop("No clerk of your areas has this name."))
    areas = rows.order_by("area").values_list("area", flat=True)
    for area in areas.distinct():
        if assignee not in clerks_of([area]):
            raise Refused.because(
                gettext_noop("%(user)s is not a clerk of %(area)s."), user=assignee, area=area
            )
    return _update(rows.exclude(assignee=assignee), viewer, now, ASSIGNED, {"assignee": assignee})


def hand_back(user: User, *, viewer: Viewer, now: datetime) -> None:
    """Unassigns what a user can no longer review, which colleagues would otherwise go on passing over."""
    areas = user.roles.filter(kind=RoleKind.CLERK, user__is_active=True).values("area")
    lost = Mismatch.objects.filter(assignee=user).exclude(area__in=areas)
    _update(lost, viewer, now, UNASSIGNED, {"assignee": None})
