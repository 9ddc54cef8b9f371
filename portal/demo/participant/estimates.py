"""Each area's estimates, as the scheduler would work them out."""

from portal.demo.frame import Demo
from portal.workflows.company.estimates import update_all_estimates

ORDER = 40


def fill(demo: Demo) -> None:
    update_all_estimates(now=demo.now)
