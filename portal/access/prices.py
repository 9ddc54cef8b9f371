"""Prices are public. What a clerk found while checking them is for the area's clerks."""

from django.db.models import Q

from portal.access import Viewer, rule
from pricing.models import Finding


@rule(Finding)
def _findings(viewer: Viewer) -> Q:
    return Q(area__in=viewer.review_areas)
