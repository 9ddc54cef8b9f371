from datetime import date

from django.utils import timezone
from playwright.sync_api import expect

from pricing.operations.recalculation import catch_up
from tests.pricing.scene import published, whole_day
from tests.support.world import import_text, make_user


def test_on_a_phone_a_clerk_follows_a_wrong_price_to_its_curve_and_ticks_it_off(committed_db, browse):
    day = date(2025, 7, 1)
    import_text(*whole_day(day, margin=[5, 20]), published(12, day))
    catch_up(now=timezone.now())
    page = browse(make_user("clerk", clerk=["tokyo"]), width=375)
    page.goto("/prices/checks/")
    page.get_by_role("link", name="Published and calculated prices differ").click()
    page.get_by_role("link", name="00:00–00:30").click()
    expect(page.locator(".chart").first).to_contain_text("Up, cancelled")
    expect(page.locator(".chart").last).to_contain_text("This slot")
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    page.go_back()
    page.get_by_label("What you found").fill("The scarcity price was left out.")
    page.keyboard.press("Enter")
    expect(page.get_by_text("There are no such findings")).to_be_visible()
