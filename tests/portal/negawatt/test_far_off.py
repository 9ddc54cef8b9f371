"""The list's mark on a far-off baseline follows everything that the calculated baseline rests on."""

from datetime import timedelta

import pytest
from django.utils import timezone

from negawatt.models import Event
from negawatt.queries.staleness import stale_days
from portal.workflows.negawatt.events import queue_stale_days
from tests.negawatt.scene import DAY, GROUPS, event, group, past_readings
from tests.support.small_area import meters, plans
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.usefixtures("_on_the_eve")
DAY_BEFORE = DAY - timedelta(days=1)


def mark():
    """The gap in percent and the mark, once the scheduler has caught up."""
    run_jobs()
    queue_stale_days(timezone.now())
    run_jobs()
    assert stale_days() == []
    listed = Event.objects.get(date=DAY)
    return listed.gap and listed.gap / 100, listed.is_far


@scene_fixture(autouse=True)
def _far_off(area):
    """The submitted baseline is 120. High 4 of 5 gives 90: three days of 80, and the day before's 120."""
    import_text(*group("S1", "a1", baseline="high"), past_readings(14, a1=80))
    import_text(meters({"a1": 120}, DAY_BEFORE), plans(event("S1", "a1", 120, 30), DAY))
    assert mark() == (33.34, True)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (meters({"a1": 160}, DAY_BEFORE), (20, False)),
        (plans(event("S1", "a1", 120, 30), DAY_BEFORE), (50, True)),
        (
            "parameter,area,value,valid_from,source\nbaseline_far_percent,,40,2026-07-01,A test\n",
            (33.34, False),
        ),
        ("area,voltage,percent,valid_from\ntokyo,high,10,2026-07-01\n", (20, False)),
        (f"{GROUPS}S1,NX,Group S1,LA,A,1,similar_days,\n", (None, None)),
    ],
    ids=["earlier readings", "an earlier event", "the limit", "the loss rate", "the method"],
)
def test_the_mark_follows(change, expected):
    import_text(change)
    assert mark() == expected


def test_readings_that_no_baseline_of_the_day_draws_on_leave_it_alone():
    import_text(*(meters({"a1": 5}, DAY + timedelta(days=days)) for days in (-40, 1)))
    run_jobs()
    assert stale_days() == []
