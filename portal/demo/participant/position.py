"""A threshold for the company's staff, which some open slots pass."""

from portal.demo.frame import Demo
from portal.demo.position import set_one_for

ORDER = 99


def fill(demo: Demo) -> None:
    set_one_for(demo, demo.MAIN_USER)
