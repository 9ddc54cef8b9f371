"""The monitor shows what it has, and says how much that is."""

import pytest

from tests.portal.meters.scene import set_aside
from tests.support.api import Program
from tests.support.desk import R_PLAN, X_PLAN, load, send
from tests.support.forms import parse, words
from tests.support.small_area import DAY, READINGS, meters
from tests.support.world import make_user

pytestmark = pytest.mark.usefixtures("clock")
HEADING = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"


def monitor(client, contract="007"):
    return words(parse(client.get(f"/plans/days/{contract}/{DAY}/readings/")))


def test_a_household_without_readings_leaves_the_others_sum_marked_as_partial(users, sign_in):
    send(*R_PLAN)
    load(meters(READINGS), f"{HEADING}0303,New,low,007,0003,{DAY},\n")
    load(meters({"0303": 8}).replace(",8" * 46 + "\n", "," * 46 + "\n"))
    shown = monitor(sign_in(users["r"]))
    assert "007 360 kWh against a plan of 300, in 2 slots Shortage 60 kWh" in shown
    assert "Some meters only 7,820 kWh against a plan of 6,900, in 46 slots Coverage 66.6% " in shown
    assert "(92 of 138) Imbalance Shortage at least 920 kWh · Surplus at most 0 kWh" in shown
    assert "Points without a reading (1) 0303" in shown
    answer = Program(users["r"]).get(f"plans/007/{DAY}/progress/")
    columns = ("actual_kwh", "imbalance_kwh", "partial_actual_kwh", "partial_imbalance_kwh", "meters_read")
    assert [answer[name][1:3] for name in columns] == [
        [180, None],
        [-30, None],
        [None, 170],
        [None, -20],
        [3, 2],
    ]


def test_a_missing_plant_can_only_lessen_a_generators_shortage(users, sign_in):
    send(("GY", "generation,BY,P2,,,", 10), *X_PLAN)
    load(meters({"P2": 7}))
    assert "Shortage at most 144 kWh · Surplus at least 0 kWh" in monitor(sign_in(users["y"]), "GY")


def test_a_missing_loss_rate_is_named(users, sign_in):
    load(meters(READINGS), f"{HEADING}0303,Mill,extra_high,007,0003,{DAY},\n")
    assert "a loss rate is missing" in monitor(sign_in(users["r"]))


def test_readings_set_aside_are_warned_of_to_those_who_may_see_them(users, sign_in):
    set_aside()
    assert "unknown points" not in monitor(sign_in(users["r"]))
    both = make_user("both", staff=["0003"], clerk=["tokyo"])
    assert "leave out the readings of unknown points. Points: 2" in monitor(sign_in(both))
