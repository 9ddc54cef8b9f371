"""What becomes of an upheld dispute, what the pages say of it, and who is told."""

import pytest

from billing.models import Case, Dispute, Document
from billing.models.cases import UPHELD_CAUSE
from portal.access import visible
from portal.models import Notice, User
from portal.workflows.billing import bills, cases, disputes
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.disputing import (
    CAUSE,
    accept,
    ask,
    issue,
    mend_meter,
    party,
    rebill,
    request,
    resettle,
    upheld,
)
from tests.billing.scene import APRIL, DAYS, MARCH, NOW
from tests.support import small_area
from tests.support.forms import PageForm, parse, words
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("billed")
DISPUTE_CASE = {"cause": "Meters", "areas": ["tokyo"], "first_month": MARCH, "last_month": MARCH}


def inbox(user):
    user = User.objects.get(username=user) if isinstance(user, str) else user
    return " ".join(notice.text for notice in visible(user, Notice).filter(topic="billing", closed_at=None))


def fresh(dispute):
    return Dispute.objects.get(pk=dispute.pk)


def revised_prices(days=DAYS[:2]):
    """Changes the amounts of both parties."""
    scene.set_prices("9", "7", days=days)
    return resettle()[0]


@pytest.fixture
def retailer():
    return make_user("riverside", retailer=["0003"])


@pytest.fixture
def read(sign_in, clerks):
    def page(path, user=None):
        client = sign_in(user or User.objects.get(username="second"))
        return words(parse(client.get(f"/billing/{path}/")).main)

    return page


def test_upholding_reopens_the_case_that_awaits_approval_and_keeps_its_cause(clerks, retailer, read):
    requested = request(revised_prices(), clerks[0])
    dispute = upheld(clerks[1])
    case = Case.objects.get()
    assert (dispute.case, case.state, case.cause) == (requested, "open", CAUSE)
    assert f"approval of case {case.pk} has lapsed: second put upheld dispute" in inbox("first")
    with pytest.raises(Refused):
        accept(requested, clerks[1])

    mend_meter()
    rebill(case, clerks)
    assert "It is corrected by: Corrected bill TOKYO-0000005" in read(f"disputes/{dispute.pk}", retailer)
    assert "has ended in a correction" in inbox(retailer)
    assert "has lapsed" not in inbox("first")


@pytest.mark.parametrize("is_approved", [False, True], ids=["awaiting approval", "being issued"])
def test_amounts_that_were_put_up_before_the_upholding_are_not_its_outcome(
    clerks, retailer, read, is_approved
):
    case = request(revised_prices(), clerks[0])
    if is_approved:
        accept(case, clerks[1])
    dispute, another = upheld(clerks[1]), upheld(clerks[1], day=DAYS[0])
    if is_approved:
        assert "The differences in its months are in: Case" in read(f"rebilling/{dispute.case_id}")
        issue(case)
    else:
        rebill(case, clerks)
        assert "has had no correction" in inbox("first")
    assert [(one.status, one.case.state) for one in map(fresh, (dispute, another))] == [
        ("upheld", "open")
    ] * 2
    page = read(f"disputes/{dispute.pk}", retailer)
    assert "It waits for its correction" in page
    assert "Other corrections of the month Corrected bill TOKYO-0000005" in page

    rebill(mend_meter()[0], clerks)
    assert [document.kwh for document in fresh(dispute).billing.documents.all()] == [-480]
    assert "has had no correction" not in inbox("first")


@pytest.mark.parametrize(
    ("day", "ticked", "status"),
    [
        (DAYS[0], None, "corrected"),
        (DAYS[1], None, "upheld"),
        (DAYS[1], True, "corrected"),
        (DAYS[0], [], "upheld"),
    ],
)
def test_the_disputed_day_suggests_whether_a_case_corrects_it_and_the_clerk_decides(
    clerks, sign_in, day, ticked, status
):
    (case,) = mend_meter(DAYS[0])
    dispute = upheld(clerks[0], day=day)
    form = PageForm.at(
        sign_in(User.objects.get(username="first")), f"/billing/rebilling/{case.pk}/", "Ask for"
    )
    form.fill(cause=CAUSE, **{} if ticked is None else {"disputes": ticked}).send()
    issue(accept(Case.objects.get(), clerks[1]))
    assert fresh(dispute).status == status


def test_a_case_cannot_be_said_to_correct_a_contract_that_it_does_not_alter(clerks):
    dispute = upheld(clerks[0], contract="GY")
    with pytest.raises(Refused, match="no correction for dispute"):
        request(mend_meter()[0], clerks[0], disputes=[dispute.pk])


def test_the_dispute_is_offered_as_the_cause_only_while_it_reaches_no_other_party(clerks):
    upheld(clerks[0])
    assert mend_meter()[0].cause == UPHELD_CAUSE
    assert revised_prices().cause == ""


def test_a_case_that_was_taken_over_says_so_and_its_dispute_goes_along(clerks, read):
    found = revised_prices()
    dispute = upheld(clerks[0])
    request(found, clerks[0])
    case = cases.open_case(**DISPUTE_CASE, actor=clerks[1], now=NOW)
    assert (fresh(dispute).case, fresh(dispute).billing) == (case, None)
    assert f"Another case took over its months: Case {case.pk}" in read(f"rebilling/{found.pk}")
    assert f"Took over Case {found.pk} {CAUSE}" in read(f"rebilling/{case.pk}")
    assert f"second took months of it into case {case.pk}" in inbox("first")


@pytest.mark.parametrize("stage", ["upheld", "mended", "requested"])
def test_a_fault_that_a_dispute_reveals_in_more_months_gets_one_case(clerks, read, stage):
    dispute = upheld(clerks[0])
    own = dispute.case
    if stage != "upheld":
        mend_meter()
    if stage == "requested":
        request(own, clerks[0])
    wider = cases.open_case(**DISPUTE_CASE | {"last_month": APRIL}, actor=clerks[1], now=NOW)
    assert f"Another case took over its months: Case {wider.pk}" in read(f"rebilling/{own.pk}")
    assert (f"took months of it into case {wider.pk}" in inbox("first")) == (stage == "requested")

    scene.set_prices("9", "7")
    assert resettle() == [wider]
    rebill(wider, clerks)
    assert sorted(wider.billings.filter(state="issued").values_list("month", flat=True)) == [MARCH, APRIL]
    assert (fresh(dispute).status, fresh(dispute).billing.case) == ("corrected", wider)


def test_closing_a_case_takes_a_reason_which_the_party_is_told(clerks, retailer, read, sign_in):
    dispute, client = upheld(clerks[0]), sign_in(User.objects.get(username="first"))
    form = PageForm.at(client, f"/billing/rebilling/{dispute.case_id}/", "Close the case")
    form.send()
    assert fresh(dispute).case.state == "open"
    answer = form.fill(reason="It rounds to <the same> kWh").send(follow=True)
    assert f"Disputes that ended with your reason: {dispute.pk}." in words(parse(answer))
    for text in (inbox(retailer), read(f"disputes/{dispute.pk}", retailer)):
        assert "without a correction. The clerk's reason: It rounds to <the same> kWh" in text


def test_nothing_ends_without_a_correction_while_new_inputs_wait_to_be_settled(clerks):
    dispute = upheld(clerks[0])
    import_text(small_area.meters({"0302": 32}, DAYS[0]))
    with pytest.raises(Refused, match="being worked out again"):
        cases.close_case(dispute.case, reason="No change", actor=clerks[0], now=NOW)
    with pytest.raises(Refused, match="being worked out again"):
        disputes.end_dispute(dispute, reason="No change", actor=clerks[0], now=NOW)
    assert (fresh(dispute).status, fresh(dispute).case.state) == ("upheld", "open")


def test_a_clerk_may_name_an_issued_correction_as_the_outcome(clerks):
    rebill(mend_meter()[0], clerks)
    dispute, correction = upheld(clerks[0]), Document.objects.latest("serial")
    assert dispute.status == "upheld"
    disputes.end_dispute(dispute, reason="Mended in June", correction=correction.pk, actor=clerks[0], now=NOW)
    assert (dispute.status, dispute.billing, fresh(dispute).case.state) == (
        "corrected",
        correction.billing,
        "closed",
    )


def test_billing_from_the_command_line_corrects_a_dispute_and_tells_everyone(clerks, retailer):
    dispute, member = upheld(clerks[0]), make_user("mikan", retailer=["0004"])
    import_text(small_area.meters({"0302": 32}, DAYS[0]))
    bills.bill_now(scene.settle_month(is_held=True), actor=OPERATOR, now=NOW)
    assert (fresh(dispute).status, fresh(dispute).case.state) == ("corrected", "closed")
    assert "has ended in a correction" in inbox(retailer)
    # With tax, its share was 9,609 + 960 yen, and is 4,804 + 480.
    assert "your share as a member retailer changes by 5,285 yen in your favour" in inbox(member)


def test_a_member_is_told_of_its_own_share_once_and_only_if_that_changes(clerks, sign_in):
    member = make_user("mikan", retailer=["0004"])
    scene.set_prices("10.01", "7")
    rebill(resettle()[0], clerks)
    assert inbox(member) == ""
    scene.set_prices("11.01", "7")  # Its 960 kWh of each month cost a yen more.
    rebill(resettle()[0], clerks)
    assert inbox(member) == (
        "Re-billing of 2021-03 – 2021-04: your share as a member retailer comes to 2,112 yen more to pay, "
        "with tax. The contract's holder is billed, not you."
    )
    listed = words(parse(sign_in(member).get("/billing/rebilling/")))
    assert "finds changes to its share on the month's timeline" in listed


def test_whoever_asked_is_told_when_a_case_is_sent_back_and_nobody_else(clerks):
    case = request(revised_prices(), clerks[0])
    cases.send_back(case, remark="Which prices?", actor=clerks[1], now=NOW)
    assert f"second sent back your request for approval of case {case.pk}: Which prices?" in inbox("first")
    assert "sent back" not in inbox("second")
    cases.send_back(request(case, clerks[0]), remark="My own slip", actor=clerks[0], now=NOW)
    assert "sent back" not in inbox("first")


def test_the_clerks_are_told_of_a_withdrawal(clerks):
    disputes.reply(ask(month=APRIL), state="withdrawn", text="Our mistake", actor=party(), now=NOW)
    assert inbox("first").endswith("on TOKYO-0000003 is withdrawn.")
    assert "waits for an answer" not in inbox("first")
