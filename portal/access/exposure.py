"""A party sees its own deposit and exposure. Alerts are for the area's clerks alone."""

from django.db.models import Q

from billing.models import Conduct, Deposit, ExposureAlert, ExposureLine
from portal.access import Viewer, rule


@rule(Deposit, ExposureLine, Conduct)
def _own_figures(viewer: Viewer) -> Q:
    return viewer.of_areas_or_parties()


@rule(ExposureAlert)
def _alerts(viewer: Viewer) -> Q:
    return Q(area__in=viewer.areas)
