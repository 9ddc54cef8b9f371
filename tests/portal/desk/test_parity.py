from functools import partial

import pytest

from portal.models import Inquiry
from settlement.models import CorrectedPlan, KnockOn
from tests.support.api import Program
from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, corrected, load, row, send, update_board
from tests.support.parity import trail
from tests.support.small_area import DAY, NEXT_DAY, READINGS, meters


@pytest.fixture(autouse=True)
def _mismatched(clock):
    send(*X_PLAN, *Y_PLAN, *R_PLAN)


@pytest.fixture
def both(same_writes, users, sign_in):
    """Posts a form and a body as one user. A status of 400 or more means that neither may write."""

    def post(name, url, form, path, body, status=200):
        page = partial(sign_in(users[name]).post, f"/desk/{url}", form)
        api = partial(Program(users[name]).post, path, status, body)
        return same_writes(page=page, api=api, refused=status >= 400)

    return post


def told(changes):
    return sorted(one["party"] for one in changes.get("portal.Notice", ()) if not one["closed_at"])


@pytest.mark.parity("post_mismatch_review")
def test_reviewing_and_assigning(both):
    def review(form, body, query="", status=200):
        return both("clerk", f"mismatches/review/{query}", form, "mismatches/review/", body, status)

    ids = [row("GX").pk, 10**9]  # An id that names nothing is skipped.
    assign = {"action": "assign", "chosen": ids}, {"action": "assign", "ids": ids}
    review(*(one | {"assignee": "far"} for one in assign), status=400)
    for changes, action in (
        (review(*(one | {"assignee": "clerk"} for one in assign)), "Assigned mismatches to clerk"),
        (review(*assign), "Left mismatches unassigned"),
        (
            review(
                {"action": "review", "everything": "on"},
                {"action": "mark_reviewed", "matching": {"view": "queue", "who": "gx"}},
                "?who=gx",
            ),
            "Marked mismatches as reviewed",
        ),
        (
            review({"action": "reopen", "chosen": ids}, {"action": "reopen", "ids": ids}),
            "Put mismatches back in the review queue",
        ),
    ):
        assert (trail(changes), told(changes)) == ([("clerk", "tokyo", f"{action} (1): GX {DAY}")], [])
    review(
        {"action": "review", "everything": "on"},
        {"action": "reopen", "matching": {"slot": 49}},
        "?slot=49",
        400,
    )


@pytest.mark.parity("post_corrected_plan_review")
def test_reviewing_corrected_plans(both):
    def review(form, body, query="", status=200):
        path = "corrected-plans/review/"
        return both("clerk", path + query, form, path, body, status)

    load(corrected(("GX", "generation,BX,P1,,,", 200)))
    ids = [CorrectedPlan.objects.get().pk, 10**9]
    everything = {"action": "review", "everything": "on"}
    for changes, action in (
        (
            review(everything, {"action": "mark_reviewed", "matching": {"who": "gx"}}, "?who=gx"),
            "Marked corrected plans as reviewed",
        ),
        (
            review({"action": "reopen", "chosen": ids}, {"action": "reopen", "ids": ids}),
            "Put corrected plans back in the review queue",
        ),
    ):
        assert (trail(changes), told(changes)) == ([("clerk", "tokyo", f"{action} (1): GX {DAY}")], [])
    review(everything, {"action": "reopen", "matching": {"kind": "wind"}}, "?kind=wind", 400)


@pytest.mark.parity("post_mismatch_comments")
def test_commenting(both):
    def comment(name, form, body, status=201):
        pk = row("GX").pk
        return both(name, f"mismatches/{pk}/comment/", form, f"mismatches/{pk}/comments/", body, status)

    action = f"Commented on a mismatch of GX on {DAY}"
    longest = "a\n" * 999 + "aa"  # A browser sends each line break as two characters.
    changes = comment("x", {"text": longest.replace("\n", "\r\n")}, {"text": longest})
    assert (trail(changes), told(changes)) == ([("x", "tokyo", f"{action}.")], ["0003"])
    internal = {"text": "Again", "internal": "on"}, {"text": "Again", "is_internal": True}
    changes = comment("clerk", *internal)
    assert (trail(changes), told(changes)) == ([("clerk", "tokyo", f"{action}, for clerks only.")], [])
    comment("x", *internal, status=422)
    comment("far", {"text": "Mine"}, {"text": "Mine"}, 404)
    comment("x", {"text": f"{longest}a"}, {"text": f"{longest}a"}, 400)


@pytest.mark.parity("post_knock_on_inquiries", "post_inquiry_answer")
def test_asking_who_and_answering(both, clock):
    clock(NEXT_DAY, "09:00")
    load(meters(READINGS))
    update_board()
    pk = KnockOn.objects.get().pk
    ask = f"allocations/{pk}/ask/", {"text": "Who?"}, f"knock-ons/{pk}/inquiries/", {"question": "Who?"}
    both("x", *ask, 404)
    changes, subject = both("y", *ask, 201), f"whose mismatch changed its allocation of P1 on {DAY}"
    assert (trail(changes), told(changes)) == ([("y", "tokyo", f"GY asks {subject}.")], [""])

    def answer(form, body, status=200):
        pk = Inquiry.objects.get().pk
        return both(
            "clerk", f"allocations/requests/{pk}/answer/", form, f"inquiries/{pk}/answer/", body, status
        )

    answer({}, {"disclose": False}, 422)
    changes = answer({"disclose": ""}, {"disclose": True})
    assert (trail(changes), told(changes)) == (
        [("clerk", "tokyo", f"Told GY {subject}: Xavier Power")],
        ["0002"],
    )
    answer({"disclose": ""}, {"disclose": True}, 422)


@pytest.mark.parity("post_readings")
def test_recording_a_reading(both, clock, users, sign_in):
    clock(NEXT_DAY, "09:00")
    load(meters({point: kwh for point, kwh in READINGS.items() if point != "P2"}))
    update_board()
    common = {"point": "Ｐ２", "first_date": str(DAY), "last_date": str(DAY), "quality": "final"}
    form = common | {"source": "typed", "typed_wh": "7.5", "reason": "Dead meter"}
    body = common | {"take_from": "typed", "wh": [7500] * 48, "reason": "Dead meter"}
    client, program = sign_in(users["clerk"]), Program(users["clerk"])
    form["record"] = client.post("/desk/readings/record/", form).context["preview"]["version"]
    both("far", "readings/record/", form, "readings/", body, 422)
    too_long = {"first_date": "2020-01-01"}
    both("clerk", "readings/record/", form | too_long, "readings/", body | too_long, 422)
    [error] = program.post("readings/", 400, body | {"take_from": "estimate"})
    assert error["field"] == "wh"
    changes = both("clerk", "readings/record/", form, "readings/", body)
    assert trail(changes) == [("clerk", "tokyo", f"Recorded an agreed reading for P2, {DAY} to {DAY}.")]
    assert [one["reason"] for one in changes["settlement.Change"]] == ["Dead meter"]
