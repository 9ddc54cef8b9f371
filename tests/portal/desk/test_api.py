import pytest

from tests.support.api import fields
from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, load, row, send, update_board
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters
from tests.support.snapshots import scene_fixture
from tests.support.world import run_jobs


@scene_fixture(autouse=True)
def _mismatched(clock):
    send(*X_PLAN, *Y_PLAN, *R_PLAN)


def trade(contract):
    return f"mismatches/{row(contract, rule='counterparty').pk}/"


def test_taking_their_figure_and_submitting_it_closes_the_mismatch(api):
    found = api.r.get(trade("007"))
    assert (found["own_kwh"][0], found["other_kwh"][0], found["counterparty_name"]) == (
        150,
        300,
        "Xavier Power",
    )
    assert api.x.get(f"{trade('GX')}steps/1/")["groups"][0]["plants"][0]["deemed_kwh"] == 150
    api.r.get(trade("GX"), 404)
    api.r.post(f"{trade('GX')}take-figure/", 404)
    draft = api.r.post(f"{trade('007')}take-figure/")
    api.r.post("submissions/drafts/", 201, {"stamps": [draft["stamp"]]})
    run_jobs()
    assert api.x.get(trade("GX"))["state"] == "agreed"


def test_clerks_review_in_bulk_and_parties_do_not_see_it(api):
    queue = api.clerk.rows("mismatches/", to_review="true")
    assert [one["contract"] for one in queue] == ["GX"]
    ids = [queue[0]["id"]]
    assert api.far.post("mismatches/review/", 200, {"action": "mark_reviewed", "ids": ids}) == {"count": 0}
    assert fields(api.clerk.post("mismatches/review/", 400, {"action": "reopen"})) == ["ids"]
    assign = {"action": "assign", "ids": ids}
    assert fields(api.clerk.post("mismatches/review/", 400, assign | {"assignee": "far"})) == ["assignee"]
    api.clerk.post("mismatches/review/", 200, assign | {"assignee": "second"})
    everything = {"action": "mark_reviewed", "matching": {"first_date": str(DAY), "slot": 3}}
    assert api.clerk.post("mismatches/review/", 200, everything) == {"count": 1}
    assert [api.clerk.get(trade("GX"))[name] for name in ("assignee", "reviewed_by")] == ["second", "clerk"]
    assert [api.x.get(trade("GX"))[name] for name in ("assignee", "reviewed_by")] == [None, None]
    assert api.x.rows("mismatches/", assignee="second") == []
    assert (b"second" in api.clerk.get("mismatches/file/"), b"second" in api.x.get("mismatches/file/")) == (
        True,
        False,
    )


def test_comments_reach_the_other_side_without_the_writers_name_or_clerks_notes(api):
    api.x.post(f"{trade('GX')}comments/", 201, {"text": "We agreed 300"})
    api.clerk.post(f"{trade('GX')}comments/", 201, {"text": "Again", "is_internal": True})
    api.x.post(f"{trade('GX')}comments/", 422, {"text": "Secret", "is_internal": True})
    (seen,) = api.r.rows(f"{trade('007')}comments/")
    assert (seen["text"], seen["party"], seen["written_by"]) == ("We agreed 300", "0001", None)
    assert [one["written_by"] for one in api.clerk.rows(f"{trade('007')}comments/")] == ["x", "clerk"]


def test_a_buyer_learns_who_changed_its_allocation_only_from_a_clerk(api, clock):
    clock(NEXT_DAY, "09:00")
    load(meters(READINGS))
    update_board()
    path = f"knock-ons/{api.y.rows('knock-ons/')[0]['id']}/"
    found = api.y.get(path)
    assert (found["before_kwh"][0], found["after_kwh"][0], found["causes"]) == (100, 250, [])
    assert api.clerk.get(path)["causes"] == [{"contract": "GX", "name": "Xavier Power"}]
    api.x.post(f"{path}inquiries/", 404)
    answer = f"inquiries/{api.y.post(f'{path}inquiries/', 201)['id']}/answer/"
    api.far.post(answer, 404, {"disclose": True})
    api.clerk.post(answer, 200, {"disclose": True})
    assert [(one["named"], one["answered_by"]) for one in api.y.rows("inquiries/")] == [
        ("Xavier Power", None)
    ]


def test_the_board_shows_a_missing_reading_until_one_is_recorded(api, clock):
    clock(NEXT_DAY, "09:00")
    load(meters({point: kwh for point, kwh in READINGS.items() if point != "P2"}))
    update_board()
    month = "areas/tokyo/months/2021-01/"
    assert api.clerk.get(f"{month}board/")["plans"][0]["mismatches_by_slot"] == [1] * 48
    api.far.get(f"{month}board/", 404)
    assert [one["point"] for one in api.clerk.rows(f"{month}missing-readings/")] == ["P2"]
    assert api.clerk.get(f"areas/tokyo/days/{NEXT_DAY}/plans/", only_missing="true")["count"] == 3
    reading = {"point": "P2", "first_date": str(DAY), "last_date": str(DAY), "quality": "final"}
    reading |= {"take_from": "typed", "wh": [None] + [7500] * 47}
    assert api.clerk.post("readings/check/", 200, reading)["days"][0]["proposed_wh"] == reading["wh"]
    api.far.post("readings/", 422, reading | {"reason": "Dead meter"})
    api.clerk.post("readings/", 200, reading | {"reason": "Dead meter"})
    run_jobs()
    assert api.clerk.rows(f"{month}missing-readings/")[0]["unread"] == [{"date": str(DAY), "slots": [1]}]


def test_what_a_clerk_reads_of_a_party_is_on_record(api):
    api.clerk.get(f"plans/GX/{DAY}/")
    api.x.get(f"plans/GX/{DAY}/")
    (read,) = api.second.rows("audit-trail/", kind="viewing")
    assert (read["user"], read["page"], read["areas"]) == ("clerk", f"/api/v1/plans/GX/{DAY}/", ["tokyo"])
    api.x.get("audit-trail/", 403)


@pytest.mark.parametrize(("body", "generation"), [({}, 300), ({"keep_balance": True}, 150)])
def test_the_own_figure_moves_with_a_taken_one_only_if_asked(api, body, generation):
    draft = api.x.post(f"{trade('GX')}take-figure/", 200, body)
    assert [line["kwh"][0] for line in draft["lines"]] == [generation, 150]


def test_taking_a_figure_needs_no_body(api):
    response = api.x.client.generic("POST", f"/api/v1/{trade('GX')}take-figure/")
    assert [line["kwh"][0] for line in response.json()["lines"]] == [300, 150]


def test_a_check_that_shows_a_clerk_a_partys_figures_is_on_record(api, clock):
    clock(NEXT_DAY, "09:00")
    load(meters(READINGS))
    reading = {"point": "P2", "first_date": str(DAY), "last_date": str(DAY), "quality": "final"}
    reading |= {"take_from": "typed", "wh": [1] * 48, "replaces": True}
    assert api.clerk.post("readings/check/", 200, reading)["days"][0]["in_force_wh"][0] == 7000
    api.clerk.post("readings/", 200, reading | {"reason": "Agreed"})
    assert [one["page"] for one in api.second.rows("audit-trail/", kind="viewing")] == [
        "/api/v1/readings/check/"
    ]
