"""With no worker, the broker holds one message for each job, and one sweep."""

from datetime import timedelta

import pytest
import time_machine
from celery.beat import Service
from django.utils import timezone
from redis import Redis

from portal.celery import make_app
from portal.jobs.kinds import job_kinds
from portal.jobs.queueing import enqueue
from portal.jobs.sweep import recover_jobs
from portal.queues import LONG
from tests.support.processes import own_redis


@pytest.fixture
def redis(settings, tmp_path):
    with own_redis(tmp_path) as settings.REDIS_URL, Redis.from_url(settings.REDIS_URL) as client:
        yield client


@pytest.fixture
def app(settings, monkeypatch, tmp_path):
    settings.DATA_DIR = tmp_path
    with make_app(is_current=False) as app:
        monkeypatch.setattr("portal.celery.app", app)
        monkeypatch.setattr("portal.jobs.broker.app", app)
        yield app


def sweep_for(minutes):
    for minute in minutes:
        recover_jobs(timezone.now() + timedelta(minutes=minute))


def queue_three():
    for _ in range(3):
        enqueue(job_kinds()["board"], {}, now=timezone.now())


def test_only_a_message_that_redis_has_lost_is_sent_again(db, redis, app):
    queue_three()
    sweep_for(range(0, 20, 2))
    assert redis.llen(LONG) == 3
    redis.lset(LONG, 1, "not a message")
    sweep_for(range(20, 30, 2))
    assert redis.llen(LONG) == 4


def test_a_health_check_that_no_worker_answers_does_not_upset_the_sweep(db, redis, app):
    queue_three()
    sweep_for([0])
    app.control.inspect(timeout=0.01).active_queues()  # Its connection is left waiting for a reply.
    sweep_for([2, 4])
    assert redis.llen(LONG) == 3


def test_the_embedded_broker_holds_one_for_each_job_too(db, app):
    queue_three()
    sweep_for(range(0, 20, 2))
    with app.connection() as connection:
        assert connection.default_channel.queue_declare(LONG, passive=True).message_count == 3


def test_beat_leaves_one_sweep_waiting_and_outlives_a_fast_clock(redis, app):
    scheduler, start = Service(app, scheduler_cls=app.conf.beat_scheduler).get_scheduler(), timezone.now()

    def tick(*minutes):
        for minute in minutes:
            with time_machine.travel(start + timedelta(minutes=minute)):
                scheduler.tick()

    tick(1, 2, 3, 30 * 24 * 60)
    assert redis.llen("short") == 1
    redis.flushall()
    tick(4, 5)
    assert redis.llen("short") == 1
