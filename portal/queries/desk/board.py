"""What the area board shows of a month, for the area's clerks."""

from datetime import date
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from portal.access import Viewer, visible
from portal.catalogue import CATALOGUE
from portal.models import Job, JobState
from settlement.calc.arrays import SLOTS
from settlement.formats.reports.filled import FilledShare
from settlement.models import BoardDay, BoardMonth, PlanCheck
from settlement.queries.board import gaps_now, stale_days
from settlement.queries.changes import latest_number
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.vocabulary import month_end

BOARD_JOB = "board"


class Board(NamedTuple):
    plans: list[PlanCheck]
    past_days: list[BoardDay]
    offenders: list[dict[str, Any]]

    @property
    def filled(self) -> FilledShare | None:
        """Returns the share of filled readings behind the month's imbalance, if there are any."""
        shares = [
            day.filled_share or FilledShare(0, day.points * SLOTS, ()) for day in self.past_days if day.stage
        ]
        if not (filled := sum(share.filled for share in shares)):
            return None
        points = sorted({point for share in shares for point in share.points})
        return FilledShare(filled, sum(share.readings for share in shares), tuple(points))


def _in_month(area: str, month: date) -> Q:
    return Q(area=area, date__range=(month, month_end(month)))


def past_days(viewer: Viewer, area: str, month: date) -> QuerySet[BoardDay]:
    """Returns the month's days whose readings have been checked, in order."""
    is_past = Q(date__lt=timezone.localdate())  # A clock that was ahead leaves rows for later days.
    return visible(viewer.user, BoardDay).filter(_in_month(area, month), is_past).order_by("date")


def reading_gaps(viewer: Viewer, area: str, month: date) -> list[BoardDay]:
    """Returns the same days with their gaps as they are now, even where the board has yet to catch up."""
    stale = stale_days(timezone.localdate(), first=month, last=month_end(month))
    days = {day.date: day for day in past_days(viewer, area, month)}
    if area in viewer.areas and (behind := [day.date for day in stale if day.area == area]):
        markets = Markets(Master(latest_number()), area, extra=CATALOGUE.extra)
        days |= {day: gaps_now(markets, day) for day in behind}
    return [days[day] for day in sorted(days)]


def board_of(viewer: Viewer, area: str, month: date) -> Board:
    months = visible(viewer.user, BoardMonth).filter(area=area, month=month)
    return Board(
        plans=list(visible(viewer.user, PlanCheck).filter(_in_month(area, month)).order_by("date")),
        past_days=list(past_days(viewer, area, month).defer("gaps")),
        offenders=months.values_list("offenders", flat=True).first() or [],
    )


def unfinished_board_jobs() -> QuerySet[Job]:
    return Job.objects.filter(kind=BOARD_JOB, state__in=(JobState.QUEUED, JobState.RUNNING))
