"""The audit trail, which only clerks see."""

from django.db.models import Exists, OuterRef, Q
from django.db.models.fields.json import KeyTextTransform

from portal.access import EVERYTHING, Viewer, rule, visible
from portal.access.users import manageable_users
from portal.models import AuditEntry, Role, RoleKind, User


@rule(AuditEntry)
def _audit_trail(viewer: Viewer) -> Q:
    """An entry without an area may be about any of its clerk's areas, so it takes all of those to see it.

    If it is about an account, it is also shown to the clerks who look after that account.
    """
    if not viewer.areas:
        return Q()
    if viewer.user.is_superuser:
        return EVERYTHING
    clerks = Role.objects.filter(kind=RoleKind.CLERK, user__is_superuser=False)
    elsewhere = clerks.exclude(area__in=viewer.areas).values("user")
    by_colleague = Q(user__in=clerks.exclude(user__in=elsewhere).values("user"))
    named = manageable_users(viewer).filter(username=KeyTextTransform("name", OuterRef("params")))
    about_own_user = Q(Exists(named)) & ~Q(action__contains="API token")  # There `name` is the token's.
    participants = visible(viewer.user, User).filter(is_superuser=False).exclude(pk__in=clerks.values("user"))
    by_participant = Q(user__in=participants.values("pk"))
    actions = Q(about_own_user | by_participant, is_viewing=False)
    return Q(area__in=viewer.areas) | Q(by_colleague | actions, area="")
