import pytest

from portal.access import visible
from settlement.models import (
    Charge,
    ContractDay,
    MemberDay,
    Mismatch,
    PlanVersion,
    Run,
    RunDay,
    SeriesBlock,
    SourceFile,
    SupplyPoint,
)
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs, settle


@scene_fixture(autouse=True)
def _market(db):
    import_text(*tiny.everything())
    run_jobs()


def seen(user, model, column="contract"):
    return set(visible(user, model).values_list(column, flat=True))


def test_a_table_without_a_rule_shows_nothing_even_to_a_clerk():
    assert SeriesBlock.objects.exists()
    assert not visible(make_user("clerk", clerk=["tokyo"]), SeriesBlock).exists()


@pytest.mark.parametrize("model", [PlanVersion, Mismatch, Charge, ContractDay])
def test_each_sees_their_own_contracts(model):
    settle("tokyo", tiny.DAY)
    assert seen(make_user("staff", staff=["1"]), model) == {"G"}
    assert seen(make_user("clerk", clerk=["tokyo"]), model) == {"G", "L"}
    assert seen(make_user("west", clerk=["kansai"], staff=["4"]), model) == set()
    assert seen(make_user("nobody"), model) == set()


def test_a_retailer_sees_results_but_not_plans():
    settle("tokyo", tiny.DAY)
    retailer = make_user("retailer", retailer=["2"])
    assert seen(retailer, Charge) == {"L"}
    assert seen(retailer, PlanVersion) == seen(retailer, Mismatch) == seen(retailer, RunDay, "pk") == set()


def test_a_member_sees_only_its_own_share_and_sites():
    settle("tokyo", tiny.DAY)
    member = make_user("member", retailer=["3"])
    assert seen(member, MemberDay, "party") == {"3"}
    assert seen(member, SupplyPoint, "supply_point") == {"02"}
    assert seen(member, ContractDay) == seen(member, Charge) == set()


@pytest.mark.parametrize("unpublished", ["is_trial", "is_held"])
def test_participants_see_nothing_of_an_unpublished_run(unpublished):
    settle("tokyo", tiny.DAY, **{unpublished: True})
    staff, clerk = make_user("staff", staff=["2"]), make_user("clerk", clerk=["tokyo"])
    for model in (Run, Charge, ContractDay, MemberDay):
        assert visible(clerk, model).exists()
        assert not visible(staff, model).exists()


def test_plans_belong_to_whoever_held_the_contract_on_the_day():
    import_text(
        "contract,party,kind,area,valid_from,valid_to,effective_from\n"
        "G,4,generation,tokyo,2020-01-01,,2026-07-02\n",
        tiny.plans("2026-07-02"),
    )
    assert set(map(str, seen(make_user("old", staff=["1"]), PlanVersion, "date"))) == {"2026-07-01"}
    assert set(map(str, seen(make_user("new", staff=["4"]), PlanVersion, "date"))) == {"2026-07-02"}


def test_a_source_file_needs_every_area_that_its_import_touched():
    assert not visible(make_user("one", clerk=["tokyo"]), SourceFile).exists()
    assert visible(make_user("both", clerk=["tokyo", "kansai"]), SourceFile).exists()


def test_a_user_who_was_switched_off_sees_nothing():
    user = make_user("gone", clerk=["tokyo"])
    user.is_active = False
    assert seen(user, PlanVersion) == set()
