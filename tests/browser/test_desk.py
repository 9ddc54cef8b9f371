"""The server's clock stands where the test sets it, so the real date and hour do not matter."""

import re

import pytest
from playwright.sync_api import expect

from portal.models import Notice
from tests.support.desk import EVE, R_PLAN, X_PLAN, row, send
from tests.support.small_area import DAY, NEXT_DAY

pytestmark = pytest.mark.usefixtures("committed_db", "clock")


def hear(page, locator, text):
    """Winds the page's clock on, poll by poll, until the worker has told its news."""
    for _ in range(300):
        page.clock.fast_forward(10_000)
        page.wait_for_timeout(200)
        if text in locator.inner_text():
            return
    pytest.fail(f"The page never showed {text!r}.")


def test_the_counterparty_hears_of_a_mismatch_on_a_phone_and_mends_it(browse, users, clock):
    send(*R_PLAN)
    buyer = browse(users["r"], width=375)
    buyer.clock.install()
    buyer.reload()
    expect(buyer.get_by_text("None of your plans has an open mismatch.")).to_be_visible()
    clock(EVE, "09:01")
    send(*X_PLAN)
    hear(buyer, buyer.locator("#news"), "does not match, by 7,200 kWh")
    expect(buyer).to_have_title(re.compile(r"^\(1\) Home"))
    take = buyer.get_by_role("button", name="Take their figure")
    take.scroll_into_view_if_needed()
    assert take.bounding_box()["x"] + take.bounding_box()["width"] <= 375

    seller = browse(users["x"], width=375)
    seller.goto(f"/plans/days/GX/{DAY}/edit/")
    seller.locator("#grid").scroll_into_view_if_needed()
    for slot in range(3):
        expect(seller.locator(f"#cell-0-{slot}")).to_be_in_viewport(ratio=1)
    seller.clock.install()
    seller.goto(f"/desk/mismatches/{row('GX').pk}/")
    seller.get_by_label("Your comment").fill("Half written")
    clock(EVE, "09:02")
    buyer.get_by_role("button", name="Dismiss").click()
    take.click()
    expect(buyer.locator("#closing-trade")).to_contain_text("buy 0 kWh and sell 7,200 kWh")
    buyer.get_by_label("Counterparty").select_option("J1HR")
    buyer.get_by_role("button", name="Put the trade in the draft").click()
    expect(buyer.get_by_text("the portal places no order")).to_be_visible()
    expect(buyer.locator("#closing-trade")).to_have_count(0)
    buyer.get_by_role("button", name="Submit the plan").click()
    hear(seller, seller.locator("main"), "The figures have agreed since")
    expect(seller.locator("h1")).to_contain_text("Agreed")
    expect(seller.get_by_label("Your comment")).to_have_value("Half written")
    assert not Notice.objects.filter(closed_at=None).exists()

    seller.goto("/plans/")
    seller.context.clear_cookies(name="sessionid")
    seller.clock.fast_forward("00:31")
    expect(seller).to_have_url(re.compile("/sign-in/"))


def test_a_clerk_reviews_the_queue_in_japanese(browse, users):
    send(*X_PLAN, *R_PLAN)
    buys_less = ("007", "demand,,,,,", 140), ("007", "purchase,,,GX,,", 140)
    send(X_PLAN[0], ("GX", "sale,,,007,,", 310), *buys_less, day=NEXT_DAY)
    page = browse(users["clerk"], language="ja")
    page.get_by_role("navigation", name="メニュー").get_by_role("link", name="計画不整合").click()
    expect(page.locator("tbody tr")).to_have_count(3)
    expect(page.locator("[data-seconds-left]").first).to_have_text(re.compile(r"^1日1[34]時間$"))
    expect(page.locator("tbody tr").first).to_contain_text("61,440")  # 160 kWh in 48 slots, at 8 yen.
    page.locator("tbody a").first.click()
    expect(page.locator("#steps li")).to_have_count(4)
    expect(page.locator("#steps li").last).to_contain_text("300 ÷ 300 × 140")
    page.locator("#comment").fill("電話で確認済み")
    page.locator("#internal").check()
    page.locator("#comments button").click()
    expect(page.locator("#comments li")).to_contain_text("電話で確認済み")

    page.locator("[value=review_and_next]").click()
    expect(page.locator(".stats")).to_contain_text("57,600")
    page.locator(".crumbs a").click()
    page.wait_for_url("**/desk/mismatches/")  # Until it has loaded, no script ticks the other boxes.
    page.locator("[data-check-all]").check()
    page.get_by_role("button", name="確認済みにする").click()
    expect(page.locator(".empty")).to_be_visible()
    assert row("GX", date=NEXT_DAY, rule="total").reviewed_by == users["clerk"]
