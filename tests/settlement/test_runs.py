"""What a run reads, what stops it, and what it shows to whom."""

from datetime import date, timedelta

import numpy as np
import pytest
from django.utils import timezone

from portal.workflows.runs.publishing import publish_unless_held
from settlement.actors import OPERATOR, Actor
from settlement.calc.arrays import MAX_KWH, ints, zeros
from settlement.calc.imbalance import ExtraVolumes
from settlement.models import Charge, ContractDay, DayResult, Run, RunDay
from settlement.operations.catalogue import SETTLEMENT, Catalogue
from settlement.operations.runs import abandon_run, execute_run, publish_run, start_run
from settlement.problems import Refused
from settlement.queries.extra_rules import ExtraRules
from settlement.vocabulary import days_between
from tests.random_market import ORIGIN
from tests.settlement.scene import (
    DAY,
    NEXT_DAY,
    causes,
    contract,
    figures,
    generation,
    of_groups,
    of_plants,
    open_market,
    parties,
    plans,
    prices,
    readings,
    results,
    spot,
    table,
)
from tests.support import small_area
from tests.support.snapshots import built_once
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db
TWO_DAYS = ("tokyo", DAY, NEXT_DAY)


@built_once
def two_retailers(*days, yen=10):
    """Each is 1 kWh short in every slot."""
    open_market(retailers=["LA", "LB"])
    import_text(*(readings(day, SLA=1, SLB=1) for day in days), *(prices(yen, day) for day in days))


def start(first=DAY, last=NEXT_DAY, **options):
    options = {"area": "tokyo", "stage": "shuseiho", "actor": OPERATOR, "now": timezone.now()} | options
    return start_run(first_date=first, last_date=last, **options)


def execute(run, *rule_sets, **options):
    extra = (SETTLEMENT + Catalogue(rule_sets=rule_sets)).extra
    return execute_run(run, extra=extra, clock=timezone.now, on_complete=publish_unless_held, **options)


def charged(run, code, *columns):
    return list(run.charges.filter(contract=code).order_by("first_date").values_list(*columns))


def assert_nothing_published():
    assert not Run.objects.filter(published_at__isnull=False).exists()
    assert not Charge.objects.exists()


def test_money_is_rounded_down_once_for_the_period():
    two_retailers(DAY, NEXT_DAY, yen="10.02")
    assert results(settle(*TWO_DAYS)).charges["LA"] == (96, 961, 96, 0, 0, 0)  # 961.92 yen; a day is 480.96.


def test_groups_and_slots_are_never_netted():
    open_market(groups={"B1": "GX", "B2": "GX"}, plants={"P1": ["B1"], "P2": ["B2"]})
    submitted = plans(GX=[generation("B1", "P1", 10), generation("B2", "P2", 10)])
    meters = readings(P1=[13, 8, 10], P2=[7, 10])
    import_text(submitted, spot("GX", "sale", 20), meters, prices(20, surplus=5))
    assert results(settle("tokyo", DAY)).charges == {"GX": (5, 100, 10, 3, 15, 1)}


def test_a_period_is_split_where_the_tax_changes():
    days = date(2019, 9, 30), date(2019, 10, 1)
    two_retailers(*days, yen="10.02")
    assert charged(
        settle("tokyo", *days), "LA", "first_date", "tax_rate", "shortage_yen", "shortage_tax"
    ) == [
        (days[0], 8000, 480, 38),
        (days[1], 10_000, 480, 48),
    ]


def test_a_run_longer_than_a_month_counts_every_day():
    days = days_between(DAY, DAY + timedelta(days=32))
    two_retailers(*days)
    assert charged(settle("tokyo", DAY, days[-1]), "LA", "last_date", "shortage_kwh") == [(days[-1], 33 * 48)]


def test_each_holder_is_charged_for_its_own_days():
    two_retailers(DAY, NEXT_DAY)
    import_text(parties("NEW"), table("contracts", (*contract("LA", party="NEW"), NEXT_DAY), dated=True))
    assert charged(settle(*TWO_DAYS), "LA", "party", "first_date", "last_date", "shortage_yen") == [
        ("PLA", DAY, DAY, 480),
        ("NEW", NEXT_DAY, NEXT_DAY, 480),
    ]


def moving_group():
    open_market(groups={"B1": "GX", "B2": "GY"}, plants={"P1": ["B1"]})
    import_text(readings(P1=1), readings(NEXT_DAY, P1=2), prices(), prices(day=NEXT_DAY))
    return table("groups", ("B1", "GY", "B1", NEXT_DAY), dated=True)


def test_a_group_moves_to_another_contract_from_a_date():
    import_text(moving_group())
    assert {code: row[3] for code, row in results(settle(*TWO_DAYS)).charges.items()} == {"GX": 48, "GY": 96}


def test_a_plan_that_lists_a_group_since_moved_stops_the_run():
    move = moving_group()
    import_text(plans(NEXT_DAY, GX=[generation("B1", "P1", 2)]))
    import_text(move)
    with pytest.raises(Refused) as refused:
        settle(*TWO_DAYS)
    assert causes(refused) == ["The plan of GX for 2021-01-13 lists B1, which is not its group that day."]


def test_a_line_for_a_plant_since_unlinked_counts_for_its_group_only():
    open_market(groups={"B1": "GX"}, plants={"P1": ["B1"], "P2": ["B1"]})
    submitted = plans(GX=[generation("B1", "P1", 10), generation("B1", "P2", 10)])
    import_text(submitted, spot("GX", "sale", 30), readings(P2=0), prices())
    import_text(table("plants", ("P1", "P1", "B1", ORIGIN, DAY - timedelta(days=1))))
    run = settle("tokyo", DAY)
    assert (of_groups(run, "plan"), of_plants(run, "plan")) == ({"B1": 30}, {("P2", "B1"): 15})


def test_a_run_reads_everything_as_it_stood_when_it_started():
    two_retailers(DAY, NEXT_DAY)
    run = start()
    import_text(
        readings(SLA=9),
        prices(99),
        spot("LA", "purchase", 5),
        table("loss_rates", ("tokyo", "high", 50, ORIGIN)),
        table("parameters", ("tax_percent", "", 20, DAY, "A new law")),
    )
    assert results(execute(run)).charges["LA"] == (96, 960, 96, 0, 0, 0)
    assert results(settle(*TWO_DAYS)).charges["LA"] == (720, 62_736, 12_547, 0, 0, 0)


def test_the_final_price_wins_slot_by_slot():
    open_market(retailers=["LA"])
    import_text(readings(SLA=1), prices(10, status="preliminary"), prices([100, ""]))
    run = settle("tokyo", DAY)
    assert charged(run, "LA", "shortage_yen") == [(570,)]
    assert not run.days.get().has_final_prices


def test_everything_missing_is_listed_and_nothing_is_taken_as_zero():
    open_market(groups={"B1": "GX"}, plants={"P1": ["B1"]}, retailers=["LA"])
    import_text(
        table("supply_points", ("LOW", "LOW", "low", "LA", "PLA", NEXT_DAY, "")),
        readings(SLA=[1, "", "", 1, "", 1]),
        readings(NEXT_DAY, SLA=1, LOW=1),
        prices(surplus=[1] * 47 + [""]),
    )
    with pytest.raises(Refused) as refused:
        settle(*TWO_DAYS)
    assert sorted(causes(refused)) == [
        "No loss rate for voltage low on 2021-01-13.",
        "No reading for P1 on 2021-01-12 – 2021-01-13.",
        "No reading for SLA on 2021-01-12 [2-3, 5].",
        "No shortage price on 2021-01-13.",
        "No surplus price on 2021-01-12 [48], 2021-01-13.",
    ]
    assert Run.objects.get().state == "failed"
    assert_nothing_published()


def test_a_day_without_a_tax_rate_stops_the_run():
    day = date(2014, 3, 31)
    import_text(parties("PLA"), table("contracts", contract("LA", first=day)), prices(day=day))
    with pytest.raises(Refused) as refused:
        settle("tokyo", day)
    assert causes(refused) == ["No value of the parameter tax_percent on 2014-03-31."]


def test_a_gap_on_the_last_day_publishes_none_of_the_earlier_ones():
    two_retailers(DAY)
    with pytest.raises(Refused):
        settle(*TWO_DAYS)
    assert not RunDay.objects.exists()
    assert_nothing_published()


class EnergyFromNowhere(ExtraRules):
    def volumes(self, day, corrected, readings_wh):
        adjustment = zeros(1)
        adjustment[0, [4, 6]] = 1
        return ExtraVolumes(adjusted_contract=ints([0]), adjustment=adjustment)


def test_a_run_whose_energy_does_not_balance_publishes_nothing():
    two_retailers(DAY, NEXT_DAY)
    with pytest.raises(Refused) as refused:
        execute(start(), EnergyFromNowhere)
    assert causes(refused) == ["The area's energy does not balance on 2021-01-12 in slots 5, 7."]
    assert not DayResult.objects.exists()
    assert_nothing_published()


def test_the_largest_figures_allowed_are_exact():
    open_market(groups={"B1": "GX"}, plants={"P1": ["B1"], "P2": ["B1"]})
    submitted = plans(GX=[generation("B1", "P1", MAX_KWH - 2), generation("B1", "P2", 1)])
    import_text(submitted, spot("GX", "sale", MAX_KWH), readings(P1=0, P2=0), prices("9999.99"))
    run = settle("tokyo", DAY)
    assert list(of_plants(run, "plan").values()) == [MAX_KWH - 1, 1]
    assert charged(run, "GX", "shortage_yen") == [(48 * MAX_KWH * 999_999 // 100,)]


def test_figures_that_would_overflow_stop_the_run():
    open_market(retailers=["LA"], loss="99.999")
    import_text(readings(SLA=MAX_KWH), prices("9999.99"))
    with pytest.raises(Refused, match="too large to calculate exactly"):
        settle("tokyo", DAY)
    assert_nothing_published()


def interrupt_on_second_day(step, done, total):
    if done == 1:
        raise KeyboardInterrupt


def test_an_interrupted_run_shows_nothing_and_can_go_on():
    two_retailers(DAY, NEXT_DAY)
    run = start()
    with pytest.raises(KeyboardInterrupt):
        execute(run, progress=interrupt_on_second_day)
    assert_nothing_published()
    first_day = DayResult.objects.get()

    assert execute(run).published_at
    assert execute(run).charges.count() == 2
    assert run.days.get(date=DAY).result == first_day


def test_a_run_abandoned_while_it_is_worked_on_is_never_published():
    two_retailers(DAY, NEXT_DAY)
    run = start()
    assert execute(run, progress=lambda *_: abandon_run(run.pk, now=timezone.now())).state == "failed"
    assert_nothing_published()


def test_a_held_run_waits_for_a_clerk_of_its_area_and_a_trial_for_ever():
    two_retailers(DAY, NEXT_DAY)
    held, trial, now = settle(*TWO_DAYS, is_held=True), settle(*TWO_DAYS, is_trial=True), timezone.now()
    assert (held.published_at, trial.published_at) == (None, None)
    for run, actor in (
        (trial, OPERATOR),
        (start(), OPERATOR),
        (held, Actor("clerk", areas=frozenset(["kansai"]))),
    ):
        with pytest.raises(Refused):
            publish_run(run.pk, actor=actor, now=now)
    publish_run(held.pk, actor=OPERATOR, now=now)
    assert publish_run(held.pk, actor=OPERATOR, now=now + timedelta(hours=1)).published_at == now


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"last": DAY - timedelta(days=1)}, "ends before it begins"),
        ({"last": DAY + timedelta(days=366)}, "at most 366 days"),
        ({"area": "kansai"}, "No contract is valid in kansai"),
        ({"actor": Actor("clerk", areas=frozenset(["kansai"]))}, "not one of your areas"),
    ],
)
def test_a_run_that_cannot_start(options, cause):
    open_market(retailers=["LA"])
    with pytest.raises(Refused, match=cause):
        start(**options)
    assert not Run.objects.exists()


def day_results(run):
    return list(run.days.order_by("date").values_list("result", flat=True))


def test_a_change_of_price_alone_only_prices_the_stored_volumes():
    two_retailers(DAY, NEXT_DAY)
    first = settle(*TWO_DAYS)
    import_text(prices(20))
    second = settle(*TWO_DAYS)
    assert day_results(second) == day_results(first)
    assert [charged(run, "LA", "shortage_yen") for run in (first, second)] == [[(960,)], [(1440,)]]


@pytest.mark.parametrize(
    "correction",
    [
        readings(NEXT_DAY, SLA=2),
        spot("LA", "purchase", 1, NEXT_DAY),
        plans(NEXT_DAY, LA=[("demand", "", "", "", "", "", 1)]),
        table("instructions", ("LA", NEXT_DAY, "regular", 1)),
        table("loss_rates", ("tokyo", "high", 50, NEXT_DAY)),
        table("supply_points", ("SLA", "SLA", "high", "LA", "PLA", ORIGIN, DAY)),
    ],
    ids=["reading", "exchange", "plan", "instruction", "loss rate", "supply point"],
)
def test_only_the_day_whose_inputs_changed_is_settled_again(correction):
    two_retailers(DAY, NEXT_DAY)
    before = day_results(settle(*TWO_DAYS))
    import_text(correction)
    assert np.equal(day_results(settle(*TWO_DAYS)), before).tolist() == [True, False]


def test_a_corrected_reading_stores_only_its_own_contracts_figures_again():
    two_retailers(DAY)
    runs = [settle("tokyo", DAY)]
    for kwh in (2, 3):
        import_text(readings(SLA=kwh))
        runs.append(settle("tokyo", DAY))

    stored = ContractDay.objects.filter(block__isnull=False)
    assert sorted(stored.values_list("contract", flat=True)) == ["LA", "LA", "LA", "LB"]
    for run, kwh in zip(runs, (1, 2, 3), strict=True):
        assert of_groups(run, "actual") == {"LA": kwh, "LB": 1}
        assert figures(run, "LB").groups[0].imbalance.tolist() == [-1] * 48
    through_a_join = DayResult.objects.filter(contracts__contract="LB").values_list("contracts__block")
    deferred = [row.block for row in ContractDay.objects.filter(contract="LB").defer("block")]
    assert len({bytes(block) for block in (*deferred, *(row[0] for row in through_a_join))}) == 1


def test_a_large_areas_way_of_reading_blocks_gives_the_same_figures(monkeypatch):
    monkeypatch.setattr("settlement.queries.plans.FEW", 0)
    monkeypatch.setattr("settlement.queries.series.FEW_BLOCKS", 0)
    small_area.load(small_area.DAY)
    assert results(settle("tokyo", small_area.DAY)).charges["007"] == (960, 9609, 960, 0, 0, 0)
