import threading
import time
from unittest.mock import patch

from playwright.sync_api import expect

from portal.models import Comment
from portal.pages.tokens.secrets import take_secret
from portal.workflows.desk.comments import add_comment
from settlement.models import Mismatch
from settlement.problems import Refused
from tests.support.desk import R_PLAN, X_PLAN, row, send
from tests.support.world import make_user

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


def test_a_refused_review_shows_the_assignee_that_a_colleague_chose(browse, clock, users):
    send(*X_PLAN, *R_PLAN)
    page = browse(users["clerk"])
    page.goto(f"/desk/mismatches/{row('GX').pk}/")
    Mismatch.objects.update(assignee=make_user("colleague", clerk=["tokyo"]))
    page.click("[name=action][value=review]")
    expect(page.locator("main")).to_contain_text("Assigned to, now: colleague")
    page.wait_for_load_state()
    expect(page.locator("#assignee")).to_have_value("colleague")


def test_a_second_click_does_not_cancel_the_page_that_shows_a_new_token(browse, users):
    page = browse(users["x"])
    page.goto("/tokens/")
    page.fill("[name=name]", "Nightly")

    def slowly(request):
        secret = take_secret(request)
        request.session.save()  # As if the answer were on its way.
        time.sleep(1)
        return secret

    with patch("portal.pages.tokens.views.take_secret", slowly):
        page.eval_on_selector(
            "form:has([name=name]) button",
            "button => { button.click(); setTimeout(() => button.click(), 700) }",
        )
        expect(page.locator("main")).to_contain_text("Nightly")
    assert "Copy" in page.locator("main").inner_text()
