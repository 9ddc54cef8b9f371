"""Why last month changed from report to report, worked out in advance."""

from itertools import pairwise

from portal.demo.frame import Demo
from portal.workflows.catalogue import CATALOGUE
from settlement.models import Run
from settlement.operations.comparisons import compare
from settlement.queries.statements import monthly_bases

ORDER = 80


def fill(demo: Demo) -> None:
    month = demo.month(-1)
    for before, after in pairwise(monthly_bases(Run.objects.filter(area=demo.area), month, month)):
        compare(before, after, extra=CATALOGUE.extra)
