from datetime import timedelta
from hashlib import sha256

import pytest

from portal.web.arrival import KEY
from settlement.models import Change, PlanVersion
from tests.support import desk
from tests.support.api import Program, fields, plan
from tests.support.desk import EVE, R_PLAN, X_PLAN, at, load, send
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters, plans
from tests.support.world import make_user

clock = desk.clock  # In place of the scene's, which loads no data.
pytestmark = pytest.mark.usefixtures("clock")
PLAN = f"plans/GX/{DAY}/"


def submit(program, *given, expected=201, key=None, **more):
    return program.post("submissions/", expected, {"plans": list(given), **more}, key=key)


def test_many_days_get_one_receipt_and_read_back_the_same(api):
    receipt = submit(api.x, plan(DAY), plan(NEXT_DAY, 200, 200))
    assert receipt["received_at"] == f"{EVE}T09:00:00+09:00"
    assert [(one["version"]["date"], one["window"]) for one in receipt["plans"]] == [
        (str(DAY), "next_day"),
        (str(NEXT_DAY), "two_days"),
    ]
    assert api.x.get(f"submissions/{receipt['number']}/") == receipt
    assert api.x.rows("submissions/")[0]["plan_count"] == 2
    lines = api.x.get(PLAN)["lines"]
    assert [(one["item"], one["counterparty"], one["kwh"]) for one in lines] == [
        ("generation", "", [300] * 48),
        ("sale", "007", [300] * 48),
    ]
    assert submit(api.x, plan(DAY) | {"lines": lines}, expected=200)["number"] is None
    assert [row["state"] for row in api.x.rows("plans/")] == ["overdue", "submitted", "submitted"]


def test_a_repeat_gets_the_first_receipt_and_never_undoes_a_later_plan(api):
    first = submit(api.x, plan(DAY), key="night 1")
    submit(api.x, plan(DAY, 100, 100))
    assert submit(api.x, plan(DAY), key="night 1", expected=200) == first
    assert submit(api.x, plan(DAY, 5, 5), key="night 1", expected=409)[0]["code"] == "conflict"
    assert api.x.get(PLAN)["lines"][0]["kwh"][0] == 100


def test_a_plan_that_the_sender_has_not_seen_is_not_replaced(api):
    seen = api.x.get(PLAN)["as_of"]
    submit(api.x, plan(DAY))
    assert "meanwhile" in submit(api.x, plan(DAY, 1, 1), seen=seen, expected=422)[0]["message"]


@pytest.mark.parametrize(
    ("change", "status", "field"),
    [
        ({"kwh": [1] * 47}, 400, "kwh"),
        ({"kwh": [1] * 19 + [1.5] + [1] * 28}, 400, "kwh[19]"),
        ({"kwh": [True] + [1] * 47}, 400, "kwh[0]"),
        ({"kwh": [1] * 47 + [None]}, 400, "kwh[47]"),
        ({"point": 301}, 400, "point"),
        ({"priorty": 1}, 400, "priorty"),
        ({"point": "P2"}, 422, "point"),
    ],
)
def test_an_error_names_its_field_and_nothing_is_stored(api, change, status, field):
    faulty = plan(NEXT_DAY)
    faulty["lines"][0] |= change
    assert fields(submit(api.x, plan(DAY), faulty, expected=status)) == [f"plans[1].lines[0].{field}"]
    assert not PlanVersion.objects.exists()


def test_a_day_given_twice_and_another_partys_contract_are_refused(api):
    assert fields(submit(api.x, plan(DAY), plan(DAY, 1), expected=400)) == ["plans[1]"]
    assert fields(submit(api.y, plan(DAY), expected=422)) == ["plans[0].contract"]
    submit(api.clerk, plan(DAY), expected=403)


def test_gate_closure_goes_by_the_requests_arrival(api, clock):
    submit(api.x, plan(DAY))
    gate = at(EVE, "23:00")
    clock(EVE, "23:01")
    assert fields(submit(api.x, plan(DAY, 300, 7), expected=422)) == ["plans[0].lines[1].kwh[0]"]
    api.x.client.defaults[KEY] = gate - timedelta(seconds=1)
    assert submit(api.x, plan(DAY, 300, 7))["received_at"] == f"{EVE}T22:59:59+09:00"


def test_a_check_gives_the_deemed_plan_and_its_cost_and_stores_nothing(api):
    send(*R_PLAN)
    (checked,) = api.x.post("submissions/check/", 200, {"plans": [plan(DAY)]})["plans"]
    found = checked["findings"]
    assert (found["corrections"][0]["other_kwh"], found["deemed_kwh"]) == ([150] * 48, [150] * 48)
    assert found["estimate"] == {
        "shortage_kwh": 0,
        "shortage_yen": 0,
        "surplus_kwh": 7200,
        "surplus_yen": 57600,
    }
    assert [warning["kind"] for warning in checked["warnings"]] == ["doubled"]
    assert api.x.upload("submissions/files/check/", 200, plans(X_PLAN))["plans"] == [checked]
    assert api.x.get(PLAN)["lines"] == []
    submit(api.x, plan(DAY))
    assert api.x.get(f"{PLAN}correction/") == found


def test_files_are_read_as_people_have_them_and_refused_by_row(api):
    receipt = api.x.upload("submissions/files/", 201, plans(X_PLAN).encode("utf-16"), key="a")
    assert [file["name"] for file in receipt["files"]] == ["1.csv"]
    assert api.x.upload("submissions/files/", 200, plans(X_PLAN).encode("utf-16"), key="a") == receipt
    assert api.x.upload("submissions/files/", 200, api.x.get(f"{PLAN}file/"))["number"] is None
    assert api.x.get(f"{PLAN}file/", format="xml").startswith(b"<?xml")
    (error,) = api.x.upload("submissions/files/", 422, plans(X_PLAN).replace(",300\n", ",3.5\n", 1))
    assert (error["file"], error["row"], error["column"], error["value"]) == ("1.csv", 2, "48", "3.5")


def test_versions_differ_by_line_and_are_closed_to_other_parties(api):
    old, new = (submit(api.x, plan(DAY, 300, sale))["number"] for sale in (300, 150))
    assert [row["version"]["number"] for row in api.x.rows(f"{PLAN}versions/")] == [new, old]
    assert api.clerk.get(f"{PLAN}versions/{old}/")["lines"][1]["kwh"][0] == 300
    (line,) = api.x.get(f"{PLAN}differences/{old}/{new}/")["lines"]
    assert (line["line"]["item"], line["before_kwh"][0], line["after_kwh"][0]) == ("sale", 300, 150)
    for part in ("", "file/", "versions/", f"versions/{old}/", f"differences/{old}/{new}/", "correction/"):
        api.r.get(PLAN + part, 404)
        api.far.get(PLAN + part, 404)
    api.r.get(f"submissions/{old}/", 404)
    assert b"GX,2021" not in api.r.get("inputs/plans/file/", first_date=DAY)


def test_a_draft_is_not_overwritten_unseen_and_counts_once_submitted(api):
    start = api.x.get(f"{PLAN}draft/")["stamp"]
    saved = api.x.put(f"{PLAN}draft/", 200, {"stamp": start, "lines": plan(DAY, 100)["lines"]})
    assert fields(api.x.put(f"{PLAN}draft/", 409, {"stamp": start, "lines": saved["lines"]})) == ["stamp"]
    api.x.delete(f"{PLAN}draft/?stamp={start}", 409)
    balanced = api.x.post(f"{PLAN}draft/edit/", 200, {"stamp": saved["stamp"], "action": "balance"})
    assert (api.x.get(PLAN)["lines"], api.y.rows("drafts/")) == ([], [])
    api.x.post("submissions/drafts/", 422, {"stamps": [saved["stamp"]]})
    api.x.post("submissions/drafts/", 201, {"stamps": [balanced["stamp"]]})
    assert (api.x.get(PLAN)["lines"][0]["kwh"][0], api.x.rows("drafts/")) == (300, [])
    next_day = f"plans/GX/{NEXT_DAY}/draft/"
    copied = api.x.post(f"{next_day}edit/", 200, {"stamp": "v0", "action": "copy", "date": str(DAY)})
    assert copied["lines"] == balanced["lines"]
    api.x.delete(f"{next_day}?stamp={copied['stamp']}")
    assert api.x.rows("drafts/") == []


def test_readings_so_far_and_the_roster(api, clock):
    send(*R_PLAN)
    assert api.r.get(f"plans/007/{DAY}/progress/")["actual_kwh"] == [None] * 48
    load(meters(READINGS))
    assert api.r.get(f"plans/007/{DAY}/progress/")["imbalance_kwh"] == [-20] * 48
    assert [row["name"] for row in api.x.rows(f"{PLAN}roster/")] == ["Shared dam"]


def test_a_draft_says_when_a_plan_has_come_since_it_was_begun(api):
    saved = api.x.put(f"{PLAN}draft/", 200, {"stamp": "v0", "lines": plan(DAY, 100)["lines"]})
    submit(api.x, plan(DAY))
    again = api.x.get(f"{PLAN}draft/")
    assert (saved["is_overtaken"], again["is_overtaken"]) == (False, True)
    api.x.post("submissions/drafts/", 422, {"stamps": [saved["stamp"]], "seen": saved["as_of"]})
    api.x.post("submissions/drafts/", 201, {"stamps": [again["stamp"]], "seen": again["as_of"]})


def test_a_key_is_its_users_own_and_outlasts_gate_closure(api, clock):
    first = submit(api.x, plan(DAY), key="k")
    colleague = Program(make_user("colleague", staff=["0001"]))
    assert submit(colleague, plan(DAY, 1, 1), key="k")["number"] > first["number"]
    clock(NEXT_DAY, "09:00")
    assert submit(api.x, plan(DAY), key="k", expected=200) == first


def test_a_key_has_the_digests_that_earlier_releases_stored(api):
    """Otherwise a request that is sent again after an upgrade would be carried out twice."""

    def digest(value):
        return sha256(ascii(value).encode()).hexdigest()[:24]

    text = plans(X_PLAN)
    change = Change.objects.get(number=api.x.upload("submissions/files/", 201, text, key="k")["number"])
    content = digest([sha256(text.encode()).hexdigest()])
    assert change.request_key == f"plans:{change.user_id}:api-{digest((change.user_id, 'k'))}"
    assert change.request_digest == content
