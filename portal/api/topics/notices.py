"""Notices, and a user's wishes about e-mail."""

from typing import Any

from django.conf import settings
from django.db.models import Exists, OuterRef, QuerySet

from portal.access import visible
from portal.api import fields as f
from portal.api.common import Counted
from portal.api.routes import Call, Paged, Routes
from portal.models import Notice, Pace, Topic
from portal.web.guards import EVERYONE
from portal.workflows import inbox

api = Routes("notices")


class NoticeShape(f.Row):
    Meta = f.columns(Notice, "id topic party area revision created_at updated_at closed_at")
    text = f.Text()
    page = f.Text(source="url", help_text="The path of the portal's page about it.")
    is_unread = f.Flag()


class NoticeFilters(f.Query):
    topic = f.choice(Topic)
    is_unread = f.Flag()
    is_open = f.Flag(source="closed_at__isnull")
    updated_since = f.Moment(source="updated_at__gte")


@api.get("notices/", "notices", EVERYONE, Paged(NoticeShape), query=NoticeFilters)
def notices(call: Call) -> QuerySet[Any]:
    """Your notices, newest first. One that says something new keeps its id, and gets a higher revision."""
    is_unread = Exists(inbox.unread(call.user, call.now).filter(pk=OuterRef("pk")))
    found = visible(call.user, Notice).annotate(is_unread=is_unread)
    return found.filter(**call.query).order_by("-updated_at", "-pk")


class ReadNotices(f.Shape):
    ids = f.many(f.number(), max_length=1000)


@api.post("notices/read/", "notices-read", EVERYONE, Counted, body=ReadNotices)
def mark_read(call: Call) -> dict[str, int]:
    """Mark notices as read."""
    return {
        "count": inbox.mark_read(
            call.user, inbox.unread(call.user, call.now).filter(pk__in=call.given["ids"])
        )
    }


Paces = type("Paces", (f.Shape,), {topic: f.choice(Pace) for topic in Topic.values})


class Preferences(f.Shape):
    language = f.choice(dict(settings.LANGUAGES))
    paces = Paces()


@api.get("notices/preferences/", "notice-preferences", EVERYONE, Preferences)
def preferences(call: Call) -> dict[str, Any]:
    """How each topic is mailed to you."""
    mailbox = inbox.mailbox_of(call.user)
    paces = {topic: mailbox.pace(topic) for topic in Topic.values}
    return {"language": mailbox.language or settings.LANGUAGE_CODE, "paces": paces}


@api.on("PUT", "notices/preferences/", "notice-preferences", EVERYONE, Preferences, body=Preferences)
def set_preferences(call: Call) -> dict[str, Any]:
    """Choose how each topic is mailed to you."""
    inbox.set_preferences(call.user, **call.given)
    return preferences(call)
