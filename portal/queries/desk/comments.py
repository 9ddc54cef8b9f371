"""The comments on a mismatch, as a viewer may see them."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet

from portal.access import Viewer, visible
from portal.models import Comment
from portal.queries.names import party_names
from portal.queries.records import record_from
from settlement.models import Mismatch
from settlement.queries.mismatches import other_side


@dataclass(frozen=True)
class CommentRecord:
    id: int
    party: str  # Whom the writer spoke for. Blank is the TSO.
    party_name: str
    written_by: str | None  # None for anyone but the writer's colleagues and the area's clerks.
    written_at: datetime
    is_internal: bool
    text: str


def both_sides(mismatch: Mismatch) -> QuerySet[Mismatch]:
    """Returns a mismatch and the counterparty's row for the same trade. They share their comments."""
    return Mismatch.objects.filter(Q(pk=mismatch.pk) | other_side(mismatch))


def comment_records(comments: list[Comment], area: str, viewer: Viewer) -> list[CommentRecord]:
    names = party_names(comment.party for comment in comments)
    return [
        record_from(
            comment,
            CommentRecord,
            party_name=names.get(comment.party, ""),
            written_by=(
                comment.user.username if area in viewer.areas or comment.party in viewer.staff_of else None
            ),
        )
        for comment in comments
    ]


def comments_on(mismatch: Mismatch, viewer: Viewer) -> list[CommentRecord]:
    """Returns the thread, oldest first. The access rule keeps internal comments to the area's clerks."""
    comments = visible(viewer.user, Comment).filter(mismatch__in=both_sides(mismatch).values("pk"))
    return comment_records(list(comments.select_related("user").order_by("pk")), mismatch.area, viewer)
