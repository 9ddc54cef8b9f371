"""The scorecards, as the scheduler would work them out."""

from portal.demo.frame import Demo
from portal.workflows.scorecards.updating import follow_scorecards

ORDER = 98


def fill(demo: Demo) -> None:
    follow_scorecards(demo.now)
