"""Which users a clerk sees, and which they may change.

The second set is the smaller, because whoever sets a password or an e-mail address can take the account over.
"""

from django.db.models import Exists, OuterRef, Q, QuerySet

from portal.access import EVERYTHING, Viewer, in_any_area, rule, visible
from portal.models import Role, RoleKind, User
from settlement.models import Contract, Party, SupplyPoint
from settlement.vocabulary import NO


def _roles_in_areas(viewer: Viewer) -> Q:
    """A role for a party that trades nowhere is in its user's home areas."""
    contracts = Contract.in_force().filter(area__in=viewer.areas)
    members = SupplyPoint.in_force().filter(contract__in=contracts.values("contract"))
    by_party = Q(party__in=contracts.values("party")) | Q(party__in=members.values("retailer"))
    chosen = Q(kind=RoleKind.CLERK, area__in=viewer.areas) | by_party
    if not viewer.areas:
        return chosen
    holders, retailers = Contract.in_force().values("party"), SupplyPoint.in_force().values("retailer")
    elsewhere = Q(kind=RoleKind.CLERK) | Q(party__in=holders) | Q(party__in=retailers)
    return chosen | (in_any_area(viewer, "user__home_areas") & ~elsewhere)


@rule(Role)
def _roles(viewer: Viewer) -> Q:
    if viewer.is_company:  # A clerk's role is left over from the other mode, and does nothing.
        return ~Q(kind=RoleKind.CLERK)
    return EVERYTHING if viewer.user.is_superuser else Q(user=viewer.user) | _roles_in_areas(viewer)


@rule(User)
def _users(viewer: Viewer) -> Q:
    if viewer.user.is_superuser or viewer.is_company:
        return EVERYTHING
    roles = Role.objects.filter(user=OuterRef("pk"))
    known = Q(pk=viewer.user.pk) | Q(Exists(roles.filter(_roles_in_areas(viewer))))
    at_home = Q(home_areas="") | in_any_area(viewer, "home_areas")
    return known | Q(~Exists(roles), at_home, is_superuser=False) if viewer.areas else known


def manageable_parties(viewer: Viewer) -> QuerySet[Party]:
    """Returns the parties that have never traded outside the clerk's areas, where they would keep results.

    An external contract counts only in an area that is settled here, since there its lines enter matching.
    """
    settled = Contract.objects.filter(external=NO).values("area")
    elsewhere = Contract.objects.filter(area__in=settled).exclude(area__in=viewer.areas)
    members = SupplyPoint.objects.filter(contract__in=elsewhere.values("contract"))
    outside = Q(party__in=elsewhere.values("party")) | Q(party__in=members.values("retailer"))
    return (
        visible(viewer.user, Party).filter(until=None).exclude(outside)
        if viewer.areas
        else Party.objects.none()
    )


def manageable_users(viewer: Viewer) -> QuerySet[User]:
    """Returns the users whose every role is for a manageable party, or all users for a superuser.

    Only a superuser manages clerks, or one clerk could make the second who approves their bills.
    """
    if viewer.user.is_superuser:
        return visible(viewer.user, User)
    beyond = Q(kind=RoleKind.CLERK) | ~Q(party__in=manageable_parties(viewer).values("party"))
    roles_beyond = Role.objects.filter(beyond, user=OuterRef("pk"))
    return visible(viewer.user, User).filter(~Exists(roles_beyond), is_superuser=False)
