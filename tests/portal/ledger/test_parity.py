import pytest

from billing.models import Concession, Entry
from tests.portal.billing.both_ways import Both, told
from tests.portal.ledger.scene import PAGE, PATH, at, bills, switch_on


@pytest.fixture
def clerk(billed, same_writes, sign_in, time_machine):
    time_machine.move_to(at(9, 13), tick=False)
    switch_on(late_interest_percent=10, instalment_parts=5)
    return lambda name, area="tokyo": Both(same_writes, sign_in, name, clerk=[area])


@pytest.mark.parity("post_ledger_money", "post_ledger_interest", "post_ledger_reverse")
def test_money_interest_and_reversals_are_entered_alike(clerk):
    near, far = clerk("near"), clerk("far", "kansai")
    paid = {"way": "received", "yen": 50_000, "paid_date": "2021-09-13", "reference": "Transfer"}
    far.post(f"{PAGE}money/", paid, f"{PATH}money/", 404, paid)
    assert told(near.post(f"{PAGE}interest/", {}, f"{PATH}interest/", 201)) == ["0003"]
    near.post(f"{PAGE}interest/", {}, f"{PATH}interest/", 422)
    assert len(near.post(f"{PAGE}money/", paid, f"{PATH}money/", 201, paid)["billing.Entry"]) == 1
    pk, why = Entry.objects.latest("pk").pk, {"reason": "Another party's"}
    reversing = f"/ledger/accounts/entries/{pk}/reverse/", why, f"account-entries/{pk}/reverse/"
    assert told(near.post(*reversing, 201, why)) == ["0003"]
    near.post(*reversing, 422, why)


@pytest.mark.parity("post_ledger_area_interest")
def test_an_areas_interest_is_billed_alike(clerk):
    near, billing = clerk("near"), ("/ledger/accounts/interest/tokyo/", {}, "areas/tokyo/interest/")
    clerk("far", "kansai").post(*billing, 404)
    assert told(near.post(*billing, 201)) == ["0002", "0003"]
    near.post(*billing, 422)


@pytest.mark.parity(
    "post_ledger_instalments",
    "post_ledger_write_off",
    "post_ledger_approve",
    "post_ledger_send_back",
    "post_ledger_undo",
)
def test_a_second_clerk_decides_alike(clerk):
    first, second, pk = clerk("first"), clerk("second"), bills()[0].pk

    def ask(what, **fields):
        page, path = f"/ledger/concessions/documents/{pk}/{what}/", f"documents/{pk}/{what}/"
        return told(first.post(page, fields, path, 201, fields))

    def decide(who, action, status, **fields):
        path = f"concessions/{Concession.objects.latest('pk').pk}/"
        form = fields | {"action": action}
        return told(who.post(f"/ledger/{path}decide/", form, f"{path}{action}/", status, fields))

    assert ask("write-off", yen=100, reason="Small") == ["tokyo"]
    assert decide(second, "send-back", 200, remark="No") == ["tokyo"]
    assert ask("instalments", parts=3, reason="Cash") == ["tokyo"]
    decide(first, "approve", 422)
    assert decide(second, "approve", 200) == ["0003", "tokyo"]
    assert decide(first, "undo", 200, remark="Broken") == ["0003"]
