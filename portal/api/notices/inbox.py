"""Notices, and marking them as read."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers

from portal.api import fields
from portal.api.common import CountedSerializer
from portal.api.filters import filter_serializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, StrictSerializer, columns
from portal.models import Notice
from portal.queries.notices.inbox import NoticeFilterSet
from portal.web.guards import EVERYONE
from portal.workflows.notices import inbox

api = Routes("notices")


class NoticeSerializer(RowSerializer):
    Meta = columns(Notice, "id topic party area revision created_at updated_at closed_at")
    text = serializers.CharField()
    page = serializers.CharField(source="url", help_text="The path of the portal's page about it.")
    is_unread = serializers.BooleanField()


@api.get("notices/", "notices", EVERYONE, Paged(NoticeSerializer), query=filter_serializer(NoticeFilterSet))
def notices(request: ApiRequest) -> QuerySet[Any]:
    """Your notices, newest first. One that says something new keeps its id, and gets a higher revision."""
    return NoticeFilterSet(request.validated_query, request.viewer, now=request.now).rows_or_refuse()


class ReadNoticesSerializer(StrictSerializer):
    ids = fields.list_of(fields.bounded_integer(), max_length=1000)


@api.post("notices/read/", "notices-read", EVERYONE, CountedSerializer, body=ReadNoticesSerializer)
def mark_read(request: ApiRequest) -> dict[str, int]:
    """Mark notices as read."""
    chosen = Notice.objects.filter(pk__in=request.validated_data["ids"])
    return {"count": inbox.mark_read(request.user, chosen, now=request.now)}
