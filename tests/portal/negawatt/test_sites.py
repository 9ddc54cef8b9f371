"""Sites' results and records, and who sees them."""

from datetime import timedelta

import pytest

from negawatt.queries.site_days import site_rows
from tests.negawatt import scene
from tests.negawatt.scene import DAY, SITES, event, group
from tests.portal.negawatt import sites_scene
from tests.portal.negawatt.sites_scene import during, read_again
from tests.support.api import Program
from tests.support.desk import corrected
from tests.support.reading import text
from tests.support.small_area import meters, plans, prices
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, settle

MONTH = "negawatt/site-results/2026-07/NX/"
FIGURES = "supply_point baseline_kwh plan_kwh use_kwh delivered_kwh"

pytestmark = pytest.mark.usefixtures("_later")


@scene_fixture
def run(db):
    sites_scene.load()
    return settle("tokyo", DAY, stage="shuseiho")


def exported(run, slot=27):
    """By group and site: baseline, plan, actual and delivered."""
    found = {}
    for code, site, _, _, *kwh in list(site_rows(run))[1:]:
        found[code, site] = (*found.get((code, site), ()), kwh[slot - 1])
    return found


def results(program, path=MONTH, names=FIGURES):
    return [tuple(row[name] for name in names.split()) for row in program.get(path)["results"]]


def test_a_run_exports_its_own_inputs_whatever_comes_later(run):
    read_again(a1=0)
    assert exported(run) == {
        ("S1", "a1"): (100, 20, 50, 40),
        ("S1", "a2"): (100, 30, 90, 10),
        ("R1", "b1"): (100, 0, 70, 0),  # Type 2 is only measured.
    }
    assert exported(run, slot=1)["S1", "a1"] == (100, 0, 50, 0)


def test_a_corrected_plan_changes_no_sites_figure(run):
    import_text(corrected(("NX", "suppression,S1,a1,,,", 7), day=DAY))
    assert exported(settle("tokyo", DAY, stage="shuseiho")) == exported(run)


def test_idle_groups_and_sites_that_left_are_exported(run):
    import_text(*group("S2", "home"), f"{SITES}S1,a2,2020-01-01,{DAY - timedelta(days=1)}\n")
    read_again(home=3, a1=160)
    sites = exported(settle("tokyo", DAY, stage="kakuho"))
    assert sites["S2", "home"] == (0, 0, 3, 0)
    assert (sites["S1", "a1"], sites["S1", "a2"]) == ((100, 20, 160, -60), (100, 30, 0, 100))


def test_filled_readings_are_those_of_the_run(run):
    day = DAY + timedelta(days=1)
    lines = [*event("S1", "a1", 100, during(80)), *event("S1", "a2", 100, 0)]
    others = dict.fromkeys(scene.SUPPLIED.keys() - {"a1"}, 100)
    import_text(plans(lines, day), meters(others, day), prices(20, 10, day))
    assert exported(settle("tokyo", day, stage="sokuho", fills_gaps=True))["S1", "a1"] == (100, 80, 50, 50)


def test_both_sides_see_the_sites_and_only_the_aggregator_their_record(run, sign_in):
    users = {party: make_user(party, staff=[party]) for party in "XAY"}
    for party in "XA":
        assert results(Program(users[party])) == [("a1", 200, 40, 100, 80), ("a2", 200, 60, 180, 20)]
    page = sign_in(users["A"])
    assert "Site a1" in text(page.get(f"/negawatt/sites/groups/S1/{DAY}/?site=a1"))
    file = b"".join(page.get("/negawatt/sites/NX/2026-07/slots.csv").streaming_content).decode()
    assert [line.split(",")[-5:] for line in file.splitlines()[1:3]] == [
        [slot, "100", "20", "50", "40"] for slot in ("27", "28")
    ]
    records = "negawatt/contracts/NX/site-records/"
    assert results(Program(users["X"]), records, "supply_point asked_kwh percent") == [
        ("a2", 60, "33.300"),
        ("a1", 40, "200.000"),
    ]
    Program(users["A"]).get(records, 404)
    for outsider in (users["Y"], make_user("west", clerk=["kansai"])):
        Program(outsider).get(MONTH, 404)


def test_a_rival_at_a_shared_site_sees_only_its_own_part(db):
    scene.load()
    import_text(*group("S1", "a1"), *group("S9", "a1", contract="NY"))
    lines = [*event("S1", "a1", 100, during(20), priority=1), *event("S9", "a1", 100, during(30), "NY", 2)]
    scene.deliver(lines, {"a1": 65})
    settle("tokyo", DAY, stage="kakuho")
    rival = Program(make_user("y", staff=["Y"]))
    assert results(rival, MONTH.replace("NX", "NY")) == [("a1", 200, 60, 130, 30)]
    rival.get(f"negawatt/groups/S1/site-results/{DAY}/", 404)
