"""Fetching the TSOs' price file from a stand-in."""

import os
from datetime import datetime, timedelta

import pytest
import time_machine
from django.core.management.base import CommandError
from django.test import override_settings
from django.utils import timezone

from portal.catalogue import CATALOGUE
from portal.models import Notice, PriceFetch
from portal.workflows.prices import downloading, fetching
from settlement.actors import OPERATOR
from settlement.models import Change, Party
from settlement.operations.withdrawing import withdraw_change
from settlement.queries.changes import latest_number
from settlement.queries.series import day_prices
from settlement.vocabulary import JAPAN
from tests.support import tiny
from tests.support.api import Program
from tests.support.price_site import hanging, price_file, price_site, raw, redirect, trickling
from tests.support.world import command, import_text, make_user, run_jobs

NOW = datetime(2026, 9, 10, 12, tzinfo=JAPAN)
JULY = ("fetch_prices", "--month", "2026-07")


@pytest.fixture
def clock():
    with time_machine.travel(NOW, tick=False) as traveller:
        yield traveller


@pytest.fixture
def site(db, clock):
    with price_site(FETCH_PRICES_MONTHS=2) as server:
        yield server


def yen():
    return int(day_prices("tokyo", tiny.DAY, latest_number()).final[0, 0]) // 100


def keep_schedule(site, clock, **later):
    """Returns what was asked for."""
    clock.shift(timedelta(**later))
    site.asked.clear()
    for _ in range(4):
        fetching.queue_due_fetch(timezone.now())
        run_jobs()
    fetching.tell_of_failing_fetches(timezone.now())
    return site.asked


def test_a_test_that_forgets_the_stand_in_has_no_address(db, settings):
    assert (settings.PRICES_URL, settings.FETCH_PRICES, os.environ["PORTAL_PRICES_URL"]) == ("", False, "")
    with pytest.raises(CommandError, match="PORTAL_PRICES_URL is empty"):
        command("fetch_prices")


def test_the_command_takes_revisions_but_never_an_older_one(site):
    site.replies = {"202607": price_file(10), "202607/01": price_file(9, "20260804,09:00:00")}
    with override_settings(FETCH_PRICES=False):
        assert command("fetch_prices").splitlines() == [
            "2026-09: The publisher has no prices for it.",
            "2026-08: The publisher has no prices for it.",
            f"2026-07: New prices were stored, as change {latest_number()}.",
        ]
    changes = Change.objects.count()
    assert "has not changed" in command(*JULY)
    assert "A newer revision is in force" in command(*JULY, "--revision", "01")
    assert (yen(), Change.objects.count()) == (10, changes)
    site.replies = {"202607": redirect("202607/03"), "202607/03": price_file(10, "20260820,09:00:00")}
    assert "has not changed" in command(*JULY)
    site.replies = {"202607": price_file(11, "20260810,09:00:00")}
    assert "A newer revision is in force" in command(*JULY)
    site.replies = {"202607": price_file(12, "20260821,09:00:00")}
    command(*JULY)
    assert yen() == 12


def test_the_command_tries_five_times_more_after_a_503(site, monkeypatch):
    waits, site.replies = [], {"202609": 503}
    monkeypatch.setattr("time.sleep", waits.append)
    with pytest.raises(CommandError, match="answered 503"):
        command("fetch_prices")
    assert (site.asked, waits) == (["202609"] * 6, [30] * 5)


def test_what_goes_wrong_is_said_and_stores_nothing(site, monkeypatch):
    monkeypatch.setattr(downloading, "MAX_BYTES", 10_000)
    before, good = latest_number(), price_file()
    for reply, cause in [
        (404, "status 404"),
        (b"<html>Maintenance</html>", "not the TSOs' price file"),
        (b"", "not the TSOs' price file"),
        (tiny.MASTER[0].encode(), "not the TSOs' price file"),
        (price_file(day="20260630"), "from 2026-06-30 to 2026-06-30, but 2026-07 was asked for"),
        (good.replace(b",3,,,10", b",3,,,x"), "202607_imbalance-price.csv, row 7, column 東京"),
        (good * 20, "larger than"),
        (raw(b"HTTP/1.0 200 OK\r\nContent-Length: 9000\r\n\r\n" + good), "cut short"),
        (raw(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nffff\r\n" + good), "cut short"),
        (raw(b"nonsense"), "could not be reached"),
        (redirect("202607"), "more than 3 times"),
        (redirect(site.refusing), "redirects to another site"),
    ]:
        site.replies = {"202607": reply}
        with pytest.raises(CommandError, match=cause):
            command(*JULY)
    with override_settings(PRICES_URL=site.refusing), pytest.raises(CommandError, match="refused"):
        command(*JULY)
    for options, cause in [
        (("--month", "2026-10"), "has not begun"),
        ((*JULY[1:], "--revision", "x"), "number"),
    ]:
        with pytest.raises(CommandError, match=cause):
            command("fetch_prices", *options)
    assert (latest_number(), Party.objects.count()) == (before, 0)


@pytest.mark.parametrize(
    ("limit", "reply"),
    [
        ("SILENCE_SECONDS", hanging),
        ("TOTAL_SECONDS", trickling(b"HTTP/1.0 200 OK\r\nServer: ")),
        ("TOTAL_SECONDS", trickling(b"HTTP/1.0 200 OK\r\n\r\n" + price_file())),
    ],
)
def test_a_site_that_hangs_or_trickles_is_given_up(site, monkeypatch, limit, reply):
    monkeypatch.setattr(downloading, limit, 0.15)
    site.replies = {"202607": reply}
    with pytest.raises(CommandError, match="did not answer in time"):
        command(*JULY)


def test_the_schedule_finds_revisions_of_earlier_months_and_respects_a_withdrawal(site, clock):
    site.replies = {"202607": price_file(10)}
    with override_settings(FETCH_PRICES=False):
        assert keep_schedule(site, clock) == []
    assert keep_schedule(site, clock) == ["202609", "202608", "202607"]
    assert keep_schedule(site, clock, minutes=59) == []
    assert keep_schedule(site, clock, minutes=1) == ["202609"]
    site.replies = {"202607": price_file(11, "20260911,09:00:00")}
    keep_schedule(site, clock, days=1)
    assert yen() == 11
    withdraw_change(latest_number(), actor=OPERATOR, now=timezone.now(), reason="", catalogue=CATALOGUE)
    assert "202607" in keep_schedule(site, clock, days=1)
    assert yen() == 10
    command(*JULY)
    assert yen() == 11
    assert len(keep_schedule(site, clock, days=-2)) == 3  # The clock had been ahead.


def test_the_schedule_retries_without_waiting_and_tells_of_lasting_trouble(site, clock, sign_in):
    import_text(*tiny.MASTER)
    site.replies, told = {"202607": 503}, Notice.objects.filter(closed_at=None).order_by("area")
    keep_schedule(site, clock)
    assert keep_schedule(site, clock, seconds=29) == []
    assert [len(keep_schedule(site, clock, seconds=30)) for _ in range(6)] == [1, 1, 1, 1, 1, 0]
    assert (PriceFetch.objects.get(month="2026-07-01").failures, told.count()) == (1, 0)
    site.replies = {"202607": 500}
    for _ in range(2):
        keep_schedule(site, clock, minutes=30)
    assert [notice.area for notice in told.all()] == ["kansai", "tokyo"]
    clerk = make_user("clerk", clerk=["tokyo"])
    assert "status 500" in sign_in(clerk).get(told[0].url).text
    july = Program(clerk).get("price-fetches/")["months"][-1]
    assert (july["month"], july["result"], july["failures"]) == ("2026-07", "failed", 3)
    assert "status 500" in july["problems"][0]["message"]
    site.replies = {"202607": price_file()}
    keep_schedule(site, clock, minutes=30)
    assert (yen(), told.count()) == (10, 0)


def test_a_clerk_has_it_fetched_now(site, clock):
    clerk, site.replies = Program(make_user("clerk", clerk=["kansai"])), {"202607/02": 503}
    clerk.post("price-fetches/", 202, {"month": "2026-07", "revision": "02"})
    run_jobs()
    site.replies = {"202607/02": price_file(7)}
    keep_schedule(site, clock, seconds=30)
    assert yen() == 7
    assert len({clerk.post("price-fetches/", 202)["id"] for _ in range(2)}) == 1
    assert keep_schedule(site, clock) == ["202609", "202608", "202607"]
