"""The gaps that stop a run, on days without plans."""

from datetime import date

import pytest

from portal.models import Job
from settlement.models import BoardDay, Run
from settlement.problems import Refused
from tests.support.api import Program
from tests.support.desk import load, update_board
from tests.support.forms import parse, words
from tests.support.small_area import DAY, MASTER, NEXT_DAY, READINGS, meters, prices
from tests.support.world import settle

JANUARY = "/desk/readings/?area=tokyo&month=2021-01"


@pytest.fixture
def clerk(clock, users, sign_in):
    clock(date(2021, 2, 3), "09:00")
    load(meters({point: kwh for point, kwh in READINGS.items() if point != "P2"}), prices("10", "8"))
    return sign_in(users["clerk"])


def links(client, page):
    return [link["href"] for link in parse(client.get(page)).select("main a[href^='/desk/readings/']")]


def listed(client):
    return [(row["gaps"].point, row["unread"]) for row in client.get(JANUARY).context["rows"]]


def test_a_stopped_run_leads_to_its_gap_before_and_after_the_board_is_updated(clerk, users):
    with pytest.raises(Refused, match="No reading for P2"):
        settle("tokyo", DAY)
    for page in (f"/runs/{Run.objects.get().pk}/", f"/jobs/{Job.objects.get(kind='settlement').pk}/"):
        assert links(clerk, page) == [JANUARY]
    for _ in range(2):
        assert listed(clerk) == [("P2", 48)]
        [gap] = Program(users["clerk"]).get("areas/tokyo/months/2021-01/missing-readings/")["results"]
        assert gap["point"] == "P2"
        update_board()
    assert (BoardDay.objects.get().unread_points, Job.objects.filter(kind="board").count()) == (1, 1)
    load(meters({"P2": 7}))
    assert listed(clerk) == []


def test_days_with_nothing_at_all_are_named_once_a_run_has_stopped_in_them(clerk):
    with pytest.raises(Refused):
        settle("tokyo", NEXT_DAY, date(2021, 2, 1))
    assert links(clerk, f"/runs/{Run.objects.get().pk}/") == [JANUARY, JANUARY.replace("-01", "-02")]
    alert = words(parse(clerk.get(JANUARY)).select_one(".alert.error"))
    assert ("1/12" in alert, "1/13" in alert, "1/31" in alert) == (False, True, True)


def test_a_point_that_is_added_later_is_missed_too(clerk):
    update_board()
    load(MASTER[3] + "P3,New turbine,BY,2016-04-01,\n")
    assert listed(clerk) == [("P2", 48), ("P3", 48)]


def test_a_filled_gap_stays_listed_and_the_board_says_the_share(clerk, users):
    load(prices("10", "8", NEXT_DAY))
    settle("tokyo", DAY, NEXT_DAY, stage="sokuho", fills_gaps=True)
    program, month = Program(users["clerk"]), "areas/tokyo/months/2021-01"
    for _ in range(2):
        page = parse(clerk.get(JANUARY))
        assert "Filled for 速報 only: 48 48" in words(page.select_one("tbody tr"))
        assert "1/13 Filled for 速報 only" in words(page.select_one(".alert.error"))
        [gap] = program.rows(f"{month}/missing-readings/")
        assert gap["filled"] == gap["unread"] == [{"date": str(DAY), "slots": list(range(1, 49))}]
        update_board()
    board = program.get(f"{month}/board/")
    assert [one["filled"]["percent"] for one in (*board["past_days"], board)] == ["25.00", "100.00", "62.50"]
    assert "62.50% of readings filled" in clerk.get("/desk/board/?area=tokyo&month=2021-01").text

    days = {"first_date": str(NEXT_DAY), "last_date": str(NEXT_DAY)}
    for source in ("day_before", "estimate"):
        body = {"point": "P2", **days, "quality": "final", "take_from": source}
        assert "There is no figure to take" in str(program.post("readings/check/", 422, body))
