"""API tokens. Nobody sees another user's."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import Token


@rule(Token)
def _tokens(viewer: Viewer) -> Q:
    return Q(user=viewer.user)
