"""Notices, and a user's wishes about e-mail."""

from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import CountedSerializer
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.models import Notice, Pace, Topic
from portal.web.guards import EVERYONE
from portal.workflows.notices import inbox

api = Routes("notices")


class NoticeSerializer(RowSerializer):
    Meta = columns(Notice, "id topic party area revision created_at updated_at closed_at")
    text = serializers.CharField()
    page = serializers.CharField(source="url", help_text="The path of the portal's page about it.")
    is_unread = serializers.BooleanField()


class NoticeFilters(QuerySerializer):
    topic = fields.choice(Topic)
    is_unread = serializers.BooleanField()
    is_open = serializers.BooleanField(source="closed_at__isnull")
    updated_since = serializers.DateTimeField(source="updated_at__gte")


@api.get("notices/", "notices", EVERYONE, Paged(NoticeSerializer), query=NoticeFilters)
def notices(request: ApiRequest) -> QuerySet[Any]:
    """Your notices, newest first. One that says something new keeps its id, and gets a higher revision."""
    is_unread = Exists(inbox.unread(request.user, request.now).filter(pk=OuterRef("pk")))
    found = visible(request.user, Notice).annotate(is_unread=is_unread)
    return found.filter(**request.validated_query).order_by("-updated_at", "-pk")


class ReadNoticesSerializer(StrictSerializer):
    ids = fields.list_of(fields.bounded_integer(), max_length=1000)


@api.post("notices/read/", "notices-read", EVERYONE, CountedSerializer, body=ReadNoticesSerializer)
def mark_read(request: ApiRequest) -> dict[str, int]:
    """Mark notices as read."""
    return {
        "count": inbox.mark_read(
            request.user, inbox.unread(request.user, request.now).filter(pk__in=request.validated_data["ids"])
        )
    }


Paces = type("Paces", (StrictSerializer,), {topic: fields.choice(Pace) for topic in Topic.values})


class PreferencesSerializer(StrictSerializer):
    language = fields.choice(dict(settings.LANGUAGES))
    paces = Paces()


@api.get("notices/preferences/", "notice-preferences", EVERYONE, PreferencesSerializer)
def preferences(request: ApiRequest) -> dict[str, Any]:
    """How each topic is mailed to you."""
    mailbox = inbox.mailbox_of(request.user)
    paces = {topic: mailbox.pace(topic) for topic in Topic.values}
    return {"language": mailbox.language or settings.LANGUAGE_CODE, "paces": paces}


@api.on(
    "PUT",
    "notices/preferences/",
    "notice-preferences",
    EVERYONE,
    PreferencesSerializer,
    body=PreferencesSerializer,
)
def set_preferences(request: ApiRequest) -> dict[str, Any]:
    """Choose how each topic is mailed to you."""
    inbox.set_preferences(request.user, **request.validated_data)
    return preferences(request)
