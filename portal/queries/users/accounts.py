"""The users that a clerk sees, and what has been done to them."""

from collections.abc import Iterable

from django.db.models import Prefetch, Q, QuerySet
from django.urls import reverse
from django.utils.translation import gettext_noop

from portal.access import visible
from portal.models import AuditEntry, Role, User
from portal.queries.shown import Editor, Fact, Shown
from portal.queries.users.roles import role_keys

DETAIL_LABELS = {
    "username": gettext_noop("User name"),
    "email": gettext_noop("E-mail address"),
    "last_name": gettext_noop("Family name"),
    "first_name": gettext_noop("Given name"),
    "is_active": gettext_noop("May sign in"),
    "is_superuser": gettext_noop("Superuser"),
}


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


def last_editor_of(reader: User, users: Iterable[User]) -> Editor | None:
    entries = visible(reader, AuditEntry).filter(url__in=map(admin_url, users), params__has_key="roles")
    entry = entries.order_by("happened_at", "pk").last()
    return Editor(entry.actor, entry.happened_at) if entry else None


def shown_user(user: User, reader: User | None = None) -> Shown:
    """`user` is one of `users_with_roles`. The last editor is named only to a `reader` who may know them."""
    roles = user.roles.all()
    facts = [Fact(label, getattr(user, name)) for name, label in DETAIL_LABELS.items()]
    facts.append(Fact(gettext_noop("Roles"), role_keys(roles), ", ".join(map(str, roles)) or "–"))
    return Shown(user.username, facts, lambda: last_editor_of(reader, [user]) if reader else None)
