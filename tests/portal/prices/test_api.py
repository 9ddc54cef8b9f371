import json
from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone

from portal.workflows.prices.calculation import queue_calculation
from tests.pricing.scene import DAY, parameters, published, whole_day
from tests.support import tiny
from tests.support.api import fields
from tests.support.desk import at
from tests.support.world import import_text, run_jobs, settle

PERIOD = {"first_date": str(DAY), "last_date": str(DAY)}


@pytest.fixture
def now(api):
    """The inputs for a price of 12 yen come through the API."""
    with time_machine.travel(at(DAY + timedelta(days=1), "09:00"), tick=False) as traveller:
        api.clerk.upload("imports/", 202, *whole_day(margin=[3, 20]))
        calculate()
        yield traveller


def calculate():
    run_jobs()
    queue_calculation(timezone.now())
    run_jobs()


def test_a_calculated_price_shows_only_once_its_slot_has_ended(api, now):
    now.move_to(at(DAY, "01:10"))
    for day in (api.x.rows("prices/tokyo/", **PERIOD)[0], api.x.get(f"prices/tokyo/{DAY}/")):
        assert day["calculated_final"]["shortage_sen"] == [20000, 1200] + [None] * 46
    assert api.x.get(f"prices/tokyo/{DAY}/3/")["calculated"] == {"shortage_sen": None, "surplus_sen": None}


def test_units_and_single_trades_are_for_the_areas_clerks(api, now):
    import_text(parameters(DAY, wholesale_override=1))
    for program, is_shown in ((api.clerk, True), (api.far, False), (api.member, False)):
        found = program.get(f"prices/tokyo/{DAY}/2/")
        assert (found["marginal"]["price_sen"], found["scarcity"]["margin_percent"]) == (1200, "20.00")
        assert [name in json.dumps(found) for name in ("UNIT-", "SELLER-A")] == [is_shown] * 2
    values = {one["parameter"]: one["value"] for one in api.x.rows(f"prices/tokyo/{DAY}/parameters/")}
    assert values["scarcity_c_yen"] == "200.000"
    assert api.x.rows("price-margins/", **PERIOD)[0]["counts"][0]["reserve_slots"] == 1


def test_an_adopted_price_is_revised_and_the_difference_is_found(api, now):
    wanted = PERIOD | {"status": "final"}
    seen = api.clerk.get("prices/tokyo/adoption/", **wanted)
    api.far.post("prices/tokyo/adoption/", 404, wanted | {"as_of": seen["as_of"], "reason": "Late"})
    api.clerk.post("prices/tokyo/adoption/", 200, wanted | {"as_of": seen["as_of"], "reason": "Late"})
    assert api.x.get(f"prices/tokyo/{DAY}/")["final"] == seen["days"][0]["prices"]
    import_text(published([200, 13, 12]))
    calculate()
    revised, adopted = api.x.rows("prices/tokyo/revisions/", **PERIOD)
    assert [(one["slot"], one["after"]["surplus_sen"]) for one in revised["revised"]] == [(2, 1300)]
    assert (adopted["is_adoption"], adopted["reason"]) == (True, None)
    (finding,) = api.clerk.rows("price-findings/", state="open")
    assert [finding["slots"][0][name]["shortage_sen"] for name in ("published", "expected")] == [1300, 1200]
    note = {"ids": [finding["id"]], "note": "Asked"}
    api.far.post("price-findings/review/", 422, note)
    assert api.clerk.post("price-findings/review/", 200, note) == {"count": 1}


def test_a_trial_gives_what_each_party_would_have_paid(api, now):
    import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), published([200, 12]))
    settle("tokyo", DAY)
    new = {"area": "tokyo", "month": "2026-07"}
    assert fields(api.clerk.post("price-trials/", 400, new | {"values": {"c": 600}})) == ["values.c"]
    trial = api.clerk.post("price-trials/", 202, new | {"values": {"scarcity_c_yen": 600}})
    path = f"price-trials/{trial['id']}/"
    assert api.clerk.get(path)["result"] is None
    run_jobs()
    parties = api.clerk.get(path)["result"]["parties"]
    assert [(one["party"], one["difference_yen"]) for one in parties] == [("1", -4000), ("2", 2000)]
    api.far.get(path, 404)
