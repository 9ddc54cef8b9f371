"""The sites of a suppression group."""

from negawatt.models import Membership
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import RowSerializer, columns
from portal.queries.negawatt.groups import get_group, group_memberships
from portal.web.guards import CLERK, STAFF
from settlement.vocabulary import japan_date

api = Routes("negawatt")


class SiteSerializer(RowSerializer):
    Meta = columns(Membership, "supply_point valid_from valid_to")


@api.get("negawatt/groups/<code:group>/sites/", "suppression-sites", [STAFF, CLERK], Paged(SiteSerializer))
def sites(request: ApiRequest, group: str) -> list[Membership]:
    """A group's sites, past and present."""
    return group_memberships(get_group(request.user, group, japan_date(request.now)).master, group)
