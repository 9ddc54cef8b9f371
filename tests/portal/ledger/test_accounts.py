import pytest

from billing.models import Entry, Payment
from portal.workflows.ledger import concessions, money
from tests.portal.ledger.scene import BILL, PAGE, PATH, at, bills, receive, switch_on
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import rows, text
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("billed")


@pytest.fixture(autouse=True)
def _september(billed, time_machine):
    time_machine.move_to(at(9, 13), tick=False)


def test_the_list_is_searched_summed_and_aged(sign_in, clerks):
    switch_on(late_interest_percent=10)
    receive(1_140, clerks[0], at(8, 2))
    user = make_user("clerk", clerk=["tokyo"])
    client, program = sign_in(user), Program(user)
    assert [row["party"] for row in program.rows("accounts/")] == ["0003", "0002"]
    assert [row["party"] for row in program.rows("accounts/", search="yuki")] == ["0002"]
    (late,) = program.rows("accounts/", state="overdue")
    assert (late["balance_yen"], late["ageing"]["receivable_yen"]) == (41_140, [0, 0, 41_140, 0, 0])
    page = text(client.get("/ledger/accounts/?state=overdue"))
    assert "The party pays 0 0 41,140 0 0 The party receives 0 0 0 0 0" in page
    assert "Days late: 42" in page
    (row,) = (dict(zip(*rows(client.get("/ledger/accounts/csv/?search=0003")), strict=True)),)
    # 42 days at 10% on 20,000 and on 21,140 yen, of which 19,219 in 21,140 is before tax: 209 and 221 yen.
    assert (row["overdue_31_60_yen"], row["interest_yen"]) == ("41140", "430")
    assert "+430" in text(client.get("/ledger/accounts/interest/tokyo/"))


def test_a_party_sees_its_own_account_without_the_clerks_remarks(sign_in, clerks):
    first, second = clerks
    entry = receive(500, first, at(8, 2), reference="Transfer 17")
    money.reverse_entry(entry, reason="It was Yuki Hydro's", actor=first, now=at(8, 3))
    asked = concessions.request_write_off(bills()[0], reason="Insolvent", actor=first, now=at(8, 3))
    concessions.approve(asked, actor=second, now=at(8, 4))
    own = make_user("own", staff=["0003"])
    client = sign_in(own)
    seen = text(client.get("/ledger/accounts/", follow=True)) + str(Program(own).rows(f"{PATH}entries/"))
    seen += str(rows(client.get(f"{PAGE}csv/")))
    assert all(word in seen for word in ("Transfer 17", "Money received, reversed", "Write-off"))
    assert not any(word in seen for word in ("Yuki", "Insolvent", "'first'", "Ask to write off"))
    balances = [row["balance_yen"] for row in Program(own).rows(f"{PATH}entries/")]
    assert balances == [BILL, 2 * BILL, 2 * BILL - 500, 2 * BILL, BILL]
    written_off = text(client.get(f"/billing/documents/{bills()[0].pk}/"))
    assert f"{bills()[0].number} Written off" in written_off
    for name, roles in (("member", {"retailer": ["0004"]}), ("far", {"clerk": ["kansai"]})):
        other = make_user(name, **roles)
        assert (sign_in(other).get(PAGE).status_code, Program(other).rows("accounts/")) == (404, [])


def test_an_overpayment_is_credit_until_it_is_paid_back(sign_in):
    client = sign_in(make_user("clerk", clerk=["tokyo"]))

    def record(**fields):
        return text(PageForm.at(client, PAGE, "Record the money").fill(**fields).send(follow=True))

    assert "7,720 yen meets no bill" in record(yen=50_000, document=bills()[1].pk)
    assert "28,860 yen of these payments went beyond" in text(
        client.get(f"/billing/documents/{bills()[1].pk}/")
    )
    assert "21,140 From money on the account" in text(client.get(f"/billing/documents/{bills()[0].pk}/"))
    assert "more than the 7,720 yen" in record(way="credit_paid_back", yen=7_721)
    assert "in the future" in record(way="credit_paid_back", yen=7_720, paid_date="2021-09-14")
    assert "The balance is now 0 yen." in record(way="credit_paid_back", yen=7_720)


@pytest.mark.parametrize("form", ["account", "document", "list"])
def test_a_page_asks_about_a_payment_before_the_bill(sign_in, form):
    client, bill = sign_in(make_user("clerk", clerk=["tokyo"])), bills()[0]
    page, button, fields = {
        "account": (PAGE, "Record the money", {"yen": BILL}),
        "document": (f"/billing/documents/{bill.pk}/", "Record the payment", {}),
        "list": ("/billing/documents/", "Record the ticked", {"document": bill.pk}),
    }[form]
    question = PageForm.at(client, page, button).fill(paid_date="2021-06-30", **fields).send()
    assert f"before {bill.number} was issued on 2021-07-01" in text(question)
    again = PageForm(client, question, "Record it").fill(paid_date="2021-06-29").send()
    assert "dated 2021-06-29" in text(again)
    assert not Entry.objects.filter(kind="receipt").exists()
    assert PageForm(client, again, "Record it").send().status_code == 302
    assert [(str(one.day), one.amount) for one in Entry.objects.filter(kind="receipt")] == [
        ("2021-06-29", BILL)
    ]


def test_a_program_confirms_only_a_date_before_the_charge_date_too():
    program, (march, april) = Program(make_user("clerk", clerk=["tokyo"])), bills()
    paid = {"paid_date": str(march.charge_date)}
    (note,) = program.post("payments/", 201, paid | {"documents": [march.pk]})["notes"]
    assert "was issued on 2021-07-01" in note["message"]
    assert "confirm_early" in str(program.post("payments/", 422, paid | {"documents": [april.pk]}))
    part, path = paid | {"outstanding_yen": BILL, "confirm_early": True}, f"documents/{april.pk}/payments/"
    program.post(path, 422, part | {"yen": BILL + 1})
    assert len(program.post(path, 201, part | {"yen": 140})["notes"]) == 1
    assert Payment.objects.count() == 2


def test_a_clerk_is_led_to_the_parameter_that_switches_instalments_on(sign_in):
    client, bill = sign_in(make_user("clerk", clerk=["tokyo"])), bills()[0]
    asking = f"/ledger/concessions/documents/{bill.pk}/instalments/"
    assert "Instalments are not switched on." in text(client.get(asking))
    (_, links), *_ = client.get("/ledger/accounts/terms/").context["rows"]
    PageForm.at(client, links["instalment_parts"], "Save").fill(source="Tariff").send()
    assert "Up to 5 monthly parts" in text(client.get(PAGE))
    preview = text(client.get(f"{asking}?parts=3"))
    assert "2021-08-02 (Mon) 7,048 2 / 3 2021-09-02 (Thu) 7,046 3 / 3 2021-10-04 (Mon) 7,046" in preview
    assert "from 2 to 5 parts" in text(client.get(f"{asking}?parts=6"))


def test_a_clerk_records_an_advance_before_the_first_bill(billed, sign_in):
    import_text(
        "party,name,registration_number,address\n0077,Newcomer,,\n",
        "contract,kind,area,party,valid_from,valid_to\nN77,demand,tokyo,0077,2021-07-01,\n",
    )
    clerk, path = make_user("near", clerk=["tokyo"]), "accounts/tokyo/0077/"
    assert f"/ledger/{path}" in sign_in(clerk).get("/ledger/accounts/?search=newcomer").text
    assert "Record the money" in sign_in(clerk).get(f"/ledger/{path}").text
    assert sign_in(make_user("far", clerk=["kansai"])).get(f"/ledger/{path}").status_code == 404
    Program(clerk).post(f"{path}money/", 201, {"way": "received", "yen": 500, "paid_date": "2021-07-01"})
    assert Program(clerk).get(path)["credit_yen"] == 500
