from datetime import date, timedelta

from billing.models import Billing, Case, Dispute, Document, Payment
from portal.access import viewer_of
from portal.workflows.billing import bills, cases, disputes, payments
from tests.billing import disputing, scene
from tests.billing.scene import APRIL, DAYS, MARCH, NOW
from tests.support import small_area
from tests.support.api import Program, upload
from tests.support.snapshots import built_once
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, version_at, walks

LATER = NOW + timedelta(minutes=1)
PAID = {"paid_date": "2021-07-01", "reference": "Transfer"}


@built_once
def _billed():
    scene.load()
    scene.bill(MARCH)
    scene.bill(APRIL)


def _clerks():
    """Two users, and a colleague of theirs as an actor."""
    return make_user("first", clerk=["tokyo"]), make_user("second", clerk=["tokyo"]), scene.clerk("sato")


def by_sato(meanwhile, *says):
    return {"meanwhile": meanwhile, "says": ["The last change was by sato", *says]}


@walks(
    "billing:request-bill",
    "billing:decide-bill",
    "POST api:billings",
    "POST api:billing-send-back",
    "POST api:billing-approve",
)
def billing_a_month(time_machine):
    time_machine.move_to(NOW, tick=False)
    scene.load()
    first, second, sato = _clerks()
    runs = {month: scene.settle_month(month) for month in (MARCH, APRIL)}

    def latest():
        return Billing.objects.latest("pk")

    def asked(month):
        return by_sato(lambda: bills.request_bill(runs[month], actor=sato, now=NOW), "now: Awaiting approval")

    sent_back = by_sato(lambda: bills.reject_bill(latest(), remark="Not yet", actor=sato, now=NOW), "Not yet")
    approved = by_sato(lambda: bills.approve_bill(latest(), actor=sato, now=NOW), "State, now: Issued")
    for button, fill, stale in (("Send it back", {"remark": "Wait"}, approved), ("Approve", {}, sent_back)):
        yield Form(user=first, page="/billing/timeline/tokyo/2021-03/", button="Ask for", **asked(MARCH))
        yield Form(
            user=second, page=f"/billing/timeline/bills/{latest().pk}/", button=button, fill=fill, **stale
        )
    for action, body, stale in (("send-back", {"remark": "Wait"}, approved), ("approve", {}, sent_back)):
        read = version_at("areas/tokyo/months/2021-04/bill/")
        yield Call(user=first, path="billings/", body={"run": runs[APRIL].pk}, read=read, **asked(APRIL))
        path = f"billings/{latest().pk}/"
        yield Call(user=second, path=f"{path}{action}/", body=body, read=version_at(path), **stale)


@walks(
    "billing:pay",
    "billing:pay-in-full",
    "billing:cancel-payment",
    "POST api:document-payments",
    "POST api:payments",
    "POST api:payment-cancel",
)
def recording_payments(time_machine):
    time_machine.move_to(NOW, tick=False)
    _billed()
    clerk, _, sato = _clerks()
    march, april = Document.objects.filter(contract="007").order_by("serial")

    def part_paid(document):
        paid = {"yen": 140, "paid_date": date(2021, 7, 1), "actor": sato, "now": NOW}
        return by_sato(lambda: payments.record_payments([document], **paid), "Outstanding (yen), now: 21,000")

    cancelled = by_sato(
        lambda: payments.cancel_payment(Payment.objects.latest("pk"), actor=sato, now=NOW), "now: Cancelled"
    )
    page = f"/billing/documents/{march.pk}/"
    yield Form(user=clerk, page=page, button="Record the", fill=PAID | {"yen": 140}, **part_paid(march))
    yield Form(user=clerk, page=page, button="Cancel", **cancelled)
    ticked = PAID | {"document": march.pk}
    yield Form(user=clerk, page="/billing/documents/", button="Record the", fill=ticked, **part_paid(march))

    path = f"documents/{april.pk}/"
    read = version_at(path, "outstanding_yen")
    yield Call(user=clerk, path=f"{path}payments/", body=PAID | {"yen": 140}, read=read, **part_paid(april))
    yield Call(
        user=clerk,
        path=f"payments/{Payment.objects.latest('pk').pk}/cancel/",
        read=lambda program: {"if_version": program.rows("payments/")[0]["version"]},
        **cancelled,
    )
    yield Call(
        user=clerk,
        path="payments/",
        body=PAID | {"documents": [april.pk]},
        read=lambda program: {"if_versions": [program.get(path)["version"]]},
        **part_paid(april),
    )


class _Colleague:
    """What sato does meanwhile to the latest case, which is for March."""

    def __init__(self, sato):
        self.sato, by = sato, {"actor": sato, "now": NOW}
        span = {"areas": ["tokyo"], "first_month": MARCH, "last_month": MARCH}
        self.opens = {
            "meanwhile": lambda: cases.open_case(cause="Mine", **span, **by),
            "says": ["still open"],
        }
        self.revises = by_sato(self._revise, "Changed: Refunds and extra charges")
        self.upholds = by_sato(lambda: disputing.upheld(sato), "Changed: Upheld disputes")
        self.closes = by_sato(lambda: cases.close_case(self.case, **by), "now: Closed without re-billing")
        self.asks_anew = by_sato(self._ask_anew, f"Cause, now: {disputing.CAUSE}")

    @property
    def case(self):
        return Case.objects.latest("pk")

    def _revise(self):
        import_text(small_area.prices("7", "8.03", DAYS[1]), actor=self.sato, now=LATER)
        disputing.resettle()

    def _ask_anew(self):
        cases.send_back(self.case, remark="Reworded", actor=self.sato, now=NOW)
        disputing.request(self.case, self.sato)


NEW_CASE = {"cause": "Wrong price", "areas": ["tokyo"], "first_month": "2021-03", "last_month": "2021-03"}
PRICES = small_area.prices("9", "8.03", DAYS[0])
ONLY_RECALCULATES = "It reads the inputs as they are when it runs, and decides nothing."


@walks("billing:new-case", "billing:case-act")
def rebilling_on_the_pages(time_machine):
    time_machine.move_to(NOW, tick=False)
    _billed()
    first, second, sato = _clerks()
    colleague = _Colleague(sato)
    opening = {"page": "/billing/rebilling/new/", "button": "Open the case", "fill": NEW_CASE}

    def press(user, button, stale, **fill):
        return Form(
            user=user, page=f"/billing/rebilling/{colleague.case.pk}/", button=button, fill=fill, **stale
        )

    yield Form(user=first, **opening, **colleague.opens)
    yield press(first, "Close the case", colleague.upholds)
    yield Form(user=first, **opening, **colleague.opens)
    yield press(first, "Load and", colleague.closes, corrections=upload(PRICES))
    scene.set_prices("8", days=DAYS[:1])
    yield press(first, "Work them out", {"never_stale": ONLY_RECALCULATES})
    yield press(first, "Ask for", colleague.revises, cause="Wrong prices")
    yield press(second, "Send it back", colleague.asks_anew, remark="Say which")
    disputing.request(colleague.case, viewer_of(first).as_clerk)
    yield press(second, "Approve", colleague.upholds)


@walks(
    "POST api:cases",
    "POST api:case-close",
    "POST api:case-corrections",
    "POST api:case-resettle",
    "POST api:case-request-approval",
    "POST api:case-send-back",
    "POST api:case-approve",
)
def rebilling_in_the_api(time_machine):
    time_machine.move_to(NOW, tick=False)
    _billed()
    first, second, sato = _clerks()
    colleague = _Colleague(sato)

    def call(user, action, stale, *more, **body):
        path = f"rebilling-cases/{colleague.case.pk}/"
        return Call(user=user, path=f"{path}{action}/", body=body, read=version_at(path, *more), **stale)

    yield Call(user=first, path="rebilling-cases/", body=NEW_CASE, **colleague.opens)
    yield call(first, "close", colleague.upholds)
    yield Call(user=first, path="rebilling-cases/", body=NEW_CASE, **colleague.opens)
    path = f"rebilling-cases/{colleague.case.pk}/"
    loading = f"{path}corrections/?if_version={Program(first).get(path)['version']}"
    yield Call(user=first, path=loading, body={"files": [upload(PRICES)]}, **colleague.closes)
    yield Call(user=first, path=f"{path}resettle/", never_stale=ONLY_RECALCULATES)
    yield call(first, "request-approval", colleague.revises, "revision", cause="Wrong prices")
    yield call(second, "send-back", colleague.asks_anew, remark="Say which")
    disputing.request(colleague.case, viewer_of(first).as_clerk)
    yield call(second, "approve", colleague.upholds, "revision")


@walks(
    "billing:new-dispute",
    "billing:dispute",
    "billing:dispute-case",
    "billing:end-dispute",
    "POST api:disputes",
    "POST api:dispute-reply",
    "POST api:dispute-case",
    "POST api:dispute-end",
)
def disputing_a_bill(time_machine):
    time_machine.move_to(NOW, tick=False)
    _billed()
    clerk, _, sato = _clerks()
    retailer, bill = make_user("riverside", retailer=["0003"]), Document.objects.earliest("serial")
    by = {"actor": sato, "now": NOW}

    def latest():
        return Dispute.objects.latest("pk")

    def mend():
        import_text(small_area.meters({"0302": 32}, DAYS[0]), actor=sato, now=LATER)
        disputing.resettle()

    asked = {"meanwhile": disputing.ask, "says": ["is still open on this"]}
    answered = by_sato(lambda: disputes.reply(latest(), state="answered", text="Where?", **by), "Messages")
    ended = by_sato(lambda: disputes.end_dispute(latest(), reason="Too small", **by), "without a correction")
    mended = by_sato(mend, "The contract's difference, with tax, now: -5,285")

    yield Form(
        user=retailer,
        page=f"/billing/documents/{bill.pk}/dispute/",
        button="Send to",
        fill={"text": "Too high"},
        **asked,
    )
    page = f"/billing/disputes/{latest().pk}/"
    yield Form(user=retailer, page=page, button="Send to", fill={"text": "On the 30th"}, **answered)
    yield Form(user=clerk, page=page, button="Uphold", fill={"text": "So it is"}, **answered)
    cases.close_case(latest().case, **by)
    yield Form(user=clerk, page=page, button="Put it into", **ended)
    yield Form(user=clerk, page=page, button="End the", fill={"reason": "Below a kWh"}, **mended)

    question = {"document": bill.pk, "tax_rate": 10000, "text": "Too high"}
    yield Call(user=retailer, path="disputes/", body=question, **asked)
    path = f"disputes/{latest().pk}/"
    as_clerk = {"user": clerk, "read": version_at(path)}
    yield Call(path=f"{path}reply/", body={"state": "upheld", "text": "So it is"}, **as_clerk, **answered)
    cases.close_case(latest().case, **by)
    yield Call(path=f"{path}case/", **as_clerk, **ended)
    yield Call(path=f"{path}end/", body={"reason": "Below a kWh"}, **as_clerk, **mended)
