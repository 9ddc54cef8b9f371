"""Redis down, silent or emptied, and one job in the hands of two workers."""

import os
import signal

from celery import Celery
from redis import Redis

from tests.faults.months import BILLING, IMPORT, RUN, Month, assert_is_sound
from tests.support.processes import kill, wait_for
from tests.support.senders import answer


def submit_without_broker(portal):
    receipt = answer(next(portal.quiet).click(portal.url))
    job = f"SELECT state, sent_at FROM portal_job WHERE key = 'correction:{receipt}'"
    assert portal.rows(job) == [("queued", None)]


def test_with_redis_down_plans_and_runs_are_accepted_and_done_later(production):
    month = Month(production)
    month.finish(IMPORT)
    kill(production.redis)
    submit_without_broker(production)
    month.start(RUN)
    assert production.clerk.health() == (
        503,
        {"database": "ok", "broker": "down", "worker": "down", "files": "ok"},
    )
    assert month.has_none_of(RUN)
    production.mend()
    month.assert_ends_well()


def test_a_redis_that_has_gone_silent_does_not_hang_a_submission(production):
    production.redis.send_signal(signal.SIGSTOP)
    submit_without_broker(production)
    production.mend()
    assert_is_sound(production)


def test_a_job_that_redis_has_lost_is_sent_again(production):
    month = Month(production)
    month.finish(RUN)
    os.killpg(production.worker.pid, signal.SIGSTOP)
    with Redis.from_url(production.env["REDIS_URL"]) as redis:
        wait_for(lambda: redis.info()["blocked_clients"] == 0)  # Or the worker would still be handed it.
        month.start(BILLING)
        wait_for(lambda: redis.llen("long"))
        redis.flushall()
    assert month.attempts(BILLING) == 0
    production.mend()
    month.assert_ends_well()


def test_a_busy_worker_leaves_further_jobs_in_redis_for_others(production):
    for work in (RUN, IMPORT):  # One for each of the worker's processes.
        Month(production).hold(work, work.begun)
    with Celery(broker=production.env["REDIS_URL"], set_as_current=False) as app:
        app.send_task("portal.run_job", args=[0], queue="long")
        assert list(app.control.inspect(limit=1, timeout=60).reserved().values()) == [[]]
    with Redis.from_url(production.env["REDIS_URL"]) as redis:
        assert redis.llen("long")
    production.mend()
    assert_is_sound(production)


def test_a_task_delivered_again_during_and_after_its_work_does_nothing(production):
    def deliver_again():
        ignored = f"job={job} .* not waiting"
        before = production.count_in_logs(ignored)
        with Celery(broker=production.env["REDIS_URL"], set_as_current=False) as app:
            app.send_task("portal.run_job", args=[job], queue="long")
        wait_for(lambda: production.count_in_logs(ignored) > before)

    month = Month(production)
    job, trap, _ = month.hold(BILLING, BILLING.begun)
    deliver_again()
    assert month.has_none_of(BILLING)
    trap.release()
    month.finish(BILLING)
    deliver_again()
    month.assert_ends_well()


def test_a_worker_that_wakes_after_another_did_its_job_adds_nothing(production, work):
    month = Month(production)
    job, _, process = month.hold(work, work.begun)
    os.kill(process, signal.SIGSTOP)
    month.finish(work)
    production.mend()
    production.wait_for_log(f"job={job} .* taken over")
    month.assert_ends_well()
