"""The three faults behind the re-billing of 2023, each planted and caught."""

import pytest
from django.utils import timezone

from pricing.models import Finding
from pricing.operations.recalculation import catch_up
from tests.pricing.scene import DAY, margin_blocks, parameters, price, units
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
# Plant P's generator has submitted 100 kWh a slot, which is 0.2 MW.
IN_SUPPLY = "P,other,plan", "0.2"
SOUND = [
    ("D,demand,forecast", 10),
    ("T,thermal,maximum", "10.8"),
    IN_SUPPLY,
    ("P,other,telemetry,,output", "0.18"),
    ("P,other,plan,,plans", "0.2"),
]


@scene_fixture(autouse=True)
def _market(db):
    import_text(*tiny.MASTER, tiny.plans(DAY), margin_blocks("tokyo"))


def found(*files):
    import_text(*files)
    catch_up(now=timezone.now())
    return [(f.kind, f.subject, f.largest, len(f.slots)) for f in Finding.objects.filter(state="open")]


def test_sound_figures_raise_nothing():
    twins = [(f"Q{number},other,plan,Q", 1) for number in (1, 2)]
    unmetered = "R,other,plan,,output", 1
    assert found(units(*SOUND, *twins, unmetered, ("R,other,plan", 1))) == []


def test_a_plant_counted_by_both_telemetry_and_plan():
    planted = "P,other,plan,,output", ["0.2", "0.2", 0]
    assert found(units(*SOUND, planted)) == [("telemetry_and_plan", "P", 200, 2)]
    assert found(units(*SOUND)) == []


@pytest.mark.parametrize(
    "lines",
    [
        pytest.param([*SOUND, SOUND[-1]], id="listed twice"),
        pytest.param([*SOUND, IN_SUPPLY], id="listed twice in supply"),
        pytest.param([*SOUND, ("P-OLD,other,plan,P,plans", "0.2")], id="under two names"),
        pytest.param([*SOUND[:-1], ("P,other,plan,,plans", "0.4")], id="already added up"),
    ],
)
def test_a_plan_counted_twice(lines):
    assert found(units(*lines)) == [("plan_twice", "P", 200, 48)]


def test_a_plan_left_out_of_supply_is_caught_and_mending_it_lowers_the_price():
    assert found(units(*SOUND[:2])) == [("plan_left_out", "P", 200, 48)]
    assert price(part="scarcity") == "45.00"
    assert found(units(*SOUND)) == []
    assert price(part="scarcity") == "0.00"
    assert Finding.objects.get().state == "gone"


def test_a_plan_that_only_another_tally_knows_is_missed_in_supply():
    assert found(units(*SOUND, ("Q,other,plan,,plans", 3))) == [("plan_left_out", "Q", 3000, 48)]


def test_a_solar_plant_is_counted_by_the_areas_forecast():
    assert found(units(*SOUND[:2], ("P,solar_wind,plan,,plans", "0.2"))) == []


def test_small_miscounts_can_be_ignored():
    assert found(units(*SOUND[:2]), parameters(DAY, input_check_ignored_kw=200)) == []
