from functools import partial

import pytest
import time_machine

from billing.models import Billing, Case, Dispute, Document, Payment
from settlement.actors import OPERATOR
from tests.billing import disputing, scene
from tests.portal.billing.both_ways import Both, audited, told
from tests.support import small_area
from tests.support.api import upload


@pytest.fixture
def both(market, same_writes, sign_in):
    with time_machine.travel(scene.NOW, tick=False):
        yield partial(Both, same_writes, sign_in)


@pytest.mark.parity("post_billings", "post_billing_send_back", "post_billing_approve")
def test_a_bill_is_asked_for_and_decided_alike(both):
    first, second = both("first", clerk=["tokyo"]), both("second", clerk=["tokyo"])
    run = scene.settle_month().pk

    def ask(status):
        return first.post(f"/billing/timeline/runs/{run}/bill/", {}, "billings/", status, {"run": run})

    def decide(clerk, action, status, **fields):
        pk = Billing.objects.latest("pk").pk
        url, path = f"/billing/timeline/bills/{pk}/decide/", f"billings/{pk}/{action}/"
        return clerk.post(url, {"action": action, **fields}, path, status, fields)

    changes = ask(201)
    assert audited(changes) == [("first", "tokyo", "Asked for approval of the bill for %(month)s.")]
    assert told(changes) == ["tokyo"]
    ask(422)
    decide(second, "send-back", 400, remark=" ")
    changes = decide(second, "send-back", 200, remark="Wait")
    assert audited(changes) == [("second", "tokyo", "Sent back the bill for %(month)s: %(remark)s")]
    ask(201)
    decide(first, "approve", 422)
    changes = decide(second, "approve", 202)
    assert audited(changes) == [("second", "tokyo", "Approved the bill for %(month)s.")]
    assert (told(changes), len(changes["billing.Document"])) == (["0002", "0003"], 2)


@pytest.mark.parity("post_document_payments", "post_payments", "post_payment_cancel")
def test_payments_are_recorded_and_cancelled_alike(both):
    scene.bill()
    clerk, far = both("clerk", clerk=["tokyo"]), both("far", clerk=["kansai"])
    ids = list(Document.objects.order_by("serial").values_list("pk", flat=True))
    paid = {"paid_date": "2021-07-01", "reference": "Transfer"}
    recorded = ("clerk", "tokyo", "Recorded %(yen)s yen as paid on %(number)s.")

    def pay_part(status):
        form, body = ({**paid, "yen": 140, name: 21140} for name in ("seen_outstanding", "outstanding_yen"))
        return clerk.post(
            f"/billing/documents/{ids[0]}/pay/", form, f"documents/{ids[0]}/payments/", status, body
        )

    def pay_all(user, status, documents):
        form, body = paid | {"document": documents}, paid | {"documents": documents}
        return user.post("/billing/documents/pay/", form, "payments/", status, body)

    def cancel(status):
        pk = Payment.objects.earliest("pk").pk
        return clerk.post(f"/billing/documents/payments/{pk}/cancel/", {}, f"payments/{pk}/cancel/", status)

    assert audited(pay_part(201)) == [recorded]
    pay_part(422)
    for documents in ([], [ids[0], max(ids) + 1], [ids[0], "x"], [ids[0], 10**22]):
        pay_all(clerk, 400, documents)
    pay_all(far, 400, ids)
    assert audited(pay_all(clerk, 201, [*ids, ids[0]])) == [recorded] * 2
    assert audited(cancel(200)) == [("clerk", "tokyo", "Cancelled a payment of %(yen)s yen on %(number)s.")]
    cancel(422)
    pay_all(clerk, 422, ids)


@pytest.mark.parity(
    "post_cases",
    "post_case_corrections",
    "post_case_resettle",
    "post_case_request_approval",
    "post_case_send_back",
    "post_case_approve",
    "post_case_close",
)
def test_a_case_goes_from_opening_to_its_corrections_alike(both, same_writes):
    scene.bill()
    first, second = both("first", clerk=["tokyo"]), both("second", clerk=["tokyo"])
    new = {"cause": "Wrong price", "areas": ["tokyo"], "first_month": "2021-03", "last_month": "2021-03"}

    def open_case(status):
        return first.post("/billing/rebilling/new/", new, "rebilling-cases/", status, new)

    def act(clerk, action, operation, status, **fields):
        pk = Case.objects.latest("pk").pk
        url, path = f"/billing/rebilling/{pk}/act/", f"rebilling-cases/{pk}/{operation}/"
        return clerk.post(url, {"action": action, **fields}, path, status, fields)

    def revision():
        return Case.objects.latest("pk").revision

    def ask():
        return act(first, "request", "request-approval", 200, revision=revision(), cause="Wrong price")

    assert audited(open_case(201)) == [("first", "tokyo", "Opened re-billing case %(case)s: %(cause)s")]
    open_case(422)
    assert audited(act(first, "close", "close", 200)) == [
        ("first", "tokyo", "Closed re-billing case %(case)s.")
    ]
    open_case(201)

    pk, prices = Case.objects.latest("pk").pk, small_area.prices("9", "8.03", scene.DAYS[0])
    changes = same_writes(
        page=lambda: first.client.post(
            f"/billing/rebilling/{pk}/act/", {"action": "load", "corrections": upload(prices)}
        ),
        api=lambda: first.program.upload(f"rebilling-cases/{pk}/corrections/", 202, prices),
    )
    assert audited(changes) == [("first", "tokyo", "Loaded corrections into re-billing case %(case)s.")]
    assert told(changes) == ["tokyo"]
    act(first, "close", "close", 422)
    assert audited(act(first, "again", "resettle", 202)) == [
        ("first", "tokyo", "Had the amounts of re-billing case %(case)s worked out again.")
    ]
    changes = ask()
    assert audited(changes) == [("first", "tokyo", "Asked for approval of re-billing case %(case)s.")]
    assert told(changes) == ["tokyo"]
    assert audited(act(second, "send-back", "send-back", 200, remark="Why?")) == [
        ("second", "tokyo", "Sent back re-billing case %(case)s: %(remark)s")
    ]
    ask()
    act(first, "approve", "approve", 422, revision=revision())
    act(second, "approve", "approve", 422, revision=revision() - 1)
    changes = act(second, "approve", "approve", 202, revision=revision())
    assert audited(changes) == [
        ("second", "tokyo", "Approved re-billing case %(case)s."),
        ("operator", "tokyo", "Published run %(run)s."),
    ]
    assert told(changes) == ["0003", "0004"]  # The holder, and its member retailer.


@pytest.mark.parity("post_disputes", "post_dispute_reply")
def test_a_dispute_is_opened_and_decided_alike(both):
    scene.bill()
    clerk, retailer = both("clerk", clerk=["tokyo"]), both("retailer", retailer=["0003"])
    document = Document.objects.get(party="0003").pk

    def question(status, **fields):
        form = {"tax_rate": 10000, "text": "Too high", **fields}
        url = f"/billing/documents/{document}/dispute/"
        return retailer.post(url, form, "disputes/", status, form | {"document": document})

    def reply(user, state, status):
        pk, message = Dispute.objects.latest("pk").pk, {"state": state, "text": "I see"}
        return user.post(f"/billing/disputes/{pk}/", message, f"disputes/{pk}/reply/", status, message)

    question(422, slot=3)
    changes = question(201)
    assert audited(changes) == [("retailer", "tokyo", "Dispute %(id)s on %(number)s waits for an answer.")]
    assert told(changes) == ["tokyo"]
    question(422)
    reply(retailer, "upheld", 422)
    reply(clerk, "withdrawn", 422)
    upheld = ("clerk", "tokyo", "Dispute %(id)s on %(number)s is upheld.")
    changes = reply(clerk, "upheld", 200)
    assert audited(changes) == [upheld, ("clerk", "tokyo", "Opened re-billing case %(case)s: %(cause)s")]
    assert told(changes) == ["0003"]
    question(201)
    assert audited(reply(clerk, "upheld", 200)) == [upheld]  # It joins the case that is open.


@pytest.mark.parity("post_dispute_case", "post_dispute_end")
def test_an_upheld_dispute_gets_another_case_and_is_ended_alike(both):
    scene.bill()
    clerk, dispute = both("clerk", clerk=["tokyo"]), disputing.upheld(OPERATOR)

    def act(action, status, **fields):
        path = f"disputes/{dispute.pk}/{action}/"
        return clerk.post(f"/billing/{path}", fields, path, status, fields)

    act("case", 422)
    clerk.program.post(f"rebilling-cases/{dispute.case_id}/close/")
    assert len(act("case", 200)["billing.Case"]) == 1
    act("end", 400, reason=" ")
    act("end", 422, reason="See there", correction=dispute.document_id)
    assert told(act("end", 200, reason="Less than a kWh")) == ["0003"]
    act("end", 422, reason="Again")
