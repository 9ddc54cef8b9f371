"""A trial takes over from the billed run whatever still stands, and nothing else."""

import pytest

from billing.models import Billing
from settlement.models import DayResult
from settlement.queries.markets import Markets
from settlement.vocabulary import days_between
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH, resettle, set_prices
from tests.support import small_area as small
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text


@scene_fixture(autouse=True)
def _whole_month(db):
    """A contract without trades keeps every day of March in the run."""
    scene.load()
    import_text(f"{scene.CONTRACTS}IDLE,0001,demand,tokyo,{MARCH},,\n")
    set_prices("10.01", days=days_between(MARCH, DAYS[0]))
    scene.bill()


def proposed():
    return Billing.objects.get(state="proposed").differences.get(contract="007").shortage_yen


def test_new_prices_need_neither_master_data_nor_a_calculation(monkeypatch):
    set_prices("9", days=DAYS[:1])
    monkeypatch.delattr(Markets, "__init__")
    resettle()
    assert proposed() == 18249 - 19219


def test_a_second_revision_builds_on_the_first_trial():
    import_text(small.meters({"0302": 48}, DAYS[0]))
    resettle()
    set_prices("9", days=DAYS[1:2])
    resettle()
    assert proposed() == 23054 - 19219  # 1,440 kWh at 10.01, and 960 at 9.
    assert DayResult.objects.count() == 32


def test_days_of_older_rules_are_calculated_again(monkeypatch):
    monkeypatch.setattr("settlement.queries.days.RULES_VERSION", "later")
    set_prices("9", days=DAYS[:1])
    resettle()
    assert DayResult.objects.count() == 62


@pytest.mark.parametrize(
    ("preliminary", "problem"), [("", "No shortage price on 2021-03-30"), (10.01, "needs final prices")]
)
def test_a_final_price_that_is_taken_away_blocks_the_month_until_it_is_back(preliminary, problem):
    import_text(small.prices("", "8.03", DAYS[0]), small.prices(preliminary, 8, DAYS[0], "preliminary"))
    (case,) = resettle()
    assert problem in str(case.billings.get().problems[0])
    set_prices("10.01", days=DAYS[:1])
    resettle()
    case.refresh_from_db()
    assert case.state == "closed"
