"""The members' invoices of the month before last, and a forecast that is newer than the plan."""

from portal.demo.frame import Demo
from portal.demo.member_work import issue_a_month, keep_current

__all__ = ["ORDER", "fill", "keep_current"]

ORDER = 92


def fill(demo: Demo) -> None:
    issue_a_month(demo, demo.MAIN_USER, -2)
    keep_current(demo)
