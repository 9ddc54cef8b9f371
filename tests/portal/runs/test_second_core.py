"""A large run shares its days with a second process, and never depends on it."""

import os
import sys
import time
from urllib.parse import urlsplit

import pytest
from django.db import connection
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.workflows.runs import second_core
from settlement.actors import OPERATOR
from settlement.models import Charge, DayResult, RunDay
from settlement.operations.runs import execute_run, start_run, work_ahead
from settlement.problems import Refused
from settlement.queries.exports import charge_rows
from tests.support import small_area
from tests.support.processes import wait_for
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import settle


def start():
    return start_run(
        area="tokyo", first_date=DAY, last_date=NEXT_DAY, stage="shuseiho", actor=OPERATOR, now=timezone.now()
    )


def finish(run):
    return execute_run(run, extra=CATALOGUE.extra, clock=timezone.now)


@pytest.fixture
def started(monkeypatch):
    """The processes that were started. Any run counts as large, and they use the test's database."""
    processes, real = [], second_core._start
    name = connection.settings_dict["NAME"]
    url = f"sqlite:///{name}"
    if connection.vendor == "postgresql":
        url = urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
    monkeypatch.setenv("DATABASE_URL", url)
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "portal.settings")
    monkeypatch.setattr(second_core, "MIN_PLAN_LINES", 1)
    monkeypatch.setattr(second_core, "is_dedicated", lambda: False)
    monkeypatch.setattr(second_core, "spare_cores", lambda: 1)
    monkeypatch.setattr(second_core, "_start", lambda run: processes.append(real(run)) or processes[-1])
    return processes


def test_the_run_takes_over_the_days_that_the_other_process_stored(committed_db, started):
    small_area.load(DAY, NEXT_DAY)
    run = start()
    with second_core.second_core(run, wanted=True):
        while started[0].poll() is None:
            time.sleep(0.05)
        ready = list(DayResult.objects.order_by("pk").values_list("pk", "date"))
        assert [day for _, day in ready] == [NEXT_DAY, DAY]
        assert not RunDay.objects.exists()
        assert not Charge.objects.exists()
        finish(run)
    assert sorted(run.days.values_list("result", "date")) == ready
    assert ("007", 1920, 19219, 1921, 0, 0, 0) in list(charge_rows(run))  # 20 kWh a slot, at 10.01 yen.


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux forks.")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")  # pytest's own threads.
def test_a_forked_copy_stores_days_too_and_ends_with_the_run(committed_db, started, monkeypatch):
    forks, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: forks.append(fork()) or forks[-1])
    monkeypatch.setattr(second_core, "_can_fork", lambda: True)
    small_area.load(DAY, NEXT_DAY)
    run = start()
    with second_core.second_core(run):
        wait_for(lambda: DayResult.objects.count() == 2)
        finish(run)
    assert ("007", 1920, 19219, 1921, 0, 0, 0) in list(charge_rows(run))
    assert not started
    with pytest.raises(ProcessLookupError):
        os.kill(forks[0], 0)


@pytest.mark.parametrize(("is_dedicated", "threads"), [(True, 1), (True, 2), (False, 1)])
def test_only_a_command_without_other_threads_forks(monkeypatch, is_dedicated, threads):
    monkeypatch.setattr(second_core, "is_dedicated", lambda: is_dedicated)
    monkeypatch.setattr(second_core.threading, "active_count", lambda: threads)
    assert second_core._can_fork() == (sys.platform == "linux" and (is_dedicated, threads) == (True, 1))


def test_the_other_process_ends_with_the_run(committed_db, started):
    small_area.load(DAY, NEXT_DAY)
    assert settle("tokyo", DAY, NEXT_DAY).published_at
    assert started[0].returncode is not None


def test_none_is_started_inside_a_transaction(db, started):
    small_area.load(DAY, NEXT_DAY)
    assert settle("tokyo", DAY, NEXT_DAY).published_at
    assert not started


def test_working_ahead_stops_at_a_gap_and_leaves_the_run_to_report_it(db):
    small_area.load(DAY)
    run = start()
    work_ahead(run, extra=CATALOGUE.extra)
    assert not DayResult.objects.exists()
    with pytest.raises(Refused, match=str(NEXT_DAY)):
        finish(run)
