"""Suppression groups beside split supply, corrected plans and filled readings."""

import pytest
from django.utils import timezone

from negawatt.operations.applications import apply
from portal.catalogue import CATALOGUE
from settlement.actors import Actor
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.verifying import Verifier
from tests.negawatt.scene import DAY, EVE, SITES, deliver, event, group, refusal, trade
from tests.pricing.scene import series
from tests.support.api import Program
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.special_inputs import balancing, corrected, split
from tests.support.world import import_text, make_user, settle

pytestmark = pytest.mark.usefixtures("events")
STATEMENT = "negawatt/statements/2026-07/NX/"


@scene_fixture
def events(area):
    """S1 and S2 each suppress 50 kWh, among the customers of A and of B. S3 has no plan."""
    import_text(*group("S1", "a1"), *group("S2", "b1", supplier="LB,B"), *group("S3", "m1", supplier="LA,M"))
    lines = [*event("S1", "a1", 100, 50), *event("S2", "b1", 100, 50), *trade("NX", "LB", 100)]
    deliver([*lines, *trade("LA", "NX", 50)], {"a1": 50, "b1": 50})


def test_bad_input_is_refused_by_name():
    assert '"a1": This point is a site of the suppression group S1' in refusal(split(1, "a1", "LB", DAY))
    assert '"S1": Only a generation group' in refusal(balancing(1, "S1", DAY))
    for contract, line, cause in (
        ("NX", "suppression,S1,a2,,,", '"a2": This site is not in group S1'),
        ("NX", "baseline,S1,b1,,,", '"b1": This site is not in group S1'),
        ("NY", "suppression,S1,a1,,,", '"S1": This is not a group of NY'),
    ):
        assert cause in refusal(corrected((contract, line, 1), day=DAY))


def test_a_split_point_cannot_join_a_group_on_those_days():
    import_text(split(1, "a2", "LB", DAY))
    assert f"Site a2 has split supply on {DAY}" in refusal(f"{SITES}S1,a2,2020-01-01,\n")
    rows = {
        "suppression_sites": [{"group": "S1", "supply_point": "a2", "valid_from": str(DAY), "valid_to": ""}]
    }
    about = {"party": "X", "area": "tokyo", "contract": "NX", "as_of": latest_number(), "now": EVE}
    with pytest.raises(Refused, match="Site a2 has split supply"):
        apply(rows=rows, actor=Actor("x", parties=frozenset("X")), catalogue=CATALOGUE, **about)
    assert import_text(f"{SITES}S1,a2,2026-07-16,\n", now=timezone.now()).change


def test_a_corrected_plan_is_shown_to_the_aggregator_even_for_a_group_without_a_plan(staff):
    import_text(corrected(("NX", "suppression,S1,a1,,,", 60), ("NX", "suppression,S3,m1,,,", 5), day=DAY))
    run = settle("tokyo", DAY)

    def shown(party):
        events = Program(make_user(f"program-{party}", staff=[party])).get(STATEMENT)["events"]
        figures = ("plan_kwh", "settled_plan_kwh", "aggregator_imbalance_kwh")
        return {e["group"]: (e["has_corrected_plan"], *map(e["slots"][0].get, figures)) for e in events}

    assert shown("X") == {"S1": (True, 50, 60, -10), "S2": (True, 50, 0, 50), "S3": (True, 0, 5, -5)}
    assert shown("A") == {"S1": (None, 50, None, None)}
    page = f"/negawatt/statements/groups/S1/{DAY}/"
    assert "The settled plan is OCCTO" in text(staff("X").get(page))
    assert "The settled plan" not in text(staff("A").get(page))
    assert not list(Verifier(CATALOGUE.extra).problems(run))


def test_each_side_is_told_the_filled_share_of_its_own_sites(staff):
    import_text(series("point,date,quality", [(f"a1,{DAY},final", [""] * 12 + [50])]))
    settle("tokyo", DAY, stage="sokuho", fills_gaps=True)
    programs = {party: Program(make_user(f"program-{party}", staff=[party])) for party in "XAB"}
    filled = {party: program.get(STATEMENT)["filled"] for party, program in programs.items()}
    assert (filled["X"]["percent"], filled["A"]["percent"], filled["B"]) == ("12.50", "25.00", None)
    for page in ("?month=2026-07", "NX/2026-07/", f"groups/S1/{DAY}/"):
        assert "25.00% of readings filled" in text(staff("A").get(f"/negawatt/statements/{page}"))
    assert programs["A"].get(f"{STATEMENT}file/").splitlines()[1].endswith(b",25.00")
    assert b"filled" not in programs["B"].get(f"{STATEMENT}file/")
