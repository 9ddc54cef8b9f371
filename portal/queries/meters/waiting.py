"""How much is set aside, for the menu, the home page and anything else that must not look complete."""

from datetime import date
from typing import NamedTuple

from django.db.models import Count, QuerySet, Sum

from portal.access import Viewer, visible
from portal.models import User
from settlement.calc.losses import kwh_text
from settlement.models import UnknownPoint


class Waiting(NamedTuple):
    points: int
    wh: int  # Of all their days.

    def __bool__(self) -> bool:
        return bool(self.points)

    @property
    def kwh(self) -> str:
        return kwh_text(self.wh)


def total_of(lines: QuerySet[UnknownPoint]) -> Waiting:
    found = lines.aggregate(points=Count("pk"), total=Sum("wh"))
    return Waiting(found["points"], int(found["total"] or 0))


def waiting_among(lines: QuerySet[UnknownPoint], area: str, first: date, last: date) -> Waiting:
    """Counts, in one query, the points that nobody has dismissed and that may bear on some days."""
    lines = lines.filter(dismissed_at=None, first_date__lte=last, last_date__gte=first)
    return total_of(lines.filter(areas__contains=area) if area else lines)


def count_waiting(viewer: Viewer) -> int:
    """For the menu. It reads only an index."""
    return visible(viewer.user, UnknownPoint).filter(dismissed_at=None).count()


def waiting_points(user: User, *, area: str = "", first: date = date.min, last: date = date.max) -> Waiting:
    return waiting_among(visible(user, UnknownPoint), area, first, last)
