"""The users that a clerk sees, and what has been done to them."""

from django.db.models import Prefetch, Q, QuerySet
from django.urls import reverse

from portal.access import visible
from portal.models import AuditEntry, Role, User


def users_with_roles(reader: User) -> QuerySet[User]:
    """Returns the users that the reader may see. Their `roles` hold only those that the reader may see."""
    roles = Prefetch("roles", visible(reader, Role).order_by("pk"))
    return visible(reader, User).prefetch_related(roles).order_by("username")


def holding_role(reader: User, users: QuerySet[User], **lookups: str) -> QuerySet[User]:
    """Narrows users to those with a matching role that the reader may see."""
    return users.filter(pk__in=visible(reader, Role).filter(**lookups).values("user"))


def admin_url(user: User) -> str:
    return reverse("admin:portal_user_change", args=[user.pk])


def history_of(reader: User, user: User) -> QuerySet[AuditEntry]:
    """Returns the audit entries about a user's account that the reader may see, newest first."""
    # Entries written by version 0.1.0 have no address.
    by_name = Q(url="", params__name=user.username, params__has_key="roles")
    entries = visible(reader, AuditEntry).filter(Q(url=admin_url(user)) | by_name, is_viewing=False)
    return entries.order_by("-happened_at", "-pk")
