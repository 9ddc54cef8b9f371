"""The scorecards, as the scheduler would work them out."""

from portal.demo.frame import Demo
from portal.workflows.scorecards.updating import update_scorecards

ORDER = 98


def fill(demo: Demo) -> None:
    """The scheduler does the other areas."""
    update_scorecards(demo.area)
