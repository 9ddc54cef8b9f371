"""Who sees which scorecard and median. Party 1n holds Dn, which plans 100 kWh a slot and uses 100 + n."""

import csv
from io import StringIO

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from portal.workflows.scorecards.updating import update_scorecards
from tests.portal.company import scene as company
from tests.portal.exposure.scene import july, morning
from tests.support import tiny
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import meters, plans
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

NUMBERS = range(1, 5)


@pytest.fixture
def clock(time_machine):
    time_machine.move_to(morning(20), tick=False)


@scene_fixture
def area(db, clock):
    def table(master, row):
        return master.partition("\n")[0] + "\n" + "".join(row.format(n) + "\n" for n in NUMBERS)

    parties, contracts, _, _, points, _ = tiny.MASTER
    import_text(
        *tiny.everything(),
        table(parties, "1{0},=Retailer {0},,"),
        table(contracts, "D{0},1{0},demand,tokyo,2020-01-01,"),
        table(points, "9{0},Site,high,D{0},1{0},2020-01-01,"),
        plans([(f"D{n}", "demand,,,,,", 100) for n in NUMBERS], july(1)),
        meters({f"9{n}": 100 + n for n in NUMBERS}, july(1)),
    )
    settle("tokyo", july(1), stage="sokuho")
    update_scorecards("tokyo")


def listed(user, **query):
    return Program(user).rows("scorecards/", **query)


def test_a_party_gets_its_own_card_and_the_median_of_its_kind(area, sign_in):
    user = make_user("staff", staff=["2"])
    (card,) = listed(user)
    assert (card["contract"], card["stage"], card["comparison"]) == ("L", "sokuho", "shown")
    assert (card["shares"]["imbalance_permille"], card["median"]["imbalance_permille"]) == (59, 29)
    client = sign_in(user)
    assert "5.9% Median 2.9% +100.0% short" in (page := text(client.get("/scorecards/")))
    assert "D1" not in page
    assert "Area's median 2.9%" in text(client.get("/scorecards/contracts/L/"))
    assert client.get("/scorecards/contracts/D1/").status_code == 404
    assert client.get("/scorecards/contracts/L/?party=11").status_code == 404
    assert "has no scorecard yet" in text(client.get("/scorecards/?month=2026-06"))


@pytest.mark.parametrize("parties", [["1"], ["2", "11"]])
def test_a_median_of_too_few_others_is_withheld(area, sign_in, parties):
    user = make_user("staff", staff=parties)
    assert {(card["comparison"], *set(card["median"].values())) for card in listed(user)} == {
        ("too_few", None)
    }
    assert "Some are withheld" in text(sign_in(user).get("/scorecards/"))


def test_a_member_and_another_areas_clerk_get_nothing(area, sign_in):
    for user in (make_user("member", retailer=["3"]), make_user("clerk", clerk=["kansai"])):
        assert listed(user) == []
        assert sign_in(user).get("/scorecards/contracts/L/").status_code == 404


def test_a_clerk_sorts_and_downloads_all_in_as_many_queries_as_one(area, sign_in):
    clerk = make_user("clerk", clerk=["tokyo"])
    assert [card["contract"] for card in listed(clerk)] == ["G", "L", "D4", "D3", "D2", "D1"]
    client, counts = sign_in(clerk), []
    for query in ("", "?search=Retailer+3") * 2:  # A first viewing is written to the audit trail.
        with CaptureQueriesContext(connection) as queries:
            assert "D3" in text(client.get(f"/scorecards/{query}"))
        counts.append(len(queries))
    assert counts[2] == counts[3]
    file = client.get("/scorecards/csv/?kind=demand&sort=imbalance_permille").getvalue()
    first, *others = csv.DictReader(StringIO(file.decode("utf-8-sig")))
    assert len(others) == 4
    assert (first["contract"], first["imbalance_percent"], first["median_imbalance_percent"]) == (
        "D1",
        "1.0",
        "2.9",
    )
    assert first["late_days"] == ""
    assert not first["name"].startswith("=Retailer")
    assert "valid" in text(client.get("/scorecards/csv/?month=soon"))


def test_a_participants_portal_has_no_area_to_compare_with(db, clock, participant_mode, sign_in):
    import_text(*company.MASTER, *company.inputs(july(1)))
    company.update()
    update_scorecards("tokyo")
    user = make_user("staff", staff=["2"])
    (card,) = listed(user)  # G is external.
    assert (card["comparison"], set(card["median"].values()), card["is_estimate"]) == (
        "no_area",
        {None},
        True,
    )
    assert "no area to compare with" in text(sign_in(user).get("/scorecards/"))
