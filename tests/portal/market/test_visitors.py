"""The page, its file and the API, for users and for people who are not signed in."""

import csv
import re

import pytest
import time_machine
from django.core.cache import caches
from django.test import Client

from portal.web import visitors
from tests.portal.market import scene
from tests.portal.market.scene import DAY, at
from tests.pricing import scene as pricing
from tests.support.api import Program
from tests.support.world import import_text, make_user
from tests.walk.routes import all_routes

PAGE, API = f"/market/tokyo/{DAY}/", f"/api/v1/public/tokyo/{DAY}/"
PAGES, OPERATIONS = ("/market/tokyo/", PAGE, f"{PAGE}?format=csv"), ("/api/v1/public/", API, f"{API}file/")


@pytest.fixture(autouse=True)
def _morning(db):
    with time_machine.travel(at(0, 1, 10), tick=False):
        yield


@pytest.fixture
def visitor(settings):
    settings.PUBLIC_MARKET = True
    client = Client()
    client.cookies["django_language"] = "en"
    return client


def assert_closed(client):
    assert {client.get(page)["Location"].partition("?")[0] for page in ("/market/", *PAGES)} == {"/sign-in/"}
    assert {client.get(operation).status_code for operation in OPERATIONS} == {401}
    assert "/market/" not in client.get("/sign-in/").text


def test_it_is_closed_by_default(client, sign_in):
    assert_closed(client)
    assert sign_in(make_user("nobody")).get(PAGE).status_code == 403
    assert "Area demand" in sign_in(make_user("staff", staff=["A"])).get(PAGE).text


def test_a_participants_stays_closed(visitor, participant_mode):
    assert_closed(visitor)


def test_the_page_the_file_and_the_api_agree(parties, visitor):
    import_text(
        scene.actuals(demand=[30001, 30002, 77777]),
        scene.plans(LA=100_000, LB=20_000, LC=[3000, 0]),
        scene.outage("=<b>1号", 600),
        *pricing.whole_day(margin=7.76),
        pricing.margins([4, 4, 1.23], measure="index"),
        now=at(-1, 9),
    )
    page, day = visitor.get(PAGE).text, Program(make_user("staff", staff=["A"])).get(f"public/tokyo/{DAY}/")
    file = visitor.get(f"{API}file/").getvalue()
    assert (visitor.get(API).json(), visitor.get(f"{PAGE}?format=csv").getvalue()) == (day, file)
    rows = {tuple(row[2:4]): row[5:8] for row in csv.reader(file.decode("utf-8-sig").splitlines())}
    assert day["demand"]["actual_kw"][:3] == [30_001_000, 30_002_000, None]
    assert rows["demand", "actual"] == ["30001.000", "30002.000", ""]
    assert rows["demand", "next_day_plans"] == ["246.000", "", ""]
    assert rows["index", "gate_closure"] == ["4.00", "4.00", ""]
    assert rows["scarcity_price", "day_ahead"] == ["52.44"] * 3
    assert rows["calculated_price", "basis"] == ["scarcity", "scarcity", ""]
    assert ("unplanned_outage", "'=<b>1号") in rows
    assert all(text in page for text in ("30,002.0", "246.0", "Withheld", "52.44", "=&lt;b&gt;1号"))
    assert not re.search(r"77,?777|240\.0|1\.23|<b>|SELLER|UNIT-|Company", page)


def test_a_visitor_is_led_nowhere_else(visitor, sign_in, settings):
    assert {visitor.get(address).status_code for address in (*PAGES, *OPERATIONS)} == {200}
    assert visitor.get("/market/", {"area": "kansai", "day": DAY})["Location"] == f"/market/kansai/{DAY}/"
    assert visitor.get("/market/", {"day": "31 June"}).context["filters"].errors
    assert "/market/" in visitor.get("/sign-in/").text
    settings.REQUIRE_CLERK_CODES = True
    owing = sign_in(make_user("clerk", clerk=["tokyo"]))
    for client in (visitor, owing):
        links = set(re.findall(r'(?:href|action|hx-get)="/([^/"]*)', client.get(PAGE).text))
        assert links == {"static", "market", "language", "sign-in"}
    assert visitor.post(API).status_code == visitor.get(f"/api/v1/prices/tokyo/{DAY}/").status_code == 401
    opened = {
        route.pattern for route in all_routes() if any(one.is_public for one in route.operations.values())
    }
    assert all(pattern.startswith("/api/v1/public/") for pattern in opened)
    settings.PUBLIC_MARKET = False
    assert owing.get(PAGE)["Location"].startswith("/account/")


def test_a_day_is_worked_out_once_and_again_after_a_change(visitor, django_assert_max_num_queries):
    visitor.get(API)
    with django_assert_max_num_queries(2):
        assert visitor.get(API).json()["outages"] == []
    import_text(scene.outage("U1", 600))
    assert len(visitor.get(API).json()["outages"]) == 1


def test_visitors_are_limited_and_users_are_not(visitor, settings, sign_in, monkeypatch):
    settings.PUBLIC_REQUESTS_PER_MINUTE = 2
    answers = [visitor.get(address) for address in (API, PAGE, API, PAGE)]
    assert [(one.status_code, one.get("Retry-After")) for one in answers] == [(200, None)] * 2 + [
        (429, "60")
    ] * 2
    assert visitor.get(API, REMOTE_ADDR="192.0.2.1").status_code == 200
    assert not caches["throttles"]._cache
    monkeypatch.setattr(visitors, "CPU_SECONDS_PER_MINUTE", 1e-9)
    assert visitor.get(API, REMOTE_ADDR="192.0.2.2").status_code == 429
    assert sign_in(make_user("staff", staff=["A"])).get(API).status_code == 200
    with time_machine.travel(at(0, 1, 11), tick=False):
        assert visitor.get(API).status_code == 200


@pytest.mark.parametrize("day", ["2000-01-01", "2021-01-15", "2099-12-31"])
def test_any_day_opens(visitor, sign_in, day):
    assert "Nothing is published" in visitor.get(f"/market/okinawa/{day}/").text
    user = sign_in(make_user("staff", staff=["A"]))
    assert {user.get(f"{root}/prices/tokyo/{day}/").status_code for root in ("", "/api/v1")} == {200}
