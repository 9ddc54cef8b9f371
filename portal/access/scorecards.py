"""A scorecard is its holder's. A member retailer sees none of it."""

from django.db.models import Q

from portal.access import Viewer, rule
from portal.models import Scorecard


@rule(Scorecard)
def _scorecards(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties()
