"""The clerks' review of mismatches, and the comments of both sides."""

from collections.abc import Collection
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils.text import Truncator
from django.utils.translation import gettext_noop

from portal.access import Viewer, visible
from portal.models import Comment, Notice, Role, RoleKind, Topic, User
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.names import party_names
from portal.workflows.audit import trail as audit
from portal.workflows.desk.mismatch_notices import about
from portal.workflows.notices.sending import notify
from settlement.models import Mismatch
from settlement.problems import Refused
from settlement.queries.mismatches import other_side

NAMED_IN_TRAIL = 10
REVIEWED = gettext_noop("Marked mismatches as reviewed (%(count)s): %(which)s")
REOPENED = gettext_noop("Put mismatches back in the review queue (%(count)s): %(which)s")
ASSIGNED = gettext_noop("Assigned mismatches to %(assignee)s (%(count)s): %(which)s")
UNASSIGNED = gettext_noop("Left mismatches unassigned (%(count)s): %(which)s")
COMMENTED = gettext_noop(
    "%(contract)s, %(date)s: %(writer_phrase)s commented on %(subject_phrase)s: %(text)s"
)
THE_TSO, A_COMPANY = gettext_noop("The TSO"), "%(company)s"


def clerks_of(areas: Collection[str]) -> QuerySet[User]:
    roles = Role.objects.filter(kind=RoleKind.CLERK, area__in=areas)
    return User.objects.filter(pk__in=roles.values("user"), is_active=True).order_by("username")


@transaction.atomic
def _update(
    mismatches: QuerySet[Mismatch], viewer: Viewer, now: datetime, action: str, fields: dict[str, object]
) -> int:
    """Changes those in the clerk's areas, with one entry in the audit trail for each area."""
    changed = 0
    for area in sorted(viewer.areas):
        rows = mismatches.filter(area=area)
        named = list(rows.order_by("date", "pk").values_list("pk", "contract", "date")[:NAMED_IN_TRAIL])
        if named and (count := rows.update(**fields)):
            which = ", ".join(f"{contract} {day}" for _, contract, day in named) + " …" * (count > len(named))
            url = reverse("desk:mismatch", args=[named[0][0]]) if count == 1 else ""
            params = {"count": count, "which": which, "assignee": fields.get("assignee") or ""}
            audit.record(viewer.as_clerk, action, now=now, area=area, party="", url=url, **params)
            changed += count
    return changed


def mark_reviewed(mismatches: QuerySet[Mismatch], *, viewer: Viewer, now: datetime) -> int:
    """Only what is in the queue: a trade that is waiting or agreed has nothing to review."""
    fields: dict[str, object] = {"reviewed_at": now, "reviewed_by": viewer.user}
    return _update(mismatches.filter(to_review=True), viewer, now, REVIEWED, fields)


def next_to_review(viewer: Viewer) -> Mismatch | None:
    """The dearest of the clerk's own, and then of those that are nobody's."""
    queue = visible(viewer.user, Mismatch).filter(to_review=True, area__in=viewer.areas)
    queue = queue.defer("block").order_by("-cost_yen", "pk")
    return queue.filter(assignee=viewer.user).first() or queue.filter(assignee=None).first()


def reopen(mismatches: QuerySet[Mismatch], *, viewer: Viewer, now: datetime) -> int:
    fields: dict[str, object] = {"reviewed_at": None, "reviewed_by": None}
    return _update(mismatches.exclude(reviewed_at=None), viewer, now, REOPENED, fields)


def assign(mismatches: QuerySet[Mismatch], assignee: User | None, *, viewer: Viewer, now: datetime) -> int:
    areas = set(mismatches.filter(area__in=viewer.areas).order_by().values_list("area", flat=True).distinct())
    for area in sorted(areas) if assignee else ():
        if assignee not in clerks_of([area]):
            raise Refused.because(
                gettext_noop("%(user)s is not a clerk of %(area)s."), user=assignee, area=area
            )
    return _update(mismatches, viewer, now, ASSIGNED if assignee else UNASSIGNED, {"assignee": assignee})


def _both_sides(mismatch: Mismatch) -> QuerySet[Mismatch]:
    return Mismatch.objects.filter(Q(pk=mismatch.pk) | other_side(mismatch))


def thread(mismatch: Mismatch, user: User) -> QuerySet[Comment]:
    comments = visible(user, Comment).filter(mismatch__in=_both_sides(mismatch).values("pk"))
    return comments.select_related("user").order_by("pk")


def checked_text(text: str) -> str:
    if len(text := text.strip()) > MAX_TEXT_LENGTH or "\0" in text:
        raise Refused.because(
            gettext_noop("Write plain text of at most %(limit)s characters."), limit=MAX_TEXT_LENGTH
        )
    return text


@transaction.atomic
def add_comment(
    mismatch: Mismatch, text: str, *, viewer: Viewer, now: datetime, is_internal: bool = False
) -> Comment:
    """The other side is told. Clerks are told once one of them has a hand in it."""
    is_clerk = mismatch.area in viewer.areas
    if not is_clerk and (is_internal or mismatch.party not in viewer.staff_of):
        raise Refused.because(gettext_noop("Only a clerk of the area can do this."))
    if not (text := checked_text(text)):
        raise Refused.because(gettext_noop("The comment is empty."))
    writer = "" if is_clerk else mismatch.party
    comment = Comment.objects.create(
        mismatch=mismatch,
        user=viewer.user,
        party=writer,
        other_party=mismatch.other_party,
        is_internal=is_internal,
        text=text,
        written_at=now,
    )
    if not is_internal:
        sides = list(_both_sides(mismatch).defer("block"))
        readers = [(side, side.party) for side in sides if side.party != writer]
        by_clerks = Comment.objects.filter(mismatch__in=sides, party="")
        if writer and (any(side.assignee_id for side in sides) or by_clerks.exists()):
            readers.append((mismatch, ""))
        notify((_comment_notice(comment, side, party) for side, party in readers), now=now)
    return comment


def _comment_notice(comment: Comment, side: Mismatch, party: str) -> Notice:
    names = party_names([side.party, side.other_party])
    params = {
        "writer_phrase": A_COMPANY if comment.party else THE_TSO,
        "company": names.get(comment.party, comment.party),
        "text": Truncator(" ".join(comment.text.split())).chars(120),
        "comment": comment.pk,  # So that the same words again are news.
    }
    return Notice(
        key=f"comment:{side.pk}:{party}",
        topic=Topic.MISMATCH,
        party=party,
        area=side.area,
        message=COMMENTED,
        params=about(side, names) | params,
        url=f"{reverse('desk:mismatch', args=[side.pk])}#comments",
    )
