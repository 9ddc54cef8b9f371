"""Notices."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import Notice


@rule(Notice)
def _notices(viewer: Viewer) -> Q:
    is_among_readers = (
        Q(party="", area__in=viewer.areas)
        | Q(party__in=viewer.staff_of, for_staff=True)
        | Q(party__in=viewer.retailer_of, for_retailers=True)
    )
    return is_among_readers & (Q(user=None) | Q(user=viewer.user))
