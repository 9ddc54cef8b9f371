import errno
from datetime import timedelta

import kombu.exceptions
import pytest
from django.db import OperationalError
from django.utils import timezone
from psycopg.errors import AdminShutdown, DiskFull

from portal.celery import app
from portal.jobs import kinds, queueing, sweep
from portal.jobs.runner import run_inline, run_job, this_attempt
from portal.jobs.sweep import MAX_DEATHS, recover_jobs
from portal.models import Job
from portal.queues import SHORT
from settlement.problems import Refused
from tests.support.world import make_user

pytestmark = pytest.mark.django_db


@pytest.fixture
def sent(monkeypatch):
    numbers = []
    monkeypatch.setattr(app, "send_task", lambda name, args, queue: numbers.extend(args))
    return numbers


@pytest.fixture
def queue(monkeypatch):
    def queued(work, **options):
        kind = kinds.JobKind("example", "Example", SHORT, work)
        monkeypatch.setitem(kinds._kinds, kind.name, kind)
        return queueing.enqueue(kind, {}, now=timezone.now(), **options)

    return queued


def fresh(job):
    return Job.objects.get(pk=job.pk)


def later():
    return timezone.now() + timedelta(minutes=2)


def raising(error):
    def work(job, progress):
        raise error

    return work


def test_a_job_is_sent_only_once_its_transaction_commits(queue, sent, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks(execute=True):
        job = queue(lambda job, progress: {})
        assert sent == []
    assert sent == [job.pk]


def test_a_message_delivered_twice_runs_the_job_once(queue):
    calls = []
    job = queue(lambda job, progress: {"calls": calls.append(1) or len(calls)})
    run_job(job.pk)
    run_job(job.pk)
    assert (fresh(job).state, fresh(job).result, calls) == ("done", {"calls": 1}, [1])


def test_one_key_is_one_job(queue):
    assert queue(dict, key="same") == queue(dict, key="same")


def test_progress_reaches_the_row_and_the_watcher(queue):
    seen = []
    job = run_inline(queue(lambda job, progress: progress("Counting", 3, 7) or {}), lambda *p: seen.append(p))
    assert [(job.step, job.done, job.total)] == seen == [("Counting", 3, 7)]


def test_a_refusal_stops_the_job_with_its_reasons(queue):
    job = queue(raising(Refused.because("No %(what)s.", what="price")))
    with pytest.raises(Refused, match="No price"):
        run_inline(job)
    assert fresh(job).state == "failed"


def test_a_crash_names_its_kind_and_keeps_the_details_for_the_log(queue):
    job = queue(raising(KeyError("secret")))
    run_job(job.pk)
    (problem,) = fresh(job).problems
    assert "KeyError" in str(problem)
    assert "secret" not in str(problem)


def test_a_job_whose_lease_ran_out_is_tried_again_but_not_for_ever(queue, sent):
    job = queue(raising(SystemExit()))
    for attempt in range(1, MAX_DEATHS + 1):
        with pytest.raises(SystemExit):
            run_job(job.pk)
        recover_jobs(timezone.now())
        assert (fresh(job).state, fresh(job).attempts) == ("running", attempt)
        recover_jobs(later())
    assert fresh(job).state == "failed"
    assert sent == [job.pk] * (MAX_DEATHS - 1)


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "Full"), DiskFull(), AdminShutdown()])
def test_a_job_waits_out_an_outage_however_long(queue, sent, error):
    job = queue(raising(error))
    for _ in range(2 * MAX_DEATHS):
        run_job(job.pk)
        recover_jobs(timezone.now())
        recover_jobs(later())
    assert (fresh(job).state, fresh(job).step) == ("queued", "Waiting for the database or for disk space")
    assert sent == [job.pk] * 2 * MAX_DEATHS


@pytest.mark.parametrize(
    "error", [FileNotFoundError(errno.ENOENT, "Gone"), OperationalError("no such table")]
)
def test_an_error_that_would_only_recur_stops_the_job(queue, error):
    job = queue(raising(error))
    run_job(job.pk)
    assert fresh(job).state == "failed"


def test_a_worker_that_lost_its_lease_stops_and_records_nothing(queue, sent):
    def overtaken(job, progress):
        recover_jobs(later())
        progress("Going on", 1, 2)
        return {"finished": True}

    job = queue(overtaken)
    run_job(job.pk)
    assert (fresh(job).state, fresh(job).result) == ("queued", {})


def test_a_lease_renewed_while_the_sweep_waited_for_its_turn_is_left_alone(queue, sent, monkeypatch):
    def renewing_first(job):
        this_attempt(job).update(lease_until=later() + timedelta(minutes=1))
        return this_attempt(job)

    monkeypatch.setattr(sweep, "this_attempt", renewing_first)
    job = queue(lambda job, progress: recover_jobs(later()) or {})
    run_job(job.pk)
    assert (fresh(job).state, fresh(job).deaths) == ("done", 0)


def test_after_the_broker_fails_only_the_sweep_waits_for_it(
    queue, monkeypatch, django_capture_on_commit_callbacks
):
    tried = []

    def refuse(name, args, queue):
        tried.extend(args)
        raise kombu.exceptions.OperationalError

    monkeypatch.setattr(app, "send_task", refuse)
    with django_capture_on_commit_callbacks(execute=True):
        first, _ = queue(dict), queue(dict)
    assert tried == [first.pk]
    recover_jobs(timezone.now())
    assert tried == [first.pk] * 2


def test_a_job_that_never_reached_the_broker_is_sent_by_the_sweep(queue, sent):
    job = queue(dict)
    recover_jobs(timezone.now())
    recover_jobs(timezone.now())
    assert sent == [job.pk]


def test_no_worker_takes_over_a_killed_command(queue, sent):
    job = queue(dict, inline=True)
    recover_jobs(later())
    assert (fresh(job).state, sent) == ("failed", [])


def test_a_clerk_can_list_the_jobs_that_stopped(queue, sign_in):
    stopped, waiting = queue(raising(KeyError()), areas=["tokyo"]), queue(dict, areas=["tokyo"])
    run_job(stopped.pk)
    clerk = sign_in(make_user("clerk", clerk=["tokyo"]))
    assert list(clerk.get("/jobs/").context["page"]) == [waiting, stopped]
    assert list(clerk.get("/jobs/?state=failed").context["page"]) == [stopped]
