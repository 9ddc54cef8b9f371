"""A user's notices, and which of them are unread."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, ClassVar

from django.db.models import Exists, ExpressionWrapper, Max, OuterRef, Q, QuerySet
from django.db.models.fields import BooleanField
from django.utils.translation import gettext_lazy as _
from django_filters import DateTimeFilter

from portal.access import Viewer, visible
from portal.models import Notice, Receipt, Topic, User
from portal.queries import filters

UNREAD_FOR = timedelta(days=30)


def _is_open_and_unread(user: User) -> Q:
    read = Receipt.objects.filter(user=user, notice=OuterRef("pk"), read_revision=OuterRef("revision"))
    return Q(~Exists(read), closed_at=None)


def _is_unread(user: User, now: datetime) -> Q:
    return _is_open_and_unread(user) & Q(updated_at__gte=now - UNREAD_FOR)


def open_and_unread(user: User) -> QuerySet[Notice]:
    return visible(user, Notice).filter(_is_open_and_unread(user))


def unread(user: User, now: datetime) -> QuerySet[Notice]:
    """Returns the notices that ask for the user's attention: unread, open, and less than 30 days old."""
    return visible(user, Notice).filter(_is_unread(user, now))


def last_changed_at(user: User) -> datetime | None:
    """Returns when one of the user's notices last came, changed or closed."""
    moments = visible(user, Notice).aggregate(Max("updated_at"), Max("closed_at")).values()
    return max(filter(None, moments), default=None)


class NoticeFilterSet(filters.FilterSet):
    """The viewer's notices, newest first, each annotated with `is_unread`."""

    aliases: ClassVar[Mapping[str, str]] = {"unread": "is_unread"}

    topic = filters.ChoiceFilter(label=_("Topic"), choices=Topic.choices)
    is_unread = filters.BooleanFilter(label=_("Unread only"))
    is_open = filters.BooleanFilter("closed_at", "isnull", label=_("Not closed"))
    updated_since = DateTimeFilter("updated_at", "gte", label=_("Updated since"))

    def __init__(self, params: Mapping[str, Any], viewer: Viewer, *, now: datetime) -> None:
        is_unread = ExpressionWrapper(_is_unread(viewer.user, now), BooleanField())
        notices = visible(viewer.user, Notice).annotate(is_unread=is_unread)
        super().__init__(params, viewer, notices.order_by("-updated_at", "-pk"))
