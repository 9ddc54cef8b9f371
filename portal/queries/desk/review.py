"""Who can review mismatches, and which one is next."""

from collections.abc import Collection

from django.db.models import QuerySet

from portal.access import Viewer, visible
from portal.models import Role, RoleKind, User
from settlement.models import Mismatch


def clerks_of(areas: Collection[str]) -> QuerySet[User]:
    """Returns the active users who are clerks of any of these areas."""
    roles = Role.objects.filter(kind=RoleKind.CLERK, area__in=areas)
    return User.objects.filter(pk__in=roles.values("user"), is_active=True).order_by("username")


def clerk_names(areas: Collection[str]) -> list[str]:
    return list(clerks_of(areas).values_list("username", flat=True))


def next_to_review(viewer: Viewer) -> int | None:
    """Returns the id of the costliest mismatch in the clerk's own queue, or else of the unassigned."""
    queue = visible(viewer.user, Mismatch).filter(to_review=True, area__in=viewer.areas)
    ids = queue.order_by("-cost_yen", "pk").values_list("pk", flat=True)
    return ids.filter(assignee=viewer.user).first() or ids.filter(assignee=None).first()
