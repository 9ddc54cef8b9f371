from datetime import timedelta
from types import SimpleNamespace

import pytest
import time_machine

from negawatt.vocabulary import DECLARED, Requirement
from tests.negawatt import scene
from tests.negawatt.scene import DAY
from tests.support.api import Program, fields
from tests.support.desk import at
from tests.support.small_area import meters
from tests.support.world import import_text, make_user, settle

GROUP = {"group": "S1", "name": "Shops", "demand_contract": "LA", "retailer": "A"}
METHODS = {"method": 1, "baseline_method": "high", "first_date": str(DAY)}
HOURS = {"first_slot": 35, "last_slot": 36}


@pytest.fixture
def api(db):
    with time_machine.travel(at(DAY - timedelta(days=1), "09:00"), tick=False):
        scene.load()
        users = {party.lower(): make_user(party, staff=[party]) for party in "ABXY"}
        users["clerk"] = make_user("clerk", clerk=["tokyo"])
        yield SimpleNamespace(**{name: Program(user) for name, user in users.items()})


def approve(api, application, expected=200, **body):
    return api.clerk.post(f"negawatt/applications/{application['id']}/approve/", expected, body)


def test_a_contract_takes_effect_once_a_clerk_confirms_all_four_requirements(api):
    new = {"party": "X", "area": "tokyo", "contract": "NZ", "valid_from": str(DAY), "trade_type": "1-2"}
    new |= {"scheme": "direct", "retailer": "A", "basis": "fixed", "yen_per_kwh": "12.5"}
    new |= dict.fromkeys(DECLARED, "We do")
    api.y.post("negawatt/applications/", 422, new)
    application = api.x.post("negawatt/applications/", 201, new)
    assert [tick["is_met"] for tick in application["checklist"]] == [True] * 4
    api.y.get(f"negawatt/applications/{application['id']}/", 404)
    approve(api, application, 422, confirmed=["dispatch_ok"])
    api.x.get("negawatt/contracts/NZ/", 404)
    approve(api, application, confirmed=Requirement.values)
    assert api.x.get("negawatt/contracts/NZ/")["agreements"][0]["yen_per_kwh"] == "12.50"
    assert [one["contract"] for one in api.x.rows("negawatt/contracts/")] == ["NX", "NZ"]


def test_the_grouping_rules_hold_for_applications_and_for_a_clerks_edits(api):
    (refusal,) = api.x.post("negawatt/contracts/NX/groups/", 422, GROUP | METHODS | {"sites": ["a1", "b1"]})
    assert (refusal["field"], "not supplied by" in refusal["message"]) == ("sites[1]", True)
    api.y.post("negawatt/contracts/NX/groups/", 404, GROUP | METHODS | {"sites": ["a1"]})
    approve(api, api.x.post("negawatt/contracts/NX/groups/", 201, GROUP | METHODS | {"sites": ["a1"]}))
    site = {"group": "S1", "supply_point": "b1", "valid_from": str(DAY)}
    assert fields(api.clerk.post("master/suppression-sites/", 422, site)) == ["supply_point"]
    approve(api, api.x.post("negawatt/groups/S1/leave/", 201, {"sites": ["a1"], "last_date": str(DAY)}))
    assert api.x.rows("negawatt/groups/S1/sites/") == [
        {"supply_point": "a1", "valid_from": str(DAY), "valid_to": str(DAY)}
    ]


def test_sites_are_sorted_into_the_fewest_groups(api):
    sites = METHODS | {"sites": ["a1", "b1", "a2", "west"]}
    found = api.x.post("negawatt/contracts/NX/sorting/check/", 200, sites)
    assert [[one["site"] for one in group["sites"]] for group in found["groups"]] == [["a1", "a2"], ["b1"]]
    assert [one["site"] for one in found["left_out"]] == ["west"]
    application = api.x.post("negawatt/contracts/NX/sorting/", 201, sites)
    assert len(application["rows"]["suppression_sites"]) == 3
    assert api.x.post(f"negawatt/applications/{application['id']}/withdraw/")["state"] == "withdrawn"


def test_from_a_baseline_to_each_sides_view_of_the_event(api):
    import_text(*scene.group("S1", "a1", baseline="high"))
    baselines, event = f"negawatt/groups/S1/baselines/{DAY}/", f"negawatt/groups/S1/events/{DAY}/"
    api.x.get(baselines, 422, **HOURS)
    import_text(*(meters({"a1": 100}, DAY - timedelta(days=back)) for back in range(1, 9)))
    (site,) = api.x.rows(baselines, **HOURS)
    assert (site["kwh"][34], [day["use"] for day in site["days"]].count("used")) == (100, 4)
    api.a.get(baselines, 404, **HOURS)
    new = HOURS | {"kwh": 30, "buyer": "LB"}
    assert api.x.post(f"{event}check/", 200, new)["plan_kwh"][33:37] == [0, 30, 30, 0]
    assert api.a.rows("negawatt/events/") == []
    api.x.post(event, 200, new)
    filters = [{"is_far": False}, {"is_reflected": False}, {"is_reflected": True}]
    counts = [[len(side.rows("negawatt/events/", **query)) for query in filters] for side in (api.x, api.a)]
    assert counts == [[1, 1, 0], [0, 1, 0]]
    own, retailers = api.x.get(event), api.a.get(event)
    assert (own["calculated_kwh"][34], own["demand_kwh"], own["event"]["is_far"]) == (100, None, False)
    assert (retailers["calculated_kwh"], retailers["sale_due_kwh"][34], retailers["event"]["is_far"]) == (
        None,
        30,
        None,
    )
    api.b.get(event, 404)


def test_each_side_gets_its_own_figures_of_the_statement(api):
    import_text(*scene.group("S1", "a1"))
    scene.deliver([*scene.event("S1", "a1", 100, 30), *scene.trade("LA", "NX", 30)], {"a1": 75})
    settle("tokyo", DAY, stage="kakuho")
    path = "negawatt/statements/2026-07/"
    own, retailers = (side.get(f"{path}NX/") for side in (api.x, api.a))
    slots = [found["events"][0]["slots"][0] for found in (own, retailers)]
    assert [(slot["delivered_kwh"], slot["aggregator_imbalance_kwh"]) for slot in slots] == [
        (25, -5),
        (25, None),
    ]
    assert (api.a.rows(path)[0]["yen"], retailers["other_method"]) == (15000, [])
    assert api.a.get(f"{path}NX/file/").count(b"\n") == 49
    api.y.get(f"{path}NX/", 404)


def test_changes_to_terms_agreements_and_settings_apply_from_their_day(api):
    import_text(*scene.group("S1", "a1"))
    agreement = {"valid_from": str(DAY), "retailer": "A", "basis": "market"}
    approve(api, api.x.post("negawatt/contracts/NX/agreements/", 201, agreement))
    settings = {"name": "Shops", "demand_contract": "LA", "retailer": "A"} | METHODS | {"method": 2}
    approve(api, api.x.post("negawatt/groups/S1/settings/", 201, settings))
    found = api.x.get("negawatt/contracts/NX/")
    assert [(one["basis"], one["valid_to"]) for one in found["agreements"] if one["retailer"] == "A"] == [
        ("fixed", "2026-07-14"),
        ("market", None),
    ]
    assert {one["effective_from"]: one["method"] for one in found["groups"]} == {None: 1, str(DAY): 2}
    terms = {"valid_from": str(DAY), "trade_type": "1-2", "scheme": "intermediary", "third_party": "Broker"}
    application = api.x.post("negawatt/contracts/NX/terms/", 201, terms | dict.fromkeys(DECLARED, "We do"))
    path = f"negawatt/applications/{application['id']}/"
    api.clerk.post(f"{path}send-back/", 200, {"reason": "Name the broker in full"})
    assert (api.x.get(path)["state"], len(api.x.get("negawatt/contracts/NX/")["terms"])) == ("returned", 1)


def test_a_retailer_gets_a_sites_baseline_only_for_the_events_slots(api):
    import_text(*scene.group("S1", "a1"))
    event = f"negawatt/groups/S1/events/{DAY}/"
    own = {"baseline_method": "submitted", "baselines": {"a1": [100] * 48}}
    api.x.post(event, 200, HOURS | own | {"kwh": 30, "buyer": "LB"})
    assert [side.get(event)["sites"][0]["baseline_kwh"][33:37] for side in (api.x, api.a)] == [
        [100, 100, 100, 100],
        [0, 100, 100, 0],
    ]
