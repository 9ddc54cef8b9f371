"""What passes between a balancing group's holder and its member retailers."""

from django.db.models import Q

from portal.access import Viewer, rule
from settlement.models import SharingRule, SupplyPoint


@rule(SharingRule)
def _sharing_rules(viewer: Viewer) -> Q:
    joined = SupplyPoint.in_force().filter(retailer__in=viewer.parties).values("contract")
    held = [holding.contract.contract for holding in viewer.holdings]
    return viewer.in_clerks_areas() | Q(contract__in=held) | Q(contract__in=joined)
