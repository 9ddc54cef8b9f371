"""What passes between a balancing group's holder and its member retailers."""

from django.db.models import Q

from billing.models import MemberInvoice
from portal.access import Viewer, rule
from portal.models.forecasts import Forecast
from settlement.models import SharingRule, SupplyPoint


@rule(SharingRule)
def _sharing_rules(viewer: Viewer) -> Q:
    joined = SupplyPoint.in_force().filter(retailer__in=viewer.parties).values("contract")
    held = [holding.contract.contract for holding in viewer.holdings]
    return viewer.in_clerks_areas() | Q(contract__in=held) | Q(contract__in=joined)


@rule(MemberInvoice)
def _invoices(viewer: Viewer) -> Q:
    """They are between the two companies, so no clerk sees them."""
    return Q(holder__in=viewer.parties) | Q(member__in=viewer.parties)


@rule(Forecast)
def _forecasts(viewer: Viewer) -> Q:
    return Q(holder__in=viewer.staff_of) | Q(member__in=viewer.parties)
