"""The audit trail, which only clerks see."""

from django.db.models import Q

from portal.access import EVERYTHING, Viewer, rule
from portal.models import AuditEntry, Role, RoleKind


@rule(AuditEntry)
def _audit_trail(viewer: Viewer) -> Q:
    """An action without an area concerns every area.

    A viewing without an area may be about any of its reader's areas, so it takes all of those to see it.
    """
    if not viewer.areas:
        return Q()
    if viewer.user.is_superuser:
        return EVERYTHING
    clerks = Role.objects.filter(kind=RoleKind.CLERK, user__is_superuser=False)
    elsewhere = clerks.exclude(area__in=viewer.areas).values("user")
    colleagues = clerks.exclude(user__in=elsewhere).values("user")
    return Q(area__in=viewer.areas) | Q(Q(is_viewing=False) | Q(user__in=colleagues), area="")
