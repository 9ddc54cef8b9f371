import threading
from unittest.mock import patch

from playwright.sync_api import expect

from portal.models import Comment
from portal.workflows.desk.comments import add_comment
from settlement.problems import Refused
from tests.support.desk import R_PLAN, X_PLAN, row, send

ADD = "portal.pages.desk.comments.add_comment"


def test_a_double_click_posts_one_comment_and_a_refused_one_is_put_back(browse, clock, users):
    send(*X_PLAN, *R_PLAN)
    page, is_pressed_again = browse(users["x"]), threading.Event()
    page.goto(f"/desk/mismatches/{row('GX').pk}/")

    def slowly(*arguments, **options):
        assert is_pressed_again.wait(30)
        return add_comment(*arguments, **options)

    page.fill("#comment", "First")
    with patch(ADD, slowly), patch("portal.web.repeats.stand_aside", lambda request: is_pressed_again.set()):
        page.eval_on_selector(
            "form:has(#comment) button", "button => { button.click(); setTimeout(() => button.click(), 300) }"
        )
        expect(page.locator("main")).to_contain_text("This form was sent twice, and carried out once.")
    assert Comment.objects.count() == 1

    page.fill("#comment", "<b>Second</b>\nline")
    with patch(ADD, side_effect=Refused.because("Not now.")):
        page.click("form:has(#comment) button")
        expect(page.get_by_role("alert")).to_contain_text("Not now.")
    expect(page.locator("#comment")).to_have_value("<b>Second</b>\nline")
    expect(page.locator("#typed-prose")).to_have_count(0)
    page.reload()
    expect(page.locator("#comment")).to_have_value("")
