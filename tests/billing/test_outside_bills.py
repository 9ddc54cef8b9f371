"""In March, 007 comes to 1,920 kWh, 19,219 yen and 1,921 of tax short, and GY to 198,116 yen over."""

from datetime import date

import pytest

from billing.models import Billing, BillingState, Case, CaseState, Document, OutsideBill
from billing.operations import cases, disputes, first_bills, issuing
from billing.queries.disputes import seems_to_correct
from settlement.actors import Actor
from settlement.formats import cells
from settlement.models import Contract
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import DAYS, EXTRA, GRID, NOW, outside
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

LOW, EXACT = "007,2021-03,1900,19000,1900,0,0,0", "007,2021-03,1920,19219,1921,0,0,0"
SURPLUS = ("GY", "0002", "surplus", 24672, 198116, 19811)


@scene_fixture
def corrected(market):
    """March is billed, with an outside bill for 007 that was too low."""
    import_text(outside(f"{LOW},A-17,2021-05-12", more=",number,issued_on"))
    return scene.bill()


def reissued(clerks):
    (case,) = scene.resettle()
    causes = scene.causes(case)
    scene.issue(scene.approve(case, *clerks))
    assert scene.document_faults() == []
    return causes, scene.issued(Document.objects.filter(billing__case=case))


def test_only_the_difference_is_issued_and_it_names_the_outside_bill(corrected):
    assert scene.issued() == [("007", "0003", "shortage", 20, 219, 21), SURPLUS]
    correction, plain = Document.objects.order_by("serial")
    assert (correction.is_correction, correction.owed_yen, plain.is_correction) == (True, 240, False)
    assert {correction.issue_date, plain.issue_date} == {NOW.date()}
    printed = scene.printed(correction)
    assert printed.startswith("修正請求書")
    assert (
        "他システムでの請求 A-17（2021年5月12日発行） 1,900 kWh、税抜 19,000 円、消費税 1,900 円" in printed
    )
    assert "他システム" not in scene.printed(plain)
    assert (scene.document_faults(), scene.resettle()) == ([], [])


def test_a_month_that_agrees_has_no_document_and_is_still_billed_again(market, clerks):
    import_text(outside(EXACT, "GY,2021-03,0,0,0,24672,198116,19811"))
    assert (scene.bill().state, scene.issued()) == (BillingState.ISSUED, [])
    scene.set_prices("9.99")
    assert reissued(clerks) == ({"price": -42}, [("007", "0003", "shortage", 0, -39, -3)])
    assert Document.objects.get().title in ("Corrected bill", "修正請求書")


def test_one_that_comes_after_the_portals_bill_is_refunded(billed, clerks):
    before = list(Document.objects.values_list("seal", flat=True))
    change = import_text(outside(LOW)).change
    assert reissued(clerks) == ({"outside_bill": -20900}, [("007", "0003", "shortage", -1900, -19000, -1900)])
    assert Billing.objects.latest("pk").inputs == [change.number]
    assert list(Document.objects.order_by("pk").values_list("seal", flat=True))[:-1] == before


def test_a_changed_one_and_a_new_price_each_have_their_cause(corrected, clerks):
    import_text(outside("007,2021-03,1900,18000,1800,0,0,0"))
    scene.set_prices("9.99")
    assert reissued(clerks) == (
        {"price": -42, "outside_bill": 1100},
        [("007", "0003", "shortage", 0, 961, 97)],
    )
    assert "その後訂正されました" in scene.printed(Document.objects.latest("serial"))


def test_a_withdrawn_one_is_charged(corrected, clerks):
    scene.withdraw(OutsideBill.objects.get().change)
    assert reissued(clerks) == ({"outside_bill": 20900}, [("007", "0003", "shortage", 1900, 19000, 1900)])
    assert scene.billed_in_all(scene.MARCH)["007", "0003", "shortage"] == (1920, 19219, 1921)
    assert "その後取り消されました" in scene.printed(Document.objects.latest("serial"))


def test_a_new_number_alone_opens_no_case(corrected):
    import_text(outside(f"{LOW},A-18", more=",number"))
    assert (scene.resettle(), scene.document_faults()) == ([], [])
    assert Document.objects.get(contract="007").printed.outside.number == "A-17"


def test_a_replaced_holder_is_refunded_the_outside_bill_too(corrected, clerks):
    import_text(scene.holder("007", "0004", ""))
    assert reissued(clerks)[1] == [
        ("007", "0003", "shortage", -1920, -19219, -1921),
        ("007", "0004", "shortage", 1920, 19219, 1921),
    ]


def test_a_contract_that_changes_hands_needs_a_bill_for_each_holder(market):
    import_text(scene.holder("007", "0004", DAYS[1]))
    with pytest.raises(Refused, match="changes hands in 2021-03"):
        import_text(outside(LOW))
    import_text(outside(f"{EXACT},0003", more=",party"))
    scene.bill()
    assert scene.issued()[:2] == [
        ("007", "0003", "shortage", -960, -9610, -961),
        ("007", "0004", "shortage", 960, 9609, 960),
    ]


def test_two_tax_rates_make_no_difference_of_equal_totals(market, clerks):
    import_text(scene.parameter("tax_percent", 12, DAYS[1]), outside("007,2021-03,1920,19218,2113,0,0,0"))
    scene.bill()
    assert not Document.objects.filter(contract="007")
    import_text(outside("007,2021-03,1920,19118,2101,0,0,0"))
    assert reissued(clerks)[1] == [("007", "0003", "shortage", 0, 100, 12)]
    lines = Document.objects.get(contract="007").printed.lines
    assert [(line.tax_rate, line.difference.yen) for line in lines] == [(10000, 0), (12000, 100)]


def test_a_first_bill_is_approved_only_on_the_outside_bills_that_it_counted(market, clerks):
    run = scene.settle_month()
    billing = first_bills.request_bill(run, actor=clerks[0], now=NOW, extra=EXTRA)
    change = import_text(outside(LOW)).change
    with pytest.raises(Refused, match="Outside bills have changed"):
        first_bills.approve_bill(billing, actor=clerks[1], extra=EXTRA)
    first_bills.reject_bill(billing, actor=clerks[1], remark="Again")
    billing = first_bills.request_bill(run, actor=clerks[0], now=NOW, extra=EXTRA)
    first_bills.approve_bill(billing, actor=clerks[1], extra=EXTRA)
    scene.withdraw(change)
    issuing.issue_approved(billing, operator=GRID, now=NOW)
    assert scene.issued()[0] == ("007", "0003", "shortage", 20, 219, 21)
    assert reissued(clerks)[0] == {"outside_bill": 20900}


def test_a_cases_request_lapses_and_the_case_closes_once_the_bill_is_as_it_was(corrected, clerks):
    change = import_text(outside(EXACT)).change
    (case,) = scene.resettle()
    cases.request_approval(case, revision=case.revision, cause="誤記", actor=clerks[0], now=NOW, extra=EXTRA)
    scene.withdraw(change)
    with pytest.raises(Refused, match="Inputs have changed"):
        cases.approve_case(case, revision=Case.objects.get().revision, actor=clerks[1], now=NOW, extra=EXTRA)
    scene.resettle()
    assert Case.objects.get().state == CaseState.CLOSED


def test_mending_it_corrects_a_dispute(corrected, clerks):
    party, document = (
        Actor("riverside", None, parties=frozenset(["0003"])),
        Document.objects.earliest("serial"),
    )
    dispute = disputes.open_dispute(document, tax_rate=10000, text="Paid", actor=party, now=NOW).dispute
    disputes.reply(dispute, state="upheld", text="So it is", actor=clerks[0], now=NOW)
    import_text(outside(EXACT))
    (case,) = scene.resettle()
    assert seems_to_correct(case.billings.get(), dispute)


@pytest.mark.parametrize(
    ("row", "column", "cause"),
    [
        ("ZZ,2021-03,1,1,0,0,0,0,,", "contract", "no contract"),
        ("007,2021-02,1,1,0,0,0,0,,", "month", "not valid in that month"),
        ("007,2021-03-15,1,1,0,0,0,0,,", "month", "not a month"),
        ("007,2021-03,1,-1,0,0,0,0,,", "shortage_yen", "not be negative"),
        ("007,2021-03,0,0,0,1,10,100,,", "surplus_tax", "more than the amount"),
        (f"{LOW},2021-02-28,", "issued_on", "before its delivery month"),
        (f"{LOW},,0001", "party", "never held"),
        (f"{LOW},,0003\n{LOW},,", "party", "both with a party and without"),
    ],
)
def test_a_bad_row_is_refused_by_name(market, row, column, cause):
    with pytest.raises(Refused, match=cause) as refused:
        import_text(outside(row, more=",issued_on,party"))
    (problem,) = refused.value.problems
    assert (problem.file, problem.row, problem.column) == ("1.csv", 2, column)
    assert not OutsideBill.objects.exists()


def test_it_is_for_the_areas_clerks_and_holds_its_contract_to_that_month(market):
    with pytest.raises(Refused, match="not one of your areas"):
        import_text(outside(LOW), actor=scene.clerk("west", "kansai"))
    import_text(outside(LOW))
    with pytest.raises(Refused, match="007 has an outside bill for 2021-03"):
        import_text(f"{scene.CONTRACTS}007,0003,demand,tokyo,2021-04-01,,\n")
    assert Contract.in_force().get(contract="007").valid_from == date(2021, 3, 30)


@pytest.mark.parametrize(
    "cell",
    [
        "2019-06",
        "2019/6",
        "201906",
        "２０１９年６月分",
        "令和元年6月",
        "Jun-19",
        "2019/6/1",
        "6/1/2019",
        "43617",
    ],
)
def test_a_month_as_people_and_excel_write_it(cell):
    assert cells.month(cell) == "2019-06"


@pytest.mark.parametrize("cell", ["19-Jun", "6月19日", "2019-13", "2019", "2019/6/30", "19-06", "2019.1"])
def test_what_may_be_another_month_is_refused(cell):
    with pytest.raises(cells.BadCell):
        cells.month(cell)
