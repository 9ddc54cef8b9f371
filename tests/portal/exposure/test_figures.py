from django.utils import timezone

from billing.models import ExposureDay, ExposureState
from billing.operations.accounts.money import receive
from billing.operations.issuing import bill_run
from billing.queries.exposure.positions import positions
from portal.models import Job
from portal.workflows.exposure.updating import follow_exposure
from settlement.actors import OPERATOR
from settlement.models import Run
from tests.billing.scene import GRID, outside
from tests.portal.exposure.scene import (
    A_DAY,
    CONTRACTS,
    buying,
    deposit,
    july,
    lines,
    load,
    morning,
    position,
)
from tests.support import small_area, tiny
from tests.support.forms import parse, words
from tests.support.world import import_text, make_user, settle


def test_each_day_counts_once_from_the_best_that_is_known_of_it(sweep):
    load(1, 2, 4, 5)
    settle("tokyo", july(1), july(2), "sokuho")
    settle("tokyo", july(1), stage="kakuho")
    import_text(tiny.prices(july(2), 20), tiny.plans(july(6)), tiny.plans(july(7)))
    settle("tokyo", july(2), stage="kakuho", is_held=True)
    settle("tokyo", july(4), is_trial=True)
    settle("tokyo", july(5), stage="sokuho")
    import_text(tiny.prices(july(5), 30), deposit(5000), deposit(9, july(8)))
    settle("tokyo", july(5), stage="sokuho")
    sweep(7)
    assert lines() == [
        ("kakuho", "07-01", A_DAY),
        ("sokuho", "07-02, 07-05", 4 * A_DAY),
        ("nearby_days", "07-03", 9 * A_DAY // 5),
        ("readings", "07-04", A_DAY),
        ("earlier_readings", "07-06", 3 * A_DAY),  # At the prices of the 5th.
    ]
    row = position(7)
    assert (row.unpaid_yen, row.settled_yen, row.estimated_yen) == (0, 13200, 15312)
    assert (row.deposit_yen, row.uncovered_yen, row.is_complete) == (5000, 23512, True)
    # G planned 100 and sold 80, and its plant has no reading.
    assert lines("1")[-1] == ("plans", "07-06", -20 * 48 * 33)
    assert ("plan_correction", "07-01 – 07-02, 07-05", -20 * 48 * 55) in lines("1")
    assert position(8).deposit_yen == 9


def test_without_any_reading_the_plan_is_set_against_what_was_bought(sweep):
    plans, _, prices = buying(1, 50)
    import_text(plans, prices)
    sweep(2)
    assert lines() == [("plans", "07-01", 30 * 48 * 11)]


def test_purchases_stand_as_planned_until_the_exchanges_results_are_loaded(sweep):
    lines_of_l = [("L", "demand,,,,,", 80), ("L", "purchase,,,JSPT3,,", 80)]
    import_text(small_area.plans(lines_of_l, july(1)), tiny.readings(), tiny.prices())
    sweep(2)
    assert position(2).estimated_yen == A_DAY
    settle("tokyo", july(1), stage="sokuho")
    sweep(2)
    assert lines() == [("sokuho", "07-01", A_DAY)]
    Run.objects.update(published_at=None)
    import_text(small_area.series("contract,date,market,side", [(f"L,{july(1)},spot,purchase", 35)]))
    sweep(2)
    assert (position(2).estimated_yen, position(2).bought_permille) == (10 * A_DAY, 412)
    settle("tokyo", july(1), stage="sokuho")
    sweep(2)
    assert (position(2).settled_yen, position(2).bought_permille) == (A_DAY, 412)
    assert ("plan_correction", "07-01", 9 * A_DAY) in lines()
    assert position(2).exposure_yen == 10 * A_DAY
    settle("tokyo", july(1))
    sweep(2)
    assert lines() == [("shuseiho", "07-01", 10 * A_DAY)]


def test_what_cannot_be_estimated_is_never_a_silent_zero(sweep):
    import_text(tiny.plans(), tiny.readings())
    assert (position(3).settled_yen, position(3).is_complete) == (None, False)
    sweep(3)
    assert (position(3).estimated_yen, position(3).unknown_days, position(3).is_complete) == (None, 2, False)
    import_text(tiny.prices())
    sweep(130)
    assert lines()[:3] == [
        ("readings", "07-01", A_DAY),
        ("nearby_days", "07-02 – 07-31", 30 * A_DAY),
        ("unknown", "09-01 – 09-30", 0),
    ]
    assert ExposureState.objects.get(area="tokyo").left_out == [["2026-08", "2026-08"]]


def test_days_follow_the_contract_to_its_next_holder_and_its_end(sweep):
    load(1, 2, 3)
    settle("tokyo", july(1), july(3))
    held = f"L,2,demand,tokyo,2020-01-01,{july(4)},\nL,4,demand,tokyo,2020-01-01,{july(4)},{july(3)}\n"
    import_text(CONTRACTS + held)
    sweep(9)
    assert lines("2") == [("shuseiho", "07-01 – 07-02", 2 * A_DAY)]
    assert lines("4") == [("shuseiho", "07-03", A_DAY), ("nearby_days", "07-04", A_DAY)]
    import_text(outside("L,2026-07,1,10,1,0,0,0,2", more=",party"))
    sweep(9)
    assert (lines("2"), len(lines("4"))) == ([], 2)


def test_fit_groups_take_their_own_price_and_external_contracts_none(sweep):
    import_text(
        "group,contract,name,scheme\nG1,G,Gen group,fit1\n",
        "contract,party,kind,area,valid_from,valid_to,external\nX,3,generation,tokyo,2020-01-01,,yes\n",
        small_area.series("date,spot_area", [(f"{july(1)},tokyo", 7)]),
    )
    load(1, 2)
    settle("tokyo", july(1))
    sweep(3)
    assert lines("1") == [("shuseiho", "07-01", -3696), ("readings", "07-02", -3696)]
    assert position(3, "1").imbalance_permille is None
    assert [row.party for row in positions("tokyo", july(3))] == ["1", "2"]


def test_a_bill_moves_its_month_into_the_account_at_once(sweep, sign_in):
    import_text(tiny.one_day_month()[1])
    load(1)
    run = settle("tokyo", july(1), july(31))
    sweep(70)
    assert (position(70).settled_yen, position(70).exposure_yen) == (A_DAY, A_DAY)
    bill_run(run, operator=GRID, actor=OPERATOR, now=morning(70))
    assert (position(70).unpaid_yen, position(70).exposure_yen) == (A_DAY, A_DAY)
    receive("tokyo", "2", yen=640, day=july(70), actor=OPERATOR, now=morning(70))
    assert position(70).exposure_yen == 2000
    client = sign_in(make_user("own", staff=["2"]))
    link = parse(client.get("/exposure/tokyo/2/")).select_one(".stats a")["href"]
    assert "2,000" in words(parse(client.get(link)))


def test_the_scheduled_work_rests_until_a_delivered_day_changes(sweep, django_assert_max_num_queries):
    load(1, 2)
    sweep(3)
    kept, jobs = ExposureDay.objects.get(date=july(1)).pk, Job.objects.filter(kind="exposure")
    count = jobs.count()
    import_text(tiny.plans(july(4)), deposit(1))
    sweep(3)
    with django_assert_max_num_queries(7):
        follow_exposure(timezone.now())
    assert jobs.count() == count
    import_text(tiny.prices(july(2), 20))
    sweep(3)
    assert position(3).estimated_yen == 3 * A_DAY
    assert ExposureDay.objects.get(date=july(1)).pk == kept
