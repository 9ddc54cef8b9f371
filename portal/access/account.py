"""Users and their jobs."""

from django.db.models import Exists, OuterRef, Q

from portal.access import EVERYTHING, Viewer, in_any_area, rule
from portal.models import Job, Role, RoleKind, User
from settlement.models import Contract, SupplyPoint
from settlement.vocabulary import Area

READING_FILES = ("import", "import_preview", "case_import")  # Kinds of job.


@rule(Job)
def _jobs(viewer: Viewer) -> Q:
    """An import's problems quote its files, which may hold any of their sender's areas."""
    if not viewer.areas:
        return Q(user=viewer.user)
    others = (Q(areas__contains=area) for area in Area.values if area not in viewer.areas)
    quotes_others = Q(kind__in=READING_FILES, user__isnull=False) & Q(Q(pk__in=[]), *others, _connector=Q.OR)
    return Q(user=viewer.user) | (in_any_area(viewer) & ~quotes_others)


def _roles_in_areas(viewer: Viewer) -> Q:
    contracts = Contract.in_force().filter(area__in=viewer.areas)
    members = SupplyPoint.in_force().filter(contract__in=contracts.values("contract"))
    by_party = Q(party__in=contracts.values("party")) | Q(party__in=members.values("retailer"))
    return Q(kind=RoleKind.CLERK, area__in=viewer.areas) | by_party


@rule(Role)
def _roles(viewer: Viewer) -> Q:
    return EVERYTHING if viewer.user.is_superuser else Q(user=viewer.user) | _roles_in_areas(viewer)


@rule(User)
def _users(viewer: Viewer) -> Q:
    if viewer.user.is_superuser:
        return EVERYTHING
    roles = Role.objects.filter(user=OuterRef("pk"))
    chosen = Q(pk=viewer.user.pk) | Q(Exists(roles.filter(_roles_in_areas(viewer))))
    return chosen | Q(~Exists(roles), is_superuser=False) if viewer.areas else chosen
