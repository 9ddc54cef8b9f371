"""Work that the portal starts by itself is tried until it is done, and clerks hear if it keeps failing."""

from contextlib import suppress

import pytest
from django.utils import timezone, translation

from portal.jobs.kinds import job_kinds
from portal.jobs.runner import run_job
from portal.jobs.sweep import recover_jobs
from portal.models import Job, Notice
from portal.queries.notices.inbox import unread
from settlement.models import Mismatch, Run
from settlement.problems import Problem, Refused
from tests.billing import scene as month
from tests.portal.jobs.faulty import broken, correction
from tests.support.api import Program
from tests.support.desk import EVE, R_PLAN, X_PLAN, load, send, sweep_and_work
from tests.support.small_area import DAY, day_files, plans
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.usefixtures("clock")
CRASHED = "The job stopped on an internal error (%(error)s). The server's log has the details."
# Someone is looking at these when they stop, or else the next hour brings another.
WATCHED = """billing case_import comparison demo import import_preview price_gap price_trial rebilling
statement_year"""
OWN_RETRIES = {"price_fetch"}  # It waits as its publisher asks, and tests/portal/prices covers that.


def job_notices(user):
    return list(unread(user, timezone.now()).filter(url__startswith="/jobs/"))


def test_a_mismatch_job_backs_off_then_tells_a_clerk_and_ends_well(clock, users, sign_in):
    with broken("correction"):
        send(*X_PLAN, *R_PLAN)
        tries = []
        for moment in ("09:00:09", "09:00:10", "09:00:39", "09:00:40", "09:02:09", "09:02:10"):
            sweep_and_work(clock(EVE, moment))
            tries.append(correction().attempts)
        assert (tries, job_notices(users["clerk"])) == ([1, 2, 2, 3, 3, 4], [])
        for moment in ("09:03", "09:07", "09:08"):
            sweep_and_work(clock(EVE, moment))
    (notice,) = job_notices(users["clerk"])
    assert (notice.revision, job_notices(users["far"]), job_notices(users["x"])) == (1, [], [])
    assert notice.text.startswith("The job “Mismatch correction” in Tokyo keeps failing")
    with translation.override("ja"):
        assert notice.text.startswith("東京エリアの「")
    assert "try again by itself at 2021-01-11 09:20" in sign_in(users["clerk"]).get(notice.url).text
    assert "Stopped, to be tried again" in sign_in(users["clerk"]).get("/jobs/").text
    (shown,) = Program(users["clerk"]).rows("jobs/", kind="correction")
    assert (shown["state"], shown["failures"], shown["retry_at"]) == (
        "failed",
        5,
        "2021-01-11T09:20:30+09:00",
    )

    for moment in ("09:21", "09:22"):
        sweep_and_work(clock(EVE, moment))
    assert Notice.objects.filter(key__startswith="mismatch:", closed_at=None).count() == 2
    assert (correction().state, correction().retry_at, job_notices(users["clerk"])) == ("done", None, [])


def test_every_kind_that_nobody_watches_is_tried_again():
    once_only = {name for name, kind in job_kinds().items() if not kind.retry}
    assert once_only == set(WATCHED.split()) | OWN_RETRIES


@pytest.mark.parametrize("kind", ["board", "preparation", "settlement"])
def test_a_failure_does_not_block_scheduled_work_for_ever(clock, kind):
    load(*month.master(), *day_files(month.DAYS[0]))
    with broken(kind):
        sweep_and_work(clock(month.DAYS[1], "09:00"))
    assert Job.objects.get(kind=kind).state == "failed"
    sweep_and_work(clock(month.DAYS[1], "09:00:10"))
    assert Job.objects.get(kind=kind).state == "done"
    assert list(Run.objects.values_list("state", "published_at")) == [("complete", None)]


def test_a_run_that_a_clerk_started_stays_stopped(clock, users):
    load(*day_files(DAY))
    program, day = Program(users["clerk"]), DAY.isoformat()
    with broken("settlement"):
        program.post("runs/", 202, {"area": "tokyo", "first_date": day, "last_date": day, "stage": "sokuho"})
        run_jobs()
    sweep_and_work(clock(EVE, "10:00"))
    job = Job.objects.get(kind="settlement")
    program.post(f"jobs/{job.pk}/retry/", 422)
    assert (job.attempts, Run.objects.get().state) == (1, "failed")


def test_a_refusal_is_told_at_once_and_not_tried_again(clock, users):
    with broken("correction", Refused.because("Too large.")):
        send(*X_PLAN, *R_PLAN)
    sweep_and_work(clock(EVE, "10:00"))
    (notice,) = job_notices(users["clerk"])
    assert "was refused because of its inputs" in notice.text
    assert (correction().state, correction().attempts) == ("failed", 1)


def test_a_job_that_kills_its_workers_is_told_at_once_and_rests_for_hours(clock, users):
    import_text(plans([*X_PLAN, *R_PLAN]))
    with broken("correction", SystemExit()):
        for moment in ("09:02", "09:04", "09:06"):
            with suppress(SystemExit):
                run_job(correction().pk)
            recover_jobs(clock(EVE, moment))
    sweep_and_work(clock(EVE, "15:05"))
    assert (len(job_notices(users["clerk"])), Mismatch.objects.count()) == (1, 0)
    sweep_and_work(clock(EVE, "15:06"))
    assert Mismatch.objects.count() == 2


@pytest.mark.parametrize("is_inline", [False, True])
def test_a_job_that_failed_under_the_first_release_is_taken_up(clock, is_inline):
    import_text(plans([*X_PLAN, *R_PLAN]))
    error = [Problem.of(CRASHED, error="KeyError").as_json()]
    Job.objects.update(
        state="failed", attempts=1, error=error, finished_at=timezone.now(), is_inline=is_inline
    )
    sweep_and_work(clock(EVE, "09:01"))
    assert Mismatch.objects.count() == 2
