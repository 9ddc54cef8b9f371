"""The small area with its staff, a clock, and plans written briefly."""

from datetime import datetime, timedelta

import pytest
import time_machine
from django.utils.html import strip_tags

from portal.queries.plans.days import find_plan_day
from portal.workflows.plans.previews import preview_plans
from portal.workflows.plans.submissions import submit_plans
from settlement.calc.plans import Item, Line, Plan
from settlement.vocabulary import slot_start
from tests.support import small_area
from tests.support.small_area import DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs

URL = f"/plans/days/GX/{DAY}/"


def at(days, hour, minute=0, second=0) -> datetime:
    """Japan time, `days` from the delivery day."""
    return slot_start(DAY, 0) + timedelta(days=days, hours=hour, minutes=minute, seconds=second)


EARLY = at(-1, 9)


def kwh(usual, **slots):
    """kwh(300, s20=5) is 300 everywhere but in slot 20."""
    return [slots.get(f"s{slot}", usual) for slot in range(1, 49)]


def line(item, figures, **terms):
    return Line(Item[item.upper()], kwh(figures) if isinstance(figures, int) else figures, **terms)


def plan_of_x(generation=300, sale=300, *more):
    own = line("generation", generation, group="BX", point="P1", priority=1)
    return Plan.of([own, line("sale", sale, counterparty="007"), *more])


def submit(user, plan, now, day=DAY, contract="GX", **options):
    outcome = submit_plans(user, {(contract, day): plan}, now=now, **options)
    run_jobs()
    return outcome


def preview(user, plan, now=EARLY, day=DAY, contract="GX"):
    return preview_plans(user, {(contract, day): plan}, now=now)


def plan_day_of(user, now=EARLY, day=DAY, contract="GX"):
    return find_plan_day(user, contract, day, now)


def words(response):
    return " ".join(strip_tags(response.text.replace("><", "> <")).split())


def load(*files):
    import_text(*files, now=at(-3, 9))
    run_jobs()


@pytest.fixture
def clock():
    with time_machine.travel(EARLY, tick=False) as traveller:
        yield traveller


@scene_fixture
def xavier(db, clock):
    """Staff of GX, in an area that has no plans yet."""
    load(*small_area.MASTER, small_area.prices("10.01", "8.03", DAY - timedelta(days=2)))
    return make_user("xavier", staff=["0001"])


@pytest.fixture
def xena(xavier):
    return make_user("xena", staff=["0001"])


@scene_fixture
def planned(xavier):
    """X sells 300 in every slot, but R buys only 150."""
    load(small_area.plans(small_area.PLANS))
