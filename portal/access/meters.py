"""The work list of unknown points."""

from django.db.models import Q

from portal.access import EVERYTHING, Viewer, rule
from settlement.models import UnknownPoint
from settlement.vocabulary import Area


@rule(UnknownPoint)
def _unknown_points(viewer: Viewer) -> Q:
    """Nobody knows whose a point is yet, so a clerk needs every area that it may be in."""
    others = (~Q(areas__contains=area) for area in Area.values if area not in viewer.areas)
    return Q(EVERYTHING, *others) if viewer.areas else Q()
