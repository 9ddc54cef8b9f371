"""The small area around a clock that the test sets. X sells 300 to R, which buys only 150."""

from datetime import datetime, time, timedelta

import pytest
import time_machine
from django.utils import timezone

from portal.jobs.sweep import sweep
from portal.workflows.desk.board import queue_board_update
from settlement.models import Mismatch
from settlement.vocabulary import JAPAN
from tests.support.small_area import DAY, MASTER, PLANS, plans, prices, series
from tests.support.snapshots import built_once, scene_fixture
from tests.support.world import import_text, make_user, run_jobs

EVE = DAY - timedelta(days=1)
X_PLAN, Y_PLAN, R_PLAN = PLANS[:2], PLANS[2:3], PLANS[3:]
R_AGREES = (("007", "demand,,,,,", 300), ("007", "purchase,,,GX,,", 300))


def at(day, clock):
    return datetime.combine(day, time.fromisoformat(clock), JAPAN)


def send(*lines, day=DAY):
    load(plans(lines, day))


def corrected(*lines, day=DAY):
    """A file of OCCTO's corrected plans, from lines as `plans` takes them."""
    rows = [(f"{contract},{day},occto,{line}", kwh) for contract, line, kwh in lines]
    return series("contract,date,corrected_by,item,group,point,counterparty,priority,sub_priority", rows)


def load(*files):
    outcome = import_text(*files)
    run_jobs()
    return outcome


def sweep_and_work(now):
    sweep(now)
    run_jobs()


def update_board():
    queue_board_update(timezone.now())
    run_jobs()


def row(contract, **filters):
    return Mismatch.objects.get(contract=contract, **filters)


@built_once
def _load_master_and_prices():
    load(*MASTER, prices("10", "8", EVE - timedelta(days=1)))


@pytest.fixture
def clock(db):
    """Starts at 09:00 on the day before, with master data, and prices of 10 and 8 yen two days earlier."""
    with time_machine.travel(at(EVE, "09:00").timestamp(), tick=False) as traveller:
        _load_master_and_prices()

        def move_to(day, clock):
            traveller.move_to(at(day, clock).timestamp())
            return at(day, clock)

        yield move_to


@scene_fixture
def users(db):
    return {
        "x": make_user("x", staff=["0001"]),
        "y": make_user("y", staff=["0002"]),
        "r": make_user("r", staff=["0003"]),
        "clerk": make_user("clerk", clerk=["tokyo"]),
        "far": make_user("far", clerk=["kansai"]),
    }
