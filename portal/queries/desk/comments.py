"""The comments on a mismatch, as a viewer may see them."""

from dataclasses import dataclass
from datetime import datetime

from django.db.models import Q, QuerySet

from portal.access import Viewer, visible
from portal.models import Comment
from portal.queries.names import HolderNames, Named
from portal.queries.records import record_from
from settlement.models import Mismatch
from settlement.queries.mismatches import other_side


@dataclass(frozen=True)
class CommentRecord:
    id: int
    party: str  # Whom the writer spoke for. Blank is the TSO; behind an intermediary, the contract.
    party_name: str
    written_by: str | None  # None for anyone but the writer's colleagues and the area's clerks.
    written_at: datetime
    is_internal: bool
    text: str


def both_sides(mismatch: Mismatch) -> QuerySet[Mismatch]:
    """Returns a mismatch and the counterparty's row for the same trade. They share their comments."""
    return Mismatch.objects.filter(Q(pk=mismatch.pk) | other_side(mismatch))


def writer_of(comment: Comment, names: HolderNames, *, to: Viewer | str) -> Named:
    """A company comments on its own side's row."""
    return names.of(comment.mismatch.contract, comment.party, comment.mismatch.date, to=to)


def comment_records(comments: list[Comment], area: str, viewer: Viewer) -> list[CommentRecord]:
    names = HolderNames(comment.party for comment in comments)
    return [
        record_from(
            comment,
            CommentRecord,
            party=comment.mismatch.contract if writer.is_veiled else comment.party,
            party_name=writer.name,
            written_by=(
                comment.user.username if area in viewer.areas or comment.party in viewer.staff_of else None
            ),
        )
        for comment in comments
        for writer in [writer_of(comment, names, to=viewer)]
    ]


def comments_on(mismatch: Mismatch, viewer: Viewer) -> list[CommentRecord]:
    """Returns the thread, oldest first. The access rule keeps internal comments to the area's clerks."""
    comments = visible(viewer.user, Comment).filter(mismatch__in=both_sides(mismatch).values("pk"))
    thread = comments.select_related("user", "mismatch").defer("mismatch__block").order_by("pk")
    return comment_records(list(thread), mismatch.area, viewer)
