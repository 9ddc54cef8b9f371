from billing.models import Concession, Entry
from portal.workflows.ledger import concessions, money
from tests.portal.ledger.scene import PAGE, PATH, at, bills, receive, switch_on
from tests.walk.writes.billing import _billed, _clerks, by_sato
from tests.walk.writing import Call, Form, version_at, walks

NOW = at(9, 13)


def _begin(time_machine):
    time_machine.move_to(NOW, tick=False)
    _billed()
    switch_on(late_interest_percent=10, instalment_parts=5)
    first, second, sato = _clerks()
    return first, second, sato, by_sato(lambda: receive(140, sato, NOW), "Balance (yen), now")


@walks(
    "ledger:money",
    "ledger:reverse",
    "ledger:bill-interest",
    "ledger:interest",
    "POST api:ledger-area-interest",
    "POST api:ledger-money",
    "POST api:ledger-reverse",
    "POST api:ledger-interest",
)
def keeping_an_account(time_machine):
    clerk, _, sato, paid = _begin(time_machine)
    by = {"actor": sato, "now": NOW}

    def last():
        return Entry.objects.latest("pk")

    def read_last(program):
        return {"if_version": program.rows(f"{PATH}entries/")[-1]["version"]}

    reversed_ = by_sato(lambda: money.reverse_entry(last(), reason="Mine", **by), "Reversed, now: Yes")
    why = {"reason": "Mistyped"}
    yield Form(user=clerk, page=PAGE, button="Record the", fill={"yen": 100, "reference": "Cash"}, **paid)
    page = f"/ledger/accounts/entries/{last().pk}/reverse/"
    yield Form(user=clerk, page=page, button="Reverse", fill=why, **reversed_)
    body = {"way": "received", "yen": 100, "paid_date": "2021-09-13"}
    yield Call(user=clerk, path=f"{PATH}money/", body=body, read=version_at(PATH), **paid)
    yield Call(
        user=clerk, path=f"account-entries/{last().pk}/reverse/", body=why, read=read_last, **reversed_
    )

    billed = by_sato(lambda: money.bill_interest("tokyo", "0003", **by), "Accrued interest (yen), now: 0")
    yield Form(user=clerk, page=PAGE, button="Bill the interest", **billed)
    money.reverse_entry(last(), reason="Too early", **by)
    yield Call(
        user=clerk,
        path=f"{PATH}interest/",
        read=lambda program: {"if_version": program.get(PATH)["interest_version"]},
        **billed,
    )
    whole = by_sato(lambda: money.bill_area_interest("tokyo", **by), "Accrued interest (yen), now: 0")
    yield Form(user=clerk, page="/ledger/accounts/interest/tokyo/", button="Bill all", **whole)
    money.reverse_entry(last(), reason="Too early", **by)
    path = "areas/tokyo/interest/"
    yield Call(user=clerk, path=path, read=version_at(path), **whole)


@walks(
    "ledger:new-plan",
    "ledger:new-write-off",
    "ledger:decide",
    "POST api:ledger-instalments",
    "POST api:ledger-write-off",
    "POST api:ledger-approve",
    "POST api:ledger-send-back",
    "POST api:ledger-undo",
)
def instalments_and_write_offs(time_machine):
    first, second, sato, paid = _begin(time_machine)
    by, pk, why, remark = {"actor": sato, "now": NOW}, bills()[0].pk, {"reason": "Cash"}, {"remark": "Not so"}

    def last():
        return Concession.objects.latest("pk")

    def deciding(button, stale, fill):
        return Form(user=second, page=f"/ledger/concessions/{last().pk}/", button=button, fill=fill, **stale)

    def calling(action, stale, body):
        path = f"concessions/{last().pk}/"
        return Call(user=second, path=f"{path}{action}/", body=body, read=version_at(path), **stale)

    less_left = by_sato(paid["meanwhile"], "Outstanding (yen), now: 21,000")
    approved = by_sato(lambda: concessions.approve(last(), **by), "now: Approved")
    undone = by_sato(lambda: concessions.undo(last(), remark="Mine", **by), "now: Undone")
    page, path = f"/ledger/concessions/documents/{pk}/", f"documents/{pk}/"
    yield Form(user=first, page=f"{page}write-off/", button="Ask for", fill=why, **paid)
    yield deciding("Send it back", approved, remark)
    yield Form(user=first, page=f"{page}instalments/", button="Ask for", fill=why, **paid)
    yield deciding("Approve", less_left, {})
    yield deciding("Undo", undone, remark)
    yield Call(user=first, path=f"{path}instalments/", body=why | {"parts": 2}, read=version_at(PATH), **paid)
    yield calling("send-back", approved, remark)
    yield Call(user=first, path=f"{path}write-off/", body=why, read=version_at(PATH), **paid)
    yield calling("approve", less_left, {})
    yield calling("undo", undone, remark)
