"""Idle workers share a large run's days. The run never depends on them, and other jobs go first."""

from datetime import timedelta

import pytest
from django.utils import timezone
from kombu.exceptions import OperationalError

from portal.celery import app
from portal.jobs.runner import run_job
from portal.jobs.tasks import help_with_job
from portal.models import Job, JobState
from portal.queues import HELP_TASK, LONG
from portal.workflows.runs import second_core
from portal.workflows.runs.settling import queue_run
from settlement.actors import OPERATOR
from settlement.models import DayResult
from settlement.operations import runs
from tests.support import small_area
from tests.support.small_area import DAY

DAYS = [DAY + timedelta(days=offset) for offset in range(4)]


def queue():
    period = {"area": "tokyo", "first_date": DAYS[0], "last_date": DAYS[-1]}
    return queue_run(**period, stage="shuseiho", actor=OPERATOR, now=timezone.now())


def stored():
    return [DAYS.index(day) for day in DayResult.objects.order_by("pk").values_list("date", flat=True)]


def settle(meanwhile):
    """Runs a job, and calls `meanwhile` with it just before its first day."""
    run, job = queue()
    run_job(job.pk, lambda _step, done, _total: done == 0 and meanwhile(job))
    run.refresh_from_db()
    return run


@pytest.fixture
def calls(db, settings, monkeypatch):
    """The arguments of each call for help. Any run counts as large."""
    small_area.load(*DAYS)
    Job.objects.all().delete()
    sent = []

    def send_task(name, args, queue):
        assert (name, queue) == (HELP_TASK, LONG)
        sent.append(args)

    settings.REDIS_URL = "redis://127.0.0.1:1/0"
    monkeypatch.setattr(second_core, "MIN_PLAN_LINES", 1)
    monkeypatch.setattr(app, "send_task", send_task)
    return sent


def test_the_run_takes_the_days_that_a_helper_stored_and_a_second_delivery_adds_nothing(calls):
    run = settle(lambda _: [help_with_job(*calls[0]) for _ in range(2)])
    assert stored() == [3, 2, 1, 0]
    assert run.published_at
    assert run.charges.get(contract="007").shortage_kwh == 4 * 960
    assert Job.objects.get().state == JobState.DONE


def test_the_next_helper_begins_in_the_middle_and_is_the_last_for_so_few_days(calls):
    settle(lambda _: help_with_job(*calls[0][:3], 1))
    assert stored() == [1, 0, 2, 3]
    assert len(calls) == 1


def test_a_helper_ends_where_another_has_been(calls, monkeypatch):
    calculate = runs.calculate_day

    def with_the_next_helper(inputs, *rest):
        if inputs.date == DAYS[-1]:
            help_with_job(*calls[1])
        return calculate(inputs, *rest)

    monkeypatch.setattr(runs, "calculate_day", with_the_next_helper)
    settle(lambda _: help_with_job(*calls[0]))
    assert stored() == [1, 0, 3, 2]


def test_a_single_worker_settles_alone_and_then_drops_its_own_call(calls):
    assert settle(lambda _: None).published_at
    help_with_job(*calls[0])
    assert (stored(), len(calls)) == ([0, 1, 2, 3], 1)


@pytest.mark.parametrize(
    "event", [queue, lambda: Job.objects.update(attempts=2)], ids=["another job waits", "taken over"]
)
def test_a_helper_stops_after_its_day(calls, monkeypatch, event):
    calculate, by_helper = runs.calculate_day, []

    def help_once(_):
        with monkeypatch.context() as patch:
            patch.setattr(runs, "calculate_day", lambda *args: (event(), calculate(*args))[1])
            help_with_job(*calls[0])
        by_helper.extend(stored())

    settle(help_once)
    assert by_helper == [3]


def test_a_helper_that_fails_leaves_its_days_to_the_run(calls, monkeypatch):
    def fail_to_help(_):
        with monkeypatch.context() as patch:
            patch.setattr(runs, "calculate_day", lambda *_: 1 / 0)
            help_with_job(*calls[0])

    assert settle(fail_to_help).published_at
    assert stored() == [0, 1, 2, 3]


def test_the_run_goes_on_while_the_broker_is_down(calls, monkeypatch):
    def refuse(*_, **__):
        raise OperationalError

    monkeypatch.setattr(app, "send_task", refuse)
    assert settle(lambda _: None).published_at
