"""Narrowing a periodic task's look at the delivery days to those that something new may have touched."""

from datetime import date, datetime

from django.db.models import Count, Max, Sum

from portal.models import Bookmark
from settlement.models import PlanCheck, Run
from settlement.queries.changes import first_day_sent, latest_master_number, latest_number
from settlement.vocabulary import japan_date


def _past(today: date) -> str:
    """Returns a text that changes with the day, the master data, the runs and past days' mismatches."""
    checks = PlanCheck.objects.filter(date__lt=today).aggregate(Count("pk"), Sum("as_of"), Max("checked_at"))
    runs = Run.objects.aggregate(Max("pk"), Count("finished_at"), Count("published_at"), Max("published_at"))
    return " ".join(map(str, (today, latest_master_number(), *checks.values(), *runs.values())))


class Look:
    """`first` is the first day that the task has to look at. It is never after today.

    Make it before looking, so that whatever happens meanwhile is left for the next look.
    """

    def __init__(self, name: str, now: datetime) -> None:
        self.today = japan_date(now)
        self._new = Bookmark(name, latest_number(), _past(self.today))
        old = Bookmark.objects.filter(name=name, mark=self._new.mark).first()
        self._has_moved = old is None or old.number != self._new.number
        self.first = date.min if old is None else self.today
        if old and self._has_moved:
            self.first = min(self.today, first_day_sent(old.number))

    def finish(self) -> None:
        """Notes that no day before today needs anything."""
        if self._has_moved:
            keep(self._new)


def keep(bookmark: Bookmark) -> None:
    """Of two processes, the slower may set it back. That only makes the next look longer."""
    Bookmark.objects.bulk_create(
        [bookmark], update_conflicts=True, unique_fields=["name"], update_fields=["number", "mark"]
    )
