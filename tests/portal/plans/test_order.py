"""Plans take effect in the order of their arrival, whatever order they are handled in."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from portal.jobs.runner import run_job
from portal.web.arrival import KEY
from settlement.models import Mismatch
from tests.support import desk
from tests.support.api import plan
from tests.support.desk import X_PLAN, at
from tests.support.small_area import DAY, NEXT_DAY, plans
from tests.support.world import run_jobs

eve = desk.clock
pytestmark = pytest.mark.usefixtures("clock")
MOMENT = timedelta(seconds=0.2)


@pytest.fixture
def clock(eve):
    with time_machine.travel(timezone.now(), tick=False) as traveller:
        yield traveller


def submit(program, *given, arrived=None, expected=201, **more):
    stamp = {KEY: arrived} if arrived else {}
    body = {"plans": list(given), **more}
    return program.send("post", "submissions/", expected, body, content_type="application/json", **stamp)


def planned(program, day=DAY):
    return program.get(f"plans/GX/{day}/")["lines"][0]["kwh"]


def slow_batch(api, clock, then, expected):
    """Two days of 999 arrive, and are handled only after a plan for the first that came a moment later."""
    submit(api.x, plan(DAY, 200, 200))
    clock.shift(MOMENT)
    arrived = timezone.now()
    clock.shift(MOMENT)
    submit(api.x, plan(DAY, then, then), expected=expected)
    clock.shift(MOMENT)
    return submit(api.x, plan(DAY, 999, 999), plan(NEXT_DAY, 999, 999), arrived=arrived)


@pytest.mark.parametrize(("then", "status"), [(200, 200), (500, 201)], ids=["the same again", "another"])
def test_a_slow_batch_keeps_its_other_days_and_yields_to_the_later_plan(api, clock, then, status):
    receipt = slow_batch(api, clock, then, status)
    assert (set(planned(api.x)), set(planned(api.x, NEXT_DAY))) == ({then}, {999})
    assert len(receipt["plans"]) == 2
    assert [note["message"] for note in receipt["notes"]] == [
        f"Another plan for GX on {DAY} arrived after this one, "
        "and replaces it in the slots that were then open."
    ]
    versions = [row["version"] for row in api.x.rows(f"plans/GX/{DAY}/versions/")]
    assert [version["ordinal"] for version in versions] == [3, 2, 1]
    assert versions[1]["number"] == receipt["number"]
    held = (api.x.get(f"plans/GX/{DAY}/versions/{version['number']}/") for version in versions)
    assert [one["lines"][0]["kwh"][-1] for one in held] == [then, 999, 200]


def test_a_slot_that_closed_between_two_arrivals_keeps_the_first(api, clock):
    submit(api.x, plan(DAY, 200, 200))
    gate = at(desk.EVE, "23:00")
    clock.move_to(gate + MOMENT)
    later = plan(DAY, 500, 500)
    for line in later["lines"]:
        line["kwh"][0] = 200
    submit(api.x, later)
    submit(api.x, plan(DAY, 999, 999), arrived=gate - MOMENT)
    assert planned(api.x) == [999, *[500] * 47]


def test_a_plan_that_is_in_force_already_is_recorded_with_its_key(api):
    submit(api.x, plan(DAY))
    again = api.x.post("submissions/", 200, {"plans": [plan(DAY)]}, key="k")
    submit(api.x, plan(DAY, 100, 100))
    assert api.x.post("submissions/", 200, {"plans": [plan(DAY)]}, key="k") == again
    assert (again["number"], set(planned(api.x))) == (None, {100})
    assert api.clerk.get(f"changes/{again['recorded_as']}/")["is_unchanged"]
    assert len(api.x.rows(f"plans/GX/{DAY}/versions/")) == 2


def test_a_colleagues_repeat_is_no_plan_that_the_sender_should_have_seen(api, clock):
    seen, arrived = submit(api.x, plan(DAY))["number"], timezone.now() + MOMENT
    clock.shift(2 * MOMENT)
    submit(api.x, plan(DAY), expected=200)
    assert submit(api.x, plan(DAY, 1, 1), arrived=arrived, seen=seen)["notes"]
    assert set(planned(api.x)) == {300}


def test_a_clerks_import_that_waited_does_not_undo_a_later_submission(api, clock):
    job = api.clerk.upload("imports/", 202, plans(X_PLAN))
    clock.shift(timedelta(minutes=5))
    submit(api.x, plan(DAY, 100, 100))
    run_job(job["id"])
    assert set(planned(api.x)) == {100}
    assert "arrived after this one" in api.clerk.get(f"jobs/{job['id']}/")["notes"][0]["message"]


def test_a_plan_from_a_clock_that_was_fast_is_replaced_once_the_clock_is_right(api, clock):
    right = timezone.now()
    clock.move_to(right + timedelta(hours=9))
    submit(api.x, plan(DAY, 1, 1))
    for kwh, later in ((2, timedelta(minutes=1)), (3, timedelta(hours=8, minutes=59))):
        clock.move_to(right + later)
        submit(api.x, plan(DAY, kwh, kwh))
        assert set(planned(api.x)) == {kwh}


def test_a_submission_outlives_the_import_that_it_repeated(api):
    desk.load(plans(X_PLAN))
    submit(api.x, plan(DAY), expected=200)
    api.clerk.post(f"imports/{api.clerk.rows('imports/')[0]['number']}/withdraw/", 200, {"reason": "Wrong"})
    run_jobs()
    assert set(planned(api.x)) == {300}
    assert api.x.rows("submissions/")[0]["plan_count"] == 1
    assert Mismatch.objects.filter(contract="GX", resolved_at=None).exists()


def test_one_submission_has_a_limited_number_of_days(api, monkeypatch):
    monkeypatch.setattr("settlement.operations.plans.MAX_DAYS", 1)
    (error,) = api.x.upload("submissions/files/", 422, plans(X_PLAN), plans(X_PLAN, NEXT_DAY))
    assert "at most 1 different days" in error["message"]


def test_three_plans_that_are_handled_last_first_keep_their_order(api, clock):
    first = timezone.now()
    clock.shift(3 * MOMENT)
    numbers = [submit(api.x, plan(DAY, n, n), arrived=first + n * MOMENT)["number"] for n in (3, 2, 1)]
    assert [row["version"]["number"] for row in api.x.rows(f"plans/GX/{DAY}/versions/")] == numbers


def test_a_repeat_of_the_whole_day_outlasts_an_import_that_a_late_plan_covers_in_part(api, clock):
    desk.load(plans([("GX", line, 100) for _, line, _ in X_PLAN]))
    wrong = desk.load(plans(X_PLAN)).change.number
    revised = plan(DAY)
    for line in revised["lines"]:
        line["kwh"][-1] = 5
    clock.move_to(at(DAY, "12:00"))
    submit(api.x, revised)
    # The clerk's copy of that plan, which does say what the closed slots were.
    desk.load(api.clerk.get("inputs/plans/file/", first_date=DAY))
    whole = api.clerk.rows("imports/")[0]["number"]
    desk.load(api.clerk.get("inputs/plans/file/", first_date=DAY))
    for number in (whole, wrong):
        api.clerk.post(f"imports/{number}/withdraw/", 200, {"reason": "Wrong"})
    assert planned(api.x) == [*[300] * 47, 5]
