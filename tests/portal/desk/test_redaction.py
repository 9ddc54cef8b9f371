"""What a viewer may not see never reaches a template."""

import pytest

from portal.models import Comment, Inquiry, User
from settlement.models import KnockOn, Mismatch
from tests.support.api import Program
from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, load, row, send, update_board
from tests.support.small_area import NEXT_DAY, READINGS, meters
from tests.support.world import make_user

NOT_ABOUT_THE_PAGE = {
    "request",
    "user",
    "viewer",
    "perms",
    "messages",
    "menu",
    "csrf_token",
    "filters",
    "page",
}


def context_of(client, url):
    """Returns the page's own context as text, having checked that no row with a secret is in it."""
    context = client.get(url).context[0].flatten()
    shown = repr({name: value for name, value in context.items() if name not in NOT_ABOUT_THE_PAGE})
    assert not [
        model for model in (Mismatch, KnockOn, Comment, Inquiry, User) if f"<{model.__name__}:" in shown
    ]
    return shown


@pytest.fixture
def clerk(clock):
    send(*X_PLAN, *Y_PLAN, *R_PLAN)
    return make_user("tanaka", clerk=["tokyo"])


def test_a_party_gets_no_review_no_internal_comment_and_none_of_the_other_plan(clerk, users, sign_in):
    program, purchase, sale = Program(clerk), row("007").pk, row("GX").pk
    Program(make_user("suzuki", staff=["0001"])).post(f"mismatches/{sale}/comments/", 201, {"text": "Ours"})
    program.post(f"mismatches/{sale}/comments/", 201, {"text": "A third time", "is_internal": True})
    program.post("mismatches/review/", 200, {"action": "assign", "matching": {}, "assignee": "tanaka"})
    users["r"].roles.create(kind="clerk", area="kansai")
    buyer, page = sign_in(users["r"]), f"/desk/mismatches/{purchase}/"
    secrets = ("tanaka", "suzuki", "A third time", "Review(", f"'other_side': {sale}")
    seen_by_clerk = context_of(sign_in(clerk), page)
    assert all(secret in seen_by_clerk for secret in secrets)
    assert "'BX'" in context_of(sign_in(clerk), f"/desk/mismatches/{sale}/")
    for url in (page, "/desk/mismatches/?view=all"):
        seen = context_of(buyer, url)
        assert "Xavier Power" in seen
        assert [secret for secret in (*secrets, "'BX'", "'P1'") if secret in seen] == []


def test_a_buyer_gets_neither_the_causes_nor_the_clerk_who_answered(clerk, clock, users, sign_in):
    clock(NEXT_DAY, "09:00")
    load(meters(READINGS))
    update_board()
    pk = KnockOn.objects.get().pk
    inquiry = Program(users["y"]).post(f"knock-ons/{pk}/inquiries/", 201)["id"]
    assert "'GY'" in context_of(sign_in(clerk), "/desk/allocations/?month=2000-01")  # Its waiting request.
    Program(clerk).post(f"inquiries/{inquiry}/answer/", 200, {"disclose": False, "answer": "Ask the plant"})
    page, secrets = f"/desk/allocations/{pk}/", ("'GX'", "Xavier", "tanaka")
    seen_by_clerk = context_of(sign_in(clerk), page)
    assert all(secret in seen_by_clerk for secret in secrets)
    for url in (page, "/desk/allocations/"):
        seen = context_of(sign_in(users["y"]), url)
        assert "'GY'" in seen
        assert [secret for secret in secrets if secret in seen] == []
