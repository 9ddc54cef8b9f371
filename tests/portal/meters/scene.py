"""The small area, with readings of two points that it lacks: 0901 has 48 kWh, and 0902 has 96."""

from django.utils import timezone

from portal.access import viewer_of
from portal.catalogue import CATALOGUE
from portal.queries.meters.work_list import Selection
from portal.workflows.meters.unknown_points import dismiss_points
from settlement.actors import OPERATOR
from settlement.file_store import store
from settlement.models import UnknownPoint
from settlement.operations.importing import Import
from tests.support.small_area import READINGS, meters

FILE = meters(READINGS | {"0901": 1, "0902": 2})
LIST = "/meters/unknown/"
AS_HOMES = {"contract": "007", "voltage": "low"}


def set_aside(text=FILE):
    importing = Import(actor=OPERATOR, now=timezone.now(), catalogue=CATALOGUE).setting_aside()
    return importing.add_files([store("1.csv", [text.encode()])]).commit()


def dismiss(user, *points):
    dismiss_points(Selection(viewer_of(user), points), reason="Another retailer's", now=timezone.now())


def listed():
    return sorted(UnknownPoint.objects.values_list("point", flat=True))
