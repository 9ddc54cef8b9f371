"""Files of plans that need answers, on the pages and in the API."""

import json

import pytest

from portal.models import ReadingProfile
from portal.models.drafts import Draft
from settlement.queries.changes import latest_number
from tests.portal.plans.scene import plan_day_of
from tests.support.answering import answer_on, radio_of
from tests.support.api import Program, upload
from tests.support.desk import X_PLAN
from tests.support.forms import PageForm, parse, words
from tests.support.small_area import plans
from tests.support.world import make_user

CLEAR = plans(X_PLAN)  # 300 in every slot.
IN_KW = f"単位:kW\n{CLEAR}"
KW = json.dumps([{"question": "unit", "answer": "kW"}])


@pytest.fixture
def client(xavier, sign_in):
    return sign_in(xavier)


def preview(client, text=IN_KW, **fields):
    return client.post("/plans/upload/", {"files": upload(text), **fields}, follow=True)


def figures(user):
    return set(plan_day_of(user).working.kwh.ravel().tolist())


def test_a_plan_waits_for_its_answer_and_the_receipt_records_it(client, xavier):
    page, before = preview(client), latest_number()
    assert "単位:kW" in words(parse(page).select_one("#questions"))
    assert not parse(page).select("#submit")
    assert client.post(page.wsgi_request.path, {"seen": before}).status_code == 409
    assert latest_number() == before

    receipt = PageForm(client, answer_on(client, page, "kW"), "Submit").send(follow=True)
    assert figures(xavier) == {150}
    (like,) = receipt.context["like_tables"]
    assert [(question.id, question.answer) for question in like.first.answered] == [("unit", "kW")]
    assert "counterparty → counterparty" in words(parse(receipt))


def test_each_page_submits_what_it_showed(client, xavier):
    first = answer_on(client, preview(client), "kW")
    answer_on(client, first, "kWh")
    PageForm(client, first, "Submit").send()
    assert figures(xavier) == {150}


@pytest.mark.parametrize("button", ["Submit", "Edit here first"])
def test_an_altered_answer_is_previewed_whichever_button_is_pressed(client, button):
    page, before = preview(client, CLEAR), latest_number()
    again = PageForm(client, page, button).fill(**radio_of(page, "kW")).send(follow=True)
    assert "the files were read again" in again.text
    assert (latest_number(), Draft.objects.count()) == (before, 0)
    assert again.context["preview"].proposals[0].plan.kwh.max() == 150


def test_drafts_and_the_list_of_errors_follow_the_answers(client, xavier):
    page = answer_on(client, preview(client, IN_KW.replace("P1", "P9")), "kW")
    errors = client.get(parse(page).select_one("a[href*=errors]")["href"], {"format": "csv"}).getvalue()
    assert b"P9" in errors
    assert b"kW" not in errors
    PageForm(client, answer_on(client, preview(client), "kW"), "Edit here first").send()
    assert figures(xavier) == {150}


def test_a_profile_serves_its_own_party_and_a_preview_keeps_its_copy(client, xavier, xena, sign_in):
    saving = PageForm(client, answer_on(client, preview(client), "kW"), "Save the profile")
    assert [saving.fill(profile_name="Ours").send().status_code for _ in range(2)] == [302, 302]
    assert preview(sign_in(make_user("yuri", staff=["0002"]))).context["questions"].is_open
    colleague = sign_in(xena)
    assert preview(colleague, profile="-").context["questions"].is_open
    assert preview(colleague, CLEAR).context["preview"].proposals[0].plan.kwh.max() == 300

    page = preview(colleague)
    assert "Profile: Ours" in words(parse(page))
    ReadingProfile.objects.all().delete()
    PageForm(colleague, page, "Submit").send()
    assert figures(xavier) == {150}


def test_the_api_tells_its_questions_and_takes_answers(xavier):
    program = Program(xavier)
    for path in ("submissions/files/", "submissions/files/check/", "drafts/files/"):
        refusal = program.client.post(f"/api/v1/{path}", {"files": upload(IN_KW)})
        (reading,) = refusal.json()["readings"]
        assert (refusal.status_code, [q["id"] for q in reading["questions"] if q["is_open"]]) == (
            422,
            ["unit"],
        )
    mistyped = program.upload("submissions/files/", 422, CLEAR, answers=KW.replace("unit", "unti"))
    assert "unti" in mistyped[0]["message"]

    checked = program.upload("submissions/files/check/", 200, IN_KW, answers=KW)
    receipt = program.upload("submissions/files/", 201, IN_KW, answers=KW, key="once")
    assert checked["readings"][0]["columns"] == receipt["readings"][0]["columns"] != []
    assert figures(xavier) == {150}
    program.upload("submissions/files/", 409, IN_KW, answers=KW.replace("kW", "kWh"), key="once")


@pytest.mark.parity("post_submission_files_profile")
def test_a_profile_is_saved_and_named(same_writes, xavier, client):
    program, page = Program(xavier), answer_on(client, preview(client), "kW")
    same_writes(
        page=lambda: client.post(page.wsgi_request.path, {"save_profile": "", "profile_name": "Ours"}),
        api=lambda: program.upload("submissions/files/profile/", 201, IN_KW, answers=KW, name="Ours"),
    )
    program.upload("submissions/files/", 201, IN_KW, profile="Ours")
    assert figures(xavier) == {150}
