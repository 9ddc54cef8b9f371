"""What the scheduler would have told the retailers by now."""

from datetime import timedelta

from django.db.models import F

from negawatt.queries.staleness import stale_days
from portal.demo.frame import Demo
from portal.models import Notice
from portal.models.notices import Topic
from portal.workflows.negawatt.events import follow_day
from portal.workflows.negawatt.statements import queue_result_notices

ORDER = 90


def fill(demo: Demo) -> None:
    for area, day in stale_days():
        follow_day(area, day, now=demo.at(day - timedelta(days=1), 12))
    old = Notice.objects.filter(topic=Topic.NEGAWATT, updated_at__lt=demo.now - timedelta(days=3))
    old.update(closed_at=F("updated_at"))
    queue_result_notices(demo.now)
