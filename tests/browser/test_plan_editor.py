"""The server's clock stands where the test sets it, so the real date and hour do not matter."""

import pytest
from django.contrib.sessions.models import Session
from django.contrib.staticfiles import finders
from playwright.sync_api import expect

from portal.queries.plans.days import find_plan_day
from tests.forecasting.support import store_forecast
from tests.support.desk import EVE, R_AGREES, X_PLAN, at, send
from tests.support.small_area import DAY
from tests.support.world import PASSWORD, make_user

pytestmark = pytest.mark.usefixtures("committed_db", "clock")
EDITOR = f"/plans/days/GX/{DAY}/edit/"
RISING = list(range(101, 149))
TIMES = [f"{slot // 2}:{slot % 2 * 30:02}" for slot in range(48)]


@pytest.fixture
def editor(browse, users):
    """X's plan, which agrees with its buyer's: 300 kWh generated and sold in every slot."""
    send(*X_PLAN, *R_AGREES)

    def opened(user=users["x"]):
        page = browse(user)
        page.clock.install()
        page.goto(EDITOR)
        expect(page.locator("#verdict")).to_have_text("Nothing to warn of")
        return page

    return opened


def paste(page, rows):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    text = "".join("\t".join(map(str, row)) + "\r\n" for row in rows)
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+v")


def press(page, *keys):
    for key in keys:
        (page.keyboard.type if key.isdigit() else page.keyboard.press)(key)


def shown(page, line):
    cells = page.locator(f"td[data-row='{line}']").all_inner_texts()[-48:]
    return [int(cell.replace(",", "")) for cell in cells]


def in_force(user):
    return find_plan_day(user, "GX", DAY, at(EVE, "09:00")).in_force


def submit(page):
    page.get_by_role("button", name="Submit the plan").press("Enter")
    expect(page.get_by_text("Your submission was received.")).to_be_visible()


def test_a_pasted_plan_is_warned_of_and_can_still_be_submitted(editor, users):
    page, figures = editor(), [300] * 19 + ["3,000"] + [300] * 28
    paste(page, [figures, figures])
    expect(page.locator("#status-message")).to_have_text("Pasted 96 cells.")
    expect(page.locator("#check")).to_contain_text("this plan has 3,000 kWh, and the other side 300")
    expect(page.locator("#cell-1-19")).to_contain_class("differs")

    page.get_by_role("button", name="Check and submit").click()
    expect(page.locator("main")).to_contain_text("Nothing here has been submitted yet.")
    expect(page.locator("main")).to_contain_text("About 21,600 yen at stake.")  # 2,700 kWh at 8 yen.
    expect(page.locator("main")).to_contain_text("3,000 kWh at 09:30–10:00, but at most 300")
    assert in_force(users["x"]).kwh.max() == 300
    submit(page)
    assert in_force(users["x"]).kwh[:, 18:21].tolist() == [[300, 3000, 300]] * 2


def test_a_block_lands_in_its_slots_or_is_refused_with_its_line_and_time(editor):
    page, status = editor(), "#status-message"
    paste(page, [["", "Shared dam"], *zip(TIMES, RISING, strict=True)])
    assert (shown(page, 0), shown(page, 1)) == (RISING, [300] * 48)
    press(page, "Control+z")
    paste(page, [[1, 2], [3, 1.5]])
    expect(page.locator(status)).to_contain_text(
        "Sale Riverside Retail 007 00:30–01:00: “1.5” is not a whole"
    )
    assert shown(page, 0) == shown(page, 1) == [300] * 48
    paste(page, [["GX", EVE, "発電", "BX", "P1", "", 3, "", *RISING]])
    expect(page.locator(status)).to_contain_text(f"The rows are those of GX {EVE}, not of this plan.")
    assert (shown(page, 0), page.locator("#cell-0--2").inner_text()) == (RISING, "3")

    press(page, "2500", ".", "5")
    page.locator("#cell-1-3").click()
    page.get_by_role("button", name="Check and submit").click()
    expect(page.locator("#grid input")).to_be_focused()
    expect(page.locator(status)).to_contain_text("P1 · BX 00:00–00:30: “2500.5” is not a whole number")
    press(page, "Backspace", "Backspace", "Enter")
    assert shown(page, 0)[0] == 2500

    frame, line = page.locator("#grid").bounding_box(), page.locator("#cell-0-0").bounding_box()
    edge = [frame["x"] + frame["width"] - 3, line["y"] + 5]
    half_hidden = page.evaluate("([x, y]) => document.elementFromPoint(x, y).id", edge)
    page.mouse.click(*edge, delay=100)
    press(page, "77", "Enter")
    expect(page.locator(f"#{half_hidden}")).to_have_text("77")


def test_a_plan_is_written_and_submitted_by_keyboard_alone(editor, users):
    page = editor()
    press(page, "250", "Tab", "9", "Escape", "Shift+End", "200", "Control+Enter")
    assert shown(page, 0) == [250] + [200] * 47
    expect(page.locator("tfoot .gap td.off").nth(1)).to_have_text("−50")
    press(page, "Home", "x", "Enter")
    expect(page.locator("#status-message")).to_contain_text("“x” is not a whole number")
    press(page, "Escape", "Control+a", "Control+d", "Control+Home", "Alt+ArrowDown")
    expect(page.locator("tfoot td.off")).to_have_count(0)

    page.get_by_role("button", name="Add a line").first.press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.type("JSPT3\n")
    press(page, "40", "Enter", "Control+s")
    expect(page.locator("#saved")).to_contain_text("Draft saved by x")
    page.reload()
    for _ in range(20):
        press(page, "Shift+Tab")
        if page.evaluate("document.activeElement.dataset.command") == "review":
            break
    press(page, "Enter")
    submit(page)
    lines = [(line.point or line.counterparty, *line.kwh[:2]) for line in in_force(users["x"]).lines()]
    assert lines == [("007", 250, 200), ("JSPT3", 40, 0), ("P1", 250, 200)]


def fill_in_the_forecast_and_close_the_gap(page):
    """R plans and buys 300, and 22 slots have closed."""
    page.goto(f"/plans/days/007/{DAY}/edit/")
    expect(page.locator("#forecast")).to_contain_text("430 (400–470)")
    fill, status = page.get_by_role("button", name="Fill in the forecast"), page.locator("#status-message")
    fill.click()
    expect(status).to_contain_text("Cells changed: 26. Undo takes it back. To close the gap, buy 3,380 kWh")
    expect(page.locator("#grid .filled")).to_have_count(26)
    expect(page.locator("#where")).to_contain_text("Computed forecast: 430 (400–470)")
    fill.click()
    expect(status).to_contain_text("That would change nothing")
    press(page, "Control+z")
    assert (shown(page, 0), page.locator("#grid .filled").count()) == ([300] * 48, 0)
    press(page, "Control+y")
    page.get_by_role("button", name="Close the gap with a trade").click()
    page.locator("#closing-trade select").select_option("J1HR")
    page.get_by_role("button", name="Put the trade in the draft").click()
    expect(page.locator("#closing-trade")).to_have_count(0)
    assert (shown(page, 0), shown(page, 2)) == ([300] * 22 + [430] * 26, [0] * 22 + [130] * 26)


def fill_in_a_members_form(page):
    page.goto(f"/members/groups/007/from/0004/{DAY}/")
    page.locator("#slot48").fill("7")
    page.get_by_role("button", name="Fill in the forecast").click()
    expect(page.locator("#total")).to_have_text("780")
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#total")).to_have_text("7")


def test_slots_lock_at_gate_closure_and_a_forecast_fills_only_the_others(editor, browse, users, clock):
    clock(DAY, "09:20")  # The slots up to 10:30 have closed, and the next closes in ten minutes.
    page = editor()
    press(page, "ArrowLeft", "5")
    expect(page.locator("#status-message")).to_have_text(
        "That slot is past gate closure and cannot be changed."
    )
    paste(page, [RISING])
    expect(page.locator("#status-message")).to_contain_text("closed slots were left as they are: 21.")
    expect(page.locator("#saved")).to_contain_text("Draft saved")
    assert shown(page, 0) == [300] * 21 + RISING[21:]

    clock(DAY, "09:30")
    page.clock.fast_forward("10:01")
    expect(page.locator("#status-message")).to_contain_text("A slot has just closed.")
    expect(page.locator("#cell-0-21")).to_have_attribute("aria-readonly", "true")
    page.get_by_role("button", name="Check and submit").click()
    submit(page)
    assert in_force(users["x"]).kwh[0].tolist() == [300] * 22 + RISING[22:]

    parts = {"holder": "0003", "members": {"0003": 400, "0004": 30}}
    store_forecast("007", DAY, 430, made_at=at(DAY, "09:00"), low=400, high=470, **parts)
    fill_in_the_forecast_and_close_the_gap(browse(users["r"]))
    fill_in_a_members_form(browse(make_user("mina", retailer=["0004"])))


def test_two_editors_never_overwrite_each_other(editor):
    first, second = editor(), editor(make_user("xena", staff=["0001"]))
    press(second, "22")  # Still in the cell's box, so not saved.
    press(first, "11", "Tab", "12", "Enter", "Control+s")
    expect(first.locator("#saved")).to_contain_text("Draft saved by x ")
    press(second, "Tab", "ArrowRight", "23", "Enter", "Control+s")
    expect(second.locator("#conflict")).to_contain_text("to different figures: 1.")
    second.get_by_role("button", name="Combine both").click()
    expect(second.locator("#saved")).to_contain_text("Draft saved by xena")
    assert shown(second, 0)[:4] == [22, 12, 23, 300]

    first.clock.fast_forward("00:31")  # An editor with nothing unsaved follows by itself.
    expect(first.locator("#status-message")).to_contain_text("The grid now shows their changes.")
    assert shown(first, 0)[:4] == [22, 12, 23, 300]

    where = first.locator("#where").inner_text()
    with second.expect_response("**/edit/save/"):
        press(second, "Alt+ArrowUp", "Control+s")
    first.clock.fast_forward("00:31")
    expect(first.locator("#cell-1-0")).to_have_text("22")
    assert first.locator("#where").inner_text() == where  # The cursor has gone with its line.


def test_the_draft_is_not_called_saved_while_a_later_edit_is_unsaved(editor):
    page, saves = editor(), []
    save, check = ("**" + page.locator("#editor").get_attribute(f"data-{name}") for name in ("save", "check"))
    page.route(save, lambda route: saves.append(route))

    def let_through():
        while not saves:
            page.wait_for_timeout(50)
        with page.expect_request(f"{check}*"):  # The editor checks the draft once it has read the answer.
            saves.pop().continue_()

    with page.expect_request(save):
        press(page, "11", "Enter", "Control+s")
    press(page, "12", "Enter")
    with page.expect_request(save):
        let_through()
    assert "Draft saved" not in page.locator("#saved").inner_text()
    let_through()
    expect(page.locator("#saved")).to_contain_text("Draft saved by x")


def test_an_editor_hears_of_a_plan_that_came_after_its_draft_and_combines_with_it(editor, users):
    page = editor()
    press(page, "11", "Enter", "Control+s")
    expect(page.locator("#saved")).to_contain_text("Draft saved")
    send(*((*line[:2], 250) for line in X_PLAN))
    page.clock.fast_forward("00:31")
    expect(page.locator("#replaced")).to_contain_text("operator submitted version 2")
    expect(page.locator("#replaced")).to_contain_text("00:00–24:00 300 → 250")
    with page.expect_response(lambda response: "/edit/check/" in response.url):
        page.get_by_role("button", name="Combine their plan").click()
    expect(page.locator("#cell-0-1")).to_have_text("250")
    press(page, "Control+z", "Control+s")  # The draft lacks their change again.
    expect(page.locator("#cell-0-1")).to_have_text("300")
    expect(page.locator("#replaced")).to_be_visible()
    expect(page.locator("#status-message")).to_contain_text("The draft would replace")
    press(page, "Control+y", "Control+s")
    expect(page.locator("#status-message")).to_be_empty()
    page.get_by_role("button", name="Check and submit").click()
    expect(page.locator("main")).to_contain_text("Nothing here has been submitted yet.")
    expect(page.locator("main")).not_to_contain_text("Replaces the plan")
    submit(page)
    assert in_force(users["x"]).kwh[:, :2].tolist() == [[11, 250], [250, 250]]


def test_an_editor_whose_sign_in_expired_saves_once_its_user_has_signed_in_again(editor, users):
    page = editor()
    Session.objects.all().delete()
    press(page, "11", "Enter", "Control+s")
    expect(page.locator("#saved.unsaved")).to_have_text("Not saved: sign in again.")
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Sign in again").click()
    tab = opened.value
    tab.fill("[name=username]", "x")
    tab.fill("[name=password]", PASSWORD)
    tab.press("[name=password]", "Enter")
    tab.wait_for_selector(".sidebar")
    page.clock.fast_forward("00:06")
    expect(page.locator("#saved.muted")).to_contain_text("Draft saved by x")
    expect(page.locator("#signed-out")).to_be_hidden()
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Discard the draft", exact=True).click()
    expect(page.get_by_text("The draft was discarded.")).to_be_visible()


def test_a_members_paste_is_refused_where_a_comma_may_part_thousands(chromium):
    page = chromium.new_page()
    page.set_content(
        '<p id="unclear" hidden>?</p><p id="too-many" hidden></p><output id="total"></output>'
        f'<div class="forecast">{"<input>" * 48}</div>'
    )
    page.add_script_tag(path=finders.find("members/forecast.js"))
    pasting = """text => {
        const cells = [...document.querySelectorAll("input")], clipboardData = new DataTransfer();
        clipboardData.setData("text", text);
        cells[0].dispatchEvent(new ClipboardEvent("paste", { clipboardData }));
        return [cells[0].value, cells[1].value, !document.getElementById("unclear").hidden];
    }"""
    assert page.evaluate(pasting, "1,200,1,300") == ["", "", True]
    assert page.evaluate(pasting, "a,b,0:00,1,200\na,b,0:30,1,300") == ["", "", True]
    assert page.evaluate(pasting, '"1,200","1,300",5,6') == ["1,200", "1,300", False]
    assert page.evaluate(pasting, ",".join(["12,345"] * 24)) == ["12", "345", False]
    page.close()
