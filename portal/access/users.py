"""Whose accounts a clerk may change. Setting a password gives all that the account can see and do."""

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.access import Viewer, visible
from portal.models import Role, RoleKind, User
from settlement.models import Contract, Party, SupplyPoint


def manageable_parties(viewer: Viewer) -> QuerySet[Party]:
    """Those that trade in no area but the clerk's own."""
    elsewhere = Contract.in_force().exclude(area__in=viewer.areas)
    members = SupplyPoint.in_force().filter(contract__in=elsewhere.values("contract"))
    outside = Q(party__in=elsewhere.values("party")) | Q(party__in=members.values("retailer"))
    return (
        visible(viewer.user, Party).filter(until=None).exclude(outside)
        if viewer.areas
        else Party.objects.none()
    )


def manageable_users(viewer: Viewer) -> QuerySet[User]:
    """Only a superuser manages clerks, or one clerk could make the second who approves their bills."""
    if viewer.user.is_superuser:
        return visible(viewer.user, User)
    beyond = Q(kind=RoleKind.CLERK) | ~Q(party__in=manageable_parties(viewer).values("party"))
    roles_beyond = Role.objects.filter(beyond, user=OuterRef("pk"))
    return visible(viewer.user, User).filter(~Exists(roles_beyond), is_superuser=False)
