from dataclasses import replace

from playwright.sync_api import expect

from portal.pages import navigation
from settlement.vocabulary import Area
from tests.support.world import make_user

# Opens each group in turn, and gives the headings of those that leave the menu needing a scroll bar.
TOO_LONG = """box => [...box.children].filter((group) => {
  group.open = true;
  return box.scrollHeight > box.clientHeight;
}).map((group) => group.firstElementChild.innerText)"""


def test_the_longest_menus_fit_and_open_by_keyboard_and_on_a_phone(
    browse, live_server, monkeypatch, settings
):
    """Any role's menu is a part of these, which have every item, and a count wherever there can be one."""
    monkeypatch.setattr(navigation, "_applying", lambda items, viewer: list(items))
    for module in navigation.page_modules():
        items = getattr(module, "MENU", ())
        counted = [replace(item, count=item.count and (lambda viewer: 12)) for item in items]
        monkeypatch.setattr(module, "MENU", counted, raising=False)
    user = make_user("many", staff=["0001"], retailer=["0002"], clerk=Area.values[:9])
    page = browse(user, width=1280)
    for is_participant in (True, False):
        settings.IS_PARTICIPANT = is_participant
        for language in ("ja", "en"):
            page.context.add_cookies([{"name": "django_language", "value": language, "url": live_server.url}])
            page.goto("/guides/glossary/")
            assert page.locator(".menu-groups").evaluate(TOO_LONG) == []
            expect(page.locator(".account button").last).to_be_in_viewport(ratio=1)
    for name in ("Upload files", "Master data and users", "Notices"):
        expect(page.get_by_role("link", name=name)).to_be_in_viewport(ratio=1)

    heading = page.locator("summary", has_text="Settlement")
    expect(heading.locator(".count")).to_have_text("24")  # Re-billing and disputes.
    heading.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("details[open] [aria-current]")).to_have_text("Statements")
    expect(page.locator(".menu details[open]")).to_have_count(1)

    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_role("button", name="Menu").click()
    page.locator("summary", has_text="Data and records").click()
    page.get_by_role("link", name="Audit trail").click()
    expect(page.locator("h1")).to_have_text("Audit trail")
