"""The slots of a TSO's bill are for those who keep the books of its area, and never for a member."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import BilledSlots


@rule(BilledSlots)
def _billed_slots(viewer: Viewer) -> Q:
    return viewer.in_clerks_areas("bill__contract")
