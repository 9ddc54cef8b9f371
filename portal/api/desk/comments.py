"""The comments on a mismatch."""

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.models import Comment
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.queries.desk.comments import CommentRecord, comment_records, comments_on
from portal.web.guards import CLERK, STAFF
from portal.workflows.desk.comments import add_comment
from settlement.models import Mismatch

api = Routes("mismatches")
READERS = (STAFF, CLERK)


class CommentSerializer(RowSerializer):
    Meta = columns(Comment, "id text is_internal written_at")
    party = serializers.CharField(help_text="Whom the writer spoke for. Empty is the TSO.")
    written_by = serializers.CharField(allow_null=True)


class NewCommentSerializer(StrictSerializer):
    text = serializers.CharField(max_length=MAX_TEXT_LENGTH)
    is_internal = serializers.BooleanField(default=False, help_text="For clerks alone.")
    if_version = fields.if_version()


@api.get("mismatches/<int:pk>/comments/", "mismatch-comments", READERS, Paged(CommentSerializer))
def comments(request: ApiRequest, pk: int) -> list[CommentRecord]:
    """What both sides and the clerks have said, oldest first."""
    return comments_on(get_object_or_404(visible(request.user, Mismatch), pk=pk), request.viewer)


@api.post(
    "mismatches/<int:pk>/comments/",
    "mismatch-comments",
    READERS,
    CommentSerializer,
    body=NewCommentSerializer,
    status=201,
)
def comment(request: ApiRequest, pk: int) -> CommentRecord:
    """Add a comment. The other side is told."""
    mismatch, viewer = get_object_or_404(visible(request.user, Mismatch), pk=pk), request.viewer
    version = request.validated_data.pop("if_version")
    added = add_comment(mismatch, **request.validated_data, viewer=viewer, now=request.now, version=version)
    return comment_records([added], mismatch.area, viewer)[0]
