"""What a scorecard counts. In the tiny market L plans 80 kWh a slot and uses 85; G plans 100 and sells 80."""

from datetime import timedelta

import pytest

from portal.models import Job, Scorecard, ScoredDay, ScoredMonth
from portal.queries.scorecards.measures import Shares, Tally, medians
from portal.workflows.plans.submissions import submit_files
from portal.workflows.scorecards.updating import follow_scorecards
from settlement.file_store import store
from settlement.models import Mismatch
from settlement.models.mismatches import AT_FAULT
from settlement.operations.runs import retract_run
from tests.portal.exposure.scene import CONTRACTS, july, load, morning
from tests.support import tiny
from tests.support.small_area import meters, plans
from tests.support.world import import_text, make_user, run_jobs, settle


@pytest.fixture
def market(db, time_machine):
    time_machine.move_to(morning(20), tick=False)
    import_text(*tiny.MASTER)


def cards(*columns, contract="L"):
    follow_scorecards(morning(20))
    run_jobs()
    return list(Scorecard.objects.filter(contract=contract).order_by("first_date").values_list(*columns))


@pytest.mark.parametrize(
    ("tally", "kind", "shares"),
    [
        (Tally(2, 1000, 30, 10, 0, 3, 1, 2, 1, 0), "demand", Shares(40, 500, 500, 500, 0)),
        (Tally(1, 1000, 10, 30, unplanned_days=1), "generation", Shares(40, -500, 0, None, 1000)),
        (Tally(1, 1000), "demand", Shares(0, None, 0, None, 0)),
        (Tally(31, unplanned_days=31), "suppression", Shares(None, None, 0, None, None)),
    ],
)
def test_shares(tally, kind, shares):
    assert tally.shares(kind) == shares


def test_a_party_counts_once_in_the_median_of_its_kind():
    def tally(shortage):
        return Tally(1, 1000, shortage)

    parties = {"1": [tally(900)] * 9, "2": [tally(10), tally(30)], "3": [tally(10)], "4": [Tally(1)]}
    found = medians(
        {("demand", party): own for party, own in parties.items()} | {("generation", "1"): [tally(5)]}
    )
    assert found["demand"]["imbalance_permille"] == (20, 3)
    assert found["generation"]["imbalance_permille"] == (5, 1)


def test_shortage_and_surplus_are_not_netted(market):
    readings = meters({"P": 90, "01": [65] * 24 + [50] * 24, "02": 25}, july(1))
    import_text(tiny.plans(), readings, tiny.prices())
    settle("tokyo", july(1), stage="sokuho")
    columns = "shortage_kwh", "surplus_kwh", "volume_kwh", "imbalance_permille", "lean_permille"
    assert cards(*columns) == [(240, 120, 24 * 90 + 24 * 80, 88, 333)]


def test_mismatches_are_those_at_fault_in_the_work_list(market):
    load(1, 2)
    settle("tokyo", july(1), july(2))
    assert cards("mismatches", "mismatch_days", contract="G") == [(2, 2)]
    assert cards("mismatches", "mismatch_days") == [(0, 0)]
    assert list(Mismatch.objects.filter(AT_FAULT).values_list("contract", flat=True)) == ["G", "G"]


def test_only_a_days_first_submitted_plan_can_be_late(market, time_machine):
    staff = make_user("staff", staff=["2"])
    for number, hours in ((1, 2), (1, 9), (2, 3)):  # At 11:00, at 18:00 and at noon on the day before.
        time_machine.move_to(at := morning(number - 1) + timedelta(hours=hours), tick=False)
        lines = [("L", "demand,,,,,", hours), ("L", "purchase,,,G,,", hours)]
        submit_files(staff, [store("plan.csv", [plans(lines, july(number)).encode()])], now=at)
    time_machine.move_to(morning(20), tick=False)
    import_text(
        tiny.plans(july(3)), *(of(july(n)) for n in range(1, 5) for of in (tiny.readings, tiny.prices))
    )
    settle("tokyo", july(1), july(4))
    columns = "days", "timed_days", "late_days", "late_permille", "unplanned_days"
    assert cards(*columns) == [(4, 2, 1, 500, 1)]
    assert cards(*columns, contract="G") == [(4, 0, None, None, 3)]


def test_each_holder_has_a_card_of_its_own_days(market):
    import_text(f"{CONTRACTS}L,4,demand,tokyo,2020-01-01,,{july(3)}\n")
    load(1, 2, 3)
    settle("tokyo", july(1), july(3))
    assert cards("party", "last_date", "days", "shortage_kwh") == [
        ("2", july(2), 2, 480),
        ("4", july(3), 1, 240),
    ]


def test_a_group_that_the_tso_plans_or_does_not_bill_is_left_out(market):
    import_text("group,contract,name,scheme\nG1,G,Gen group,fit3\n")
    load(1)
    settle("tokyo", july(1))
    assert cards("volume_kwh", "surplus_kwh", "fit_kwh", "imbalance_permille", contract="G") == [
        (0, 0, 480, None)
    ]


def test_cards_follow_the_stage_of_the_statements_and_only_published_runs(market):
    load(1, 2)
    settle("tokyo", july(1), july(2), is_trial=True)
    assert cards("stage") == []
    early = settle("tokyo", july(1), july(2), stage="sokuho")
    corrected = settle("tokyo", july(1))
    assert cards("stage", "days", "lean_permille", contract="G") == [("sokuho", 2, 1000)]
    assert cards("stage")
    assert Job.objects.filter(kind="scorecards").count() == 1
    retract_run(early.pk)
    assert cards("stage", "days", "lean_permille", contract="G") == [("shuseiho", 1, -1000)]
    retract_run(corrected.pk)
    assert cards("stage") == []
    assert not ScoredMonth.objects.exists()
    assert not ScoredDay.objects.exists()
