import re
from datetime import timedelta

import pytest

from portal.models import AuditEntry, Job
from settlement.models import Change, PlanCheck
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from tests.support.desk import EVE, R_PLAN, X_PLAN, load, row, send, update_board
from tests.support.reading import markup
from tests.support.small_area import DAY, MASTER, NEXT_DAY, READINGS, meters, prices
from tests.support.snapshots import built_once
from tests.support.world import settle

RECORD = "/desk/readings/record/"
FORM = {"point": "P2", "first_date": DAY, "last_date": DAY, "quality": "estimate", "reason": "Meter failed"}


@built_once
def deliver_with_gaps():
    """Y sends no plan, and the meter of P2 stops after its first slot."""
    send(*X_PLAN, *R_PLAN)
    load(meters(READINGS).replace(",7" * 48, ",7" + "," * 47), prices("10", "8"))
    update_board()


@pytest.fixture
def clerk(clock, users, sign_in):
    clock(NEXT_DAY, "09:00")
    deliver_with_gaps()
    return sign_in(users["clerk"])


def record(clerk, **fields):
    response = clerk.post(RECORD, FORM | fields)
    if preview := response.context["preview"]:
        response = clerk.post(RECORD, FORM | fields | {"record": preview["version"]}, follow=True)
    update_board()
    return response


def p2(day=DAY):
    wh, unfinished = Readings("tokyo", day, latest_number()).best({"P2": 0})
    return wh[0, :2].tolist(), "estimate" if unfinished else "final"


def listed_plans(client, query=""):
    rows = client.get(f"/desk/plans/?date={DAY}&{query}").context["rows"]
    return [(row.contract, name, version and version.ordinal, count) for row, name, version, count in rows]


def test_the_board_is_the_clerks_home_and_shows_what_is_missing(clerk):
    response = clerk.get("/", follow=True)
    board = response.context
    assert (board["area"], board["mismatches"], board["to_review"]) == ("tokyo", 1, 1)
    cell = rf'<td class="h4"><a [^>]*first_date={DAY}&amp;last_date={DAY}&amp;slot=(\d+)">1</a></td>'
    assert re.findall(cell, markup(response)) == [str(slot) for slot in range(1, 49)]
    assert [(day.date, day.unread_points) for day in board["unread_days"]] == [(DAY, 1)]
    assert [check.missing_plans for check in board["days_without_plans"]] == [1]
    assert listed_plans(clerk, "missing=on") == [("GY", "Yuki Hydro", None, 0)]
    [gap] = clerk.get("/desk/readings/").context["rows"]
    assert (gap["gaps"].point, gap["unread"]) == ("P2", 47)


def test_the_heat_maps_cached_cells_follow_the_figures(clerk):
    def counts():
        return re.findall(r'&amp;slot=\d+">(\d+)</a>', markup(clerk.get("/desk/board/")))

    assert counts() == ["1"] * 48
    PlanCheck.objects.filter(date=DAY).update(by_slot=[3] + [0] * 47)
    assert counts() == ["3"]


def test_another_areas_clerk_sees_none_of_it(clerk, users, sign_in):
    far = sign_in(users["far"])
    assert far.get("/desk/board/?area=tokyo&month=2021-01").context["heat_map"] == []
    assert listed_plans(far, "area=tokyo") == listed_plans(far) == []
    assert "no plant or supply point P2" in record(far, source="typed", typed_wh="1").text


def test_the_board_is_updated_only_when_something_has_changed(clerk):
    load(prices("11", "9"))
    update_board()
    assert Job.objects.filter(kind="board").count() == 1


def test_an_estimate_lets_the_run_go_ahead_and_the_board_splits_its_imbalance(clerk):
    with pytest.raises(Refused, match="No reading for P2"):
        settle("tokyo", DAY)
    record(clerk, source="typed", typed_wh="７")
    settle("tokyo", DAY)
    update_board()
    board = clerk.get("/desk/board/?map=imbalance").context
    assert board["split"]["rows"] == [("Generation", 0, 257 * 48), ("Demand", 20 * 48, 0)]
    assert (board["unread_days"], board["heat_map"][0]["total"]) == ([], 237 * 48)


def test_an_agreed_reading_is_final_and_keeps_the_slots_that_were_read(clerk):
    record(clerk, source="typed", typed_wh="\t".join(["1,234.5"] * 48) + "\r\n", quality="final")
    assert p2() == ([7000, 1_234_500], "final")
    assert clerk.get("/desk/readings/").context["rows"] == []
    assert Change.objects.get(number=latest_number()).reason == "Meter failed"
    assert (
        AuditEntry.objects.get(is_viewing=False).text
        == "Recorded an agreed reading for P2, 2021-01-12 to 2021-01-12."
    )


def test_figures_can_come_from_an_earlier_day_and_then_be_agreed(clerk):
    load(meters({"P2": 5}, DAY - timedelta(days=14)), meters({"P2": 6}, EVE))
    record(clerk, source="week_before")
    assert p2() == ([7000, 5000], "estimate")
    record(clerk, source="day_before", replaces="on")
    record(clerk, source="estimate", quality="final")
    assert p2() == ([7000, 6000], "final")


def test_a_preview_stores_nothing_and_leaves_out_slots_that_have_not_ended(clerk):
    before = latest_number()
    response = clerk.post(RECORD, FORM | {"source": "typed", "typed_wh": "2", "last_date": NEXT_DAY})
    assert response.context["preview"]["days"] == [(DAY, 47, 94_000), (NEXT_DAY, 18, 36_000)]
    assert latest_number() == before


@pytest.mark.parametrize("edit", [{"typed_wh": "20"}, {"quality": "final"}])
def test_a_form_edited_after_its_preview_is_previewed_again(clerk, edit):
    before, form = latest_number(), FORM | {"source": "typed", "typed_wh": "2"}
    digest = clerk.post(RECORD, form).context["preview"]["version"]
    assert "Changed: What you entered" in clerk.post(RECORD, form | edit | {"record": digest}).text
    assert latest_number() == before


def test_a_reading_that_cannot_be_recorded_says_why(clerk):
    before = latest_number()
    for fields, cause in [
        ({"typed_wh": "1 2 3"}, "Give 1 figure or 48, not 3."),
        ({"typed_wh": "-1"}, "must not be negative"),
        ({"typed_wh": "0.0001"}, "more than 3 decimals"),
        ({"reason": " "}, "This field is required."),
        ({"last_date": EVE}, "Choose a period of 1 to 31 days."),
        ({"point": "P1"}, "No slot that has ended lacks such a reading"),
        ({"source": "week_before"}, "no figure to take for 2021-01-12, slots 2-48"),
    ]:
        assert cause in record(clerk, **{"source": "typed", "typed_wh": "1", **fields}).text
    assert latest_number() == before


def test_the_trail_lists_changes_and_actions_together(clerk, users, sign_in):
    record(clerk, source="typed", typed_wh="1")
    action, change = clerk.get("/audit/?who=clerk").context["events"]
    assert (action.number, action.url) == (None, change.url)
    assert (change.text, change.reason) == ("Meter readings: 1 added", "Meter failed")
    assert len(clerk.get("/audit/?kind=action").context["events"]) == 1
    assert clerk.get(f"/audit/?who=clerk&last={DAY}").context["events"] == []
    assert b"Meter readings: 1 added,Meter failed" in b"".join(
        clerk.get("/audit/export.csv").streaming_content
    )
    far = sign_in(users["far"])
    assert (far.get("/audit/?who=clerk").context["events"], far.get(change.url).status_code) == ([], 404)


def test_a_change_shows_master_data_before_and_after(clerk):
    number = load(MASTER[0].replace("Yuki Hydro", "Yuki Water")).change.number
    [edit] = clerk.get(f"/audit/changes/{number}/").context["page"]
    assert edit.differences == [("name", "Yuki Hydro", "Yuki Water")]


def test_pages_that_clerks_viewed_are_listed_only_when_asked_for(clerk):
    def trail(query=""):
        return [event.text for event in clerk.get(f"/audit/?who=clerk&{query}").context["events"]]

    clerk.get(f"/plans/days/GX/{DAY}/")
    viewed = f"Read /plans/days/GX/{DAY}/."
    assert trail() == trail("kind=action") == []
    assert trail("kind=viewing") == [viewed]
    record(clerk, source="typed", typed_wh="1")
    assert len(trail()) == 2
    assert {viewed, *trail()} <= set(trail("kind=everything"))
    for query, is_listed in (("", False), ("kind=viewing", True)):
        exported = b"".join(clerk.get(f"/audit/export.csv?{query}").streaming_content).decode()
        assert (viewed in exported) == is_listed


def test_a_clerk_finds_any_plan_of_a_day_and_goes_on_to_its_mismatches(clerk):
    assert [found[0] for found in listed_plans(clerk)] == ["007", "GX", "GY"]
    assert (
        listed_plans(clerk, "who=xavier") == listed_plans(clerk, "who=gx") == [("GX", "Xavier Power", 1, 1)]
    )
    assert "Enter a valid date." in clerk.get("/desk/plans/?date=soon").text
    assert f'href="/desk/mismatches/{row("GX", date=DAY).pk}/"' in clerk.get(f"/plans/days/GX/{DAY}/").text
