"""The last slide of TEPCO Power Grid's paper: X is cut from 300 to 150, so Y gets 250 instead of 100."""

import pytest

from portal.models import AuditEntry, Inquiry, Notice
from settlement.formats.storage.blocks import unpack
from settlement.models import KnockOn
from tests.support.desk import R_AGREES, R_PLAN, X_PLAN, Y_PLAN, load, send, update_board
from tests.support.reading import markup
from tests.support.small_area import NEXT_DAY, READINGS, meters
from tests.support.snapshots import built_once


@built_once
def deliver():
    send(*X_PLAN, *Y_PLAN, *R_PLAN)
    load(meters(READINGS))
    update_board()


@pytest.fixture(autouse=True)
def _the_day_after(clock):
    clock(NEXT_DAY, "09:00")
    deliver()


def page():
    return f"/desk/allocations/{KnockOn.objects.get().pk}/"


def ask_and_answer(users, sign_in, answer):
    sign_in(users["y"]).post(f"{page()}ask/", {"text": "We must pay the plant"})
    url = f"/desk/allocations/requests/{Inquiry.objects.get().pk}/answer/"
    return sign_in(users["clerk"]).post(url, answer, follow=True)


def test_the_other_buyer_is_told_what_changed():
    change = KnockOn.objects.get()
    assert (change.contract, change.plant, change.is_final) == ("GY", "P1", True)
    assert unpack(change.block).values[:, 0].tolist() == [100, 250]
    notice = Notice.objects.get(topic="allocation")
    assert (notice.party, "7,200 kWh more and 0 kWh less" in notice.text) == ("0002", True)


def test_a_buyers_own_correction_is_no_knock_on():
    send(("GY", "generation,BY,P1,,99,", 50), *R_AGREES)
    update_board()
    assert KnockOn.objects.get().ended_at
    assert not Notice.objects.filter(topic="allocation", closed_at=None).exists()


def test_two_buyers_that_both_err_are_each_told_only_the_others_part():
    send(
        ("GX", "generation,BX,P1,,99,", 300),
        X_PLAN[1],
        ("GY", "generation,BY,P1,,99,", 100),
        ("GY", "sale,,,007,,", 50),
    )
    send(("007", "demand,,,,,", 200), ("007", "purchase,,,GX,,", 150), ("007", "purchase,,,GY,,", 50))
    update_board()
    shifts = {
        k.contract: unpack(k.block).values[:, 0].tolist() for k in KnockOn.objects.filter(ended_at=None)
    }
    assert shifts == {"GX": [240, 300], "GY": [57, 100]}


def test_nothing_names_the_other_until_a_clerk_does(users, sign_in):
    client = sign_in(users["y"])
    client.post(f"{page()}ask/")
    for url in (page(), "/desk/allocations/", "/notices/"):
        main = markup(client.get(url)).partition("<main")[2]
        assert not any(secret in main for secret in ("Xavier", ">GX", "=GX", " GX"))
    assert sign_in(users["x"]).get(page()).status_code == 404
    assert "Xavier Power" in sign_in(users["clerk"]).get(page()).text


def test_a_clerk_names_the_company_on_the_record(users, sign_in):
    ask_and_answer(users, sign_in, {"disclose": ""})
    assert "The mismatch was that of Xavier Power." in sign_in(users["y"]).get(page()).text
    asked, entry = AuditEntry.objects.filter(is_viewing=False).order_by("pk")
    assert asked.actor == "y"
    assert (entry.actor, entry.text.endswith("P1 on 2021-01-12: Xavier Power")) == ("clerk", True)
    assert Notice.objects.get(key__startswith="inquiry:").closed_at
    assert Notice.objects.get(key__startswith="answer:").party == "0002"


def test_declining_needs_a_reason_and_an_answer_is_given_once(users, sign_in):
    assert "Give the reason for declining" in ask_and_answer(users, sign_in, {}).text
    url = ask_and_answer(users, sign_in, {"text": "Ask the plant"}).redirect_chain[0][0]
    again = sign_in(users["clerk"]).post(
        f"/desk/allocations/requests/{Inquiry.objects.get().pk}/answer/", {"disclose": ""}, follow=True
    )
    assert "answered already" in again.text
    assert "Xavier" not in sign_in(users["y"]).get(url).text


def test_a_buyer_who_is_a_clerk_elsewhere_cannot_answer_itself(users, sign_in):
    users["y"].roles.create(kind="clerk", area="kansai")
    client = sign_in(users["y"])
    client.post(f"{page()}ask/")
    response = client.post(
        f"/desk/allocations/requests/{Inquiry.objects.get().pk}/answer/", {"disclose": ""}, follow=True
    )
    assert ("Xavier" in response.text, Inquiry.objects.get().answered_at) == (False, None)
