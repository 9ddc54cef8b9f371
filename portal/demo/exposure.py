"""Today's exposure. The cold snap has left its deposits and alerts."""

from portal.demo.frame import Demo
from portal.workflows.exposure.updating import update_exposure

ORDER = 98


def fill(demo: Demo) -> None:
    """The scheduler does the other areas."""
    update_exposure(demo.area, now=demo.now)
