from collections import Counter
from datetime import date
from itertools import pairwise

import pytest

from portal.catalogue import CATALOGUE
from settlement.calc.amounts import Amounts
from settlement.calc.causes import Cause
from settlement.models import Comparison, Run
from settlement.operations.comparisons import compare, compare_runs
from settlement.problems import Refused
from settlement.queries import day_causes
from settlement.queries.bases import Basis
from settlement.queries.comparisons import area_waterfall, changes_by_day, waterfalls
from tests.random_market import write_random_market
from tests.support import small_area as small
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import import_paths, import_text, settle

pytestmark = pytest.mark.django_db
CONTRACTS = "contract,party,kind,area,valid_from,valid_to"
FIGURES = [f"{side}_{unit}" for side in ("shortage", "surplus") for unit in ("kwh", "yen", "tax")]


def compared(before, after):
    """Also checks that the waterfall begins and ends at the runs' own charges."""
    comparison = compare_runs(before, after, extra=CATALOGUE.extra)
    falls = waterfalls(comparison)
    for end, run in (("before", before), ("after", after)):
        charged = Counter()
        for charge in run.charges.all():
            charged.update({(charge.contract, charge.party, name): getattr(charge, name) for name in FIGURES})
        shown = Counter()
        for fall in falls:
            figures = [*getattr(fall, end).shortage, *getattr(fall, end).surplus]
            shown.update({(fall.contract, fall.party, n): f for n, f in zip(FIGURES, figures, strict=True)})
        assert shown == charged
    for fall in falls:
        assert Amounts.total([fall.before, *fall.parts.values()]) == fall.after
    return comparison


def kwh_by_cause(before, after):
    """The change of each contract's (shortage, surplus) in one slot."""
    return {
        (fall.contract, cause.value): (part.shortage.kwh / 48, part.surplus.kwh / 48)
        for fall in waterfalls(compared(before, after))
        for cause, part in fall.parts.items()
        if not part.is_zero
    }


def after_importing(*files, stage="shuseiho"):
    small.load()
    before = settle("tokyo", DAY, stage=stage)
    import_text(*files)
    return before, settle("tokyo", DAY, stage=stage)


def test_a_buyer_gains_output_because_another_buyers_trade_was_cut():
    small.load()
    before, after = settle("tokyo", DAY, stage="kakuho"), settle("tokyo", DAY)
    assert kwh_by_cause(before, after) == {("GY", "other_plan"): (0, 150)}
    # For the area nothing is reallocated: a plan fell because its trade was matched.
    parts = area_waterfall(compared(before, after)).parts
    assert {cause: kwh for cause, kwh in parts.items() if any(kwh)} == {Cause.TRADES: [0, 150 * 48, 0]}


def test_the_three_causes_of_january_2021():
    """Estimated readings, an emergency instruction, and a demand plan that was never procured."""
    lines = [("007", "demand,,,,,", 170), ("007", "purchase,,,GX,,", 150), *small.PLANS[:3]]
    estimates = small.meters(small.READINGS | {"0302": 32}, quality="estimate")
    early = small.prices(59, 59, status="preliminary")
    import_text(*small.MASTER, small.plans(lines), estimates, early, small.instruction("BY", 30))
    before = settle("tokyo", DAY, stage="sokuho")
    import_text(small.meters(small.READINGS), small.prices(78, 78))
    after = settle("tokyo", DAY)

    assert kwh_by_cause(before, after) == {
        ("007", "readings"): (0, -10),
        ("007", "own_plan"): (20, 0),
        ("007", "price"): (0, 0),
        ("GY", "instructions"): (0, -30),
        ("GY", "other_plan"): (0, 150),
        ("GY", "price"): (0, 0),
    }
    retailer = waterfalls(compared(before, after))[0]
    assert retailer.parts[Cause.OWN_PLAN].shortage.yen == 20 * 48 * 59
    assert retailer.parts[Cause.PRICE].shortage.yen == 20 * 48 * (78 - 59)
    area = area_waterfall(compared(before, after))
    assert (area.before, area.after) == ([10 * 48, 107 * 48, 0], [-20 * 48, 227 * 48, 0])
    assert area.parts[Cause.INSTRUCTIONS] == [0, -30 * 48, 0]
    assert area.parts[Cause.OWN_PLAN] == [-20 * 48, 0, 0]


def test_a_counterpartys_new_plan_is_a_trade_matched():
    runs = after_importing(small.plans([("GX", "generation,BX,P1,,1,", 100), ("GX", "sale,,,007,,", 100)]))
    assert kwh_by_cause(*runs) == {("007", "trades"): (50, 0), ("GY", "other_plan"): (0, 50)}


def test_mending_a_plan_to_what_was_deemed_changes_nothing():
    runs = after_importing(small.plans([("GX", "generation,BX,P1,,1,", 150), ("GX", "sale,,,007,,", 150)]))
    assert kwh_by_cause(*runs) == {}


def test_a_new_priority_is_one_buyers_own_doing_and_the_others_misfortune():
    lines = [("GY", "generation,BY,P1,,0,", 350)]
    runs = after_importing(small.plans(lines), stage="kakuho")
    assert kwh_by_cause(*runs) == {("GY", "own_plan"): (0, -100), ("GX", "other_plan"): (250, 0)}


def test_a_loss_rate_is_master_data():
    runs = after_importing("area,voltage,percent,valid_from\ntokyo,low,0,2016-04-01\n")
    assert kwh_by_cause(*runs) == {("007", "master"): (-10, 0)}


def test_a_plan_for_a_new_group_waits_for_the_master_data_and_the_rest_does_not():
    runs = after_importing(
        "group,contract,name\nBZ,GY,New\n",
        "plant,name,group,valid_from,valid_to\nP3,New,BZ,2016-04-01,\n",
        small.plans([("GY", "generation,BZ,P3,,,", 5), ("007", "purchase,,,GX,,", 140)]),
        small.meters({"P3": 9, "P2": 8}),
    )
    assert kwh_by_cause(*runs) == {
        ("007", "own_plan"): (10, 0),
        ("GY", "readings"): (0, 1),
        ("GY", "other_plan"): (0, 10),
        ("GY", "master"): (0, 9),
    }


def test_a_new_holder_takes_the_amount_over():
    runs = after_importing(f"{CONTRACTS},effective_from\nGY,0001,generation,tokyo,2016-04-01,,{DAY}\n")
    moved = {f.party: f.parts[Cause.MASTER] for f in waterfalls(compared(*runs)) if f.contract == "GY"}
    assert (moved["0002"].surplus.kwh, moved["0001"].surplus.kwh) == (-257 * 48, 257 * 48)


def test_days_that_only_one_run_has_are_a_cause_of_their_own():
    small.load(DAY, NEXT_DAY)
    before = settle("tokyo", DAY, stage="kakuho")
    comparison = compared(before, settle("tokyo", DAY, NEXT_DAY))
    days = changes_by_day(comparison.contracts.get(contract="GY"))
    assert {day: list(causes) for day, causes in days.items()} == {
        DAY: [Cause.OTHER_PLAN],
        NEXT_DAY: [Cause.PERIOD],
    }
    assert kwh_by_cause(before, settle("tokyo", NEXT_DAY, stage="kakuho")) == {}


def test_daily_reports_are_compared_as_one_month():
    small.load(DAY, NEXT_DAY)
    for day in (DAY, NEXT_DAY):
        settle("tokyo", day, stage="sokuho")
    daily = Basis.published(area="tokyo", stage="sokuho", first=date(2021, 1, 1), last=date(2021, 1, 31))
    comparison = compare(daily, Basis.of_run(settle("tokyo", DAY, NEXT_DAY)), extra=CATALOGUE.extra)
    fall = waterfalls(comparison)[-1]
    assert fall.change == fall.parts[Cause.OTHER_PLAN]
    assert fall.change.surplus.kwh == 150 * 96


def test_each_state_is_rounded_as_a_bill_would_be():
    """960 kWh at 10.01 are 9,609.60 yen; 1,008 are 10,090.08; and at 10.02, 10,100.16."""
    runs = after_importing(small.meters({"0302": "40.8"}), small.prices("10.02", "8.03"))
    fall = waterfalls(compared(*runs))[0]
    assert fall.before.shortage == (960, 9609, 960)
    assert fall.parts[Cause.READINGS].shortage == (48, 481, 49)
    assert fall.parts[Cause.PRICE].shortage == (0, 10, 1)


@pytest.mark.parametrize("file", [small.prices(11, 9), small.meters({"P2": 9})])
def test_one_changed_input_needs_no_calculation(file, monkeypatch):
    runs = after_importing(file)
    monkeypatch.delattr(day_causes, "Scene")
    assert len({cause for _, cause in kwh_by_cause(*runs)}) == 1


def test_comparing_again_returns_what_was_stored(django_assert_num_queries):
    runs = after_importing(small.prices(11, 9))
    first = compared(*runs)
    with django_assert_num_queries(1):
        assert compare_runs(*runs, extra=CATALOGUE.extra) == first
    assert compared(*runs[::-1]) != first


@pytest.mark.parametrize(
    ("edit", "why"), [({"area": "kansai"}, "same area"), ({"state": "failed"}, "complete")]
)
def test_runs_that_cannot_be_compared(edit, why):
    before, after = after_importing(small.prices(11, 9))
    Run.objects.filter(pk=after.pk).update(published_at=None, **edit)
    with pytest.raises(Refused, match=why):
        compare_runs(before, Run.objects.get(pk=after.pk), extra=CATALOGUE.extra)
    assert not Comparison.objects.exists()


@pytest.mark.parametrize("seed", range(4))
def test_on_awkward_markets_no_cause_is_left_to_master_data(seed, tmp_path):
    """A party that trades nothing changes the master data, so every state is calculated, the last too."""
    area, first, last = write_random_market(tmp_path, seed, negawatt=seed % 2)
    import_paths(tmp_path)
    early = [settle(area, first, last, stage) for stage in ("sokuho", "kakuho", "shuseiho")]
    import_text(
        "party,name,registration_number,address\nZ,Z,,\n", f"{CONTRACTS}\nZ,Z,demand,tokyo,2016-04-01,\n"
    )
    late = [settle(area, first, last, stage) for stage in ("sokuho", "shuseiho")]
    for before in early:
        for after in late:
            comparison = compared(before, after)
            for fall in waterfalls(comparison):
                assert all(fall.parts[c].is_zero for c in (Cause.READINGS, Cause.MASTER, Cause.PRICE))
            net = sum(charge.surplus_kwh - charge.shortage_kwh for charge in after.charges.all())
            assert sum(area_waterfall(comparison).after) == net


def an_hour_later(path):
    heading, *rows = (line.split(",") for line in path.read_text().splitlines())
    moved = ([*row[:-48], *row[-2:], *row[-48:-2]] for row in rows)
    return "\n".join(map(",".join, [heading, *moved]))


@pytest.mark.parametrize(("seed", "stage"), [(11, "shuseiho"), (12, "shuseiho"), (13, "sokuho")])
def test_each_part_is_what_a_real_run_with_that_one_more_change_adds(seed, stage, tmp_path):
    area, first, last = write_random_market(tmp_path, seed, negawatt=True)
    import_paths(tmp_path)
    steps = {
        ("meters",): [Cause.READINGS],
        ("instructions",): [Cause.INSTRUCTIONS],
        ("plans", "exchange"): [Cause.TRADES, Cause.OWN_PLAN, Cause.OTHER_PLAN],
        ("prices",): [Cause.PRICE],
    }
    runs = [settle(area, first, last, stage)]
    for kinds in steps:
        import_text(*(an_hour_later(tmp_path / f"{kind}.csv") for kind in kinds))
        runs.append(settle(area, first, last, stage))
    falls = waterfalls(compared(runs[0], runs[-1]))
    for causes, pair in zip(steps.values(), pairwise(runs), strict=True):
        alone = [fall.change for fall in waterfalls(compared(*pair))]
        assert [Amounts.total(fall.parts[cause] for cause in causes) for fall in falls] == alone
        assert not all(change.is_zero for change in alone)


def test_the_loser_of_a_race_returns_the_winners_comparison(monkeypatch):
    runs = after_importing(small.prices(11, 9))
    winner = compared(*runs)
    monkeypatch.setattr("settlement.operations.comparisons.find_comparison", lambda *_: None)
    assert compared(*runs) == winner
    assert winner.contracts.count() == 3
