"""Why each month changed from report to report, worked out in advance."""

from itertools import combinations

from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from settlement.models import Run
from settlement.operations.comparisons import compare
from settlement.queries.statements import monthly_bases

ORDER = 80


def fill(demo: Demo) -> None:
    runs = list(Run.objects.filter(area=demo.area))
    for month in {run.first_date for run in runs}:
        for before, after in combinations(monthly_bases(runs, month, month), 2):
            compare(before, after, extra=CATALOGUE.extra)
