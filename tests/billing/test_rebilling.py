import pytest

from billing.models import BilledMonth, Billing, Case, CauseShare, Difference, Document
from billing.operations import cases, resettling
from billing.queries.breakdowns import Net, by_cause, by_fiscal_year, net_by, unexplained
from billing.queries.documents import verify_documents
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import Run
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.billing import scene
from tests.billing.scene import APRIL, DAYS, EXTRA, MARCH, NOW, approve, issue, issued, resettle, set_prices
from tests.support import small_area
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("billed")
LOSSES = "area,voltage,percent,valid_from\n"
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"


def months(case):
    return list(case.billings.exclude(state="dropped").order_by("month").values_list("month", flat=True))


def open_case(actor, first=MARCH, last=APRIL):
    return cases.open_case(
        cause="誤算定", areas=["tokyo"], first_month=first, last_month=last, actor=actor, now=NOW
    )


def withdraw(change):
    withdraw_import(change.number, actor=OPERATOR, now=NOW, reason="A mistake")


@pytest.mark.parametrize(
    ("revision", "affected"),
    [
        (small_area.prices("9", "8.03", DAYS[0]), [MARCH]),
        (small_area.meters({"P2": 9}, DAYS[3]), [APRIL]),
        (small_area.instruction("BY", 5, DAYS[1]), [MARCH]),
        (small_area.plans([("007", "purchase,,,GX,,", 160)], DAYS[2]), [APRIL]),
        (f"{LOSSES}tokyo,high,5,2016-04-01\n", [MARCH, APRIL]),
        (f"{LOSSES}tokyo,high,5,2021-04-02\n", [APRIL]),
        (f"{POINTS}0302,Homes,low,007,0004,2016-04-01,2021-03-31\n", [APRIL]),
        (scene.parameter("tax_percent", 12, DAYS[1]), [MARCH, APRIL]),
        (scene.holder("007", "0004", DAYS[3]), [APRIL]),
    ],
    ids=["price", "reading", "instruction", "plan", "loss", "later loss", "ended point", "tax", "holder"],
)
def test_a_revised_month_is_found_though_nobody_opened_a_case(revision, affected):
    import_text(revision)
    (case,) = resettle()
    assert (case.origin, months(case)) == ("found", affected)
    assert Run.objects.filter(is_trial=True).count() == len(affected)
    assert len(issued()) == 4
    assert not resettle()


@pytest.mark.parametrize(
    "revision",
    [
        f"{scene.PARTIES}0003,Renamed Retail,,\n",
        f"{LOSSES}tokyo,high,5,2021-05-01\n",
        "group,contract,name\nBX,GX,Renamed\n",
        small_area.prices("1", "1", DAYS[0], "preliminary"),
        small_area.prices("1", "1", DAYS[0]).replace("tokyo", "kansai"),
    ],
    ids=["party", "later loss", "group name", "preliminary price", "other area"],
)
def test_a_change_that_cannot_alter_an_amount_costs_no_trial(revision):
    import_text(revision)
    assert not resettle()
    assert not Run.objects.filter(is_trial=True).exists()
    assert set(BilledMonth.objects.values_list("checked_as_of", flat=True)) == {latest_number()}


def test_a_revision_that_comes_to_the_same_amounts_opens_no_case():
    import_text(small_area.meters({"P2": "7.2"}, DAYS[0]))
    assert not resettle()
    assert not Case.objects.exists()


def test_withdrawing_the_revision_closes_the_case_that_was_found():
    change = set_prices("9")
    (case,) = resettle()
    withdraw(change)
    resettle()
    case.refresh_from_db()
    assert (case.state, months(case)) == ("closed", [])


def test_withdrawing_an_import_that_was_billed_is_a_revision_too():
    change = set_prices("9", days=[DAYS[0]])
    scene.bill()
    withdraw(change)
    assert months(resettle()[0]) == [MARCH]


def test_each_partys_difference_by_month_fiscal_year_and_cause():
    set_prices("9", days=DAYS[:2])
    import_text(small_area.meters({"0302": 48}, DAYS[3]))  # 10 kWh more in each slot, after losses.
    resettle()
    resettling.explain_rebills(extra=EXTRA)
    refund, extra = Net(17280 - 19219, 1728 - 1921), Net(24024 - 19219, 2402 - 1921)
    assert net_by(Difference.objects.filter(billing__sequence=2), "party") == {"0003": refund.plus(extra)}
    by_month = net_by(Difference.objects.filter(billing__sequence=2), "billing__month")
    assert by_month == {MARCH: refund, APRIL: extra}
    assert by_fiscal_year(by_month) == {2020: refund, 2021: extra}
    assert by_cause(CauseShare.objects.all()) == {"readings": extra, "price": refund}


def test_approval_issues_corrections_once_from_a_published_run(clerks):
    set_prices("9")
    case = approve(resettle()[0], *clerks)
    issue(case)
    issue(case)
    assert issued()[4:] == [("007", "0003", "shortage", 0, -1939, -193)] * 2
    assert case.state == "issued"
    for billing in case.billings.all():
        assert (billing.trial.published_at, billing.run.published_at) == (None, NOW)
        assert billing.documents.get().printed.reason == "単価の誤算定"
    assert not resettle()
    assert not list(verify_documents())


def test_issuing_goes_on_where_it_was_interrupted(clerks):
    set_prices("9")
    case = approve(resettle()[0], *clerks)

    def die_at_second_month(step, done, total):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        issue(case, progress=die_at_second_month)
    assert len(issued()) == 5
    issue(case)
    assert list(Document.objects.order_by("serial").values_list("serial", flat=True)) == [1, 2, 3, 4, 5, 6]


def test_what_was_approved_is_issued_and_a_later_revision_gets_a_new_case(clerks):
    set_prices("9", days=DAYS[:2])
    case = approve(resettle()[0], *clerks)
    set_prices("8", days=DAYS[:2])
    assert not resettle()
    issue(case)
    assert issued()[-1][4] == 17280 - 19219
    (later,) = resettle()
    assert later.billings.get().differences.get().shortage_yen == 15360 - 17280


def test_an_approval_is_of_the_amounts_that_the_clerk_saw(clerks):
    set_prices("9")
    (case,) = resettle()
    cases.request_approval(case, revision=case.revision, cause="x", actor=clerks[0], now=NOW, extra=EXTRA)
    seen = case.revision
    with pytest.raises(Refused, match="second clerk"):
        cases.approve_case(case, revision=seen, actor=clerks[0], now=NOW, extra=EXTRA)
    set_prices("8")
    with pytest.raises(Refused, match="Inputs have changed"):
        cases.approve_case(case, revision=seen, actor=clerks[1], now=NOW, extra=EXTRA)
    (case,) = resettle()
    assert case.state == "open"
    cases.request_approval(case, revision=case.revision, cause="x", actor=clerks[0], now=NOW, extra=EXTRA)
    with pytest.raises(Refused, match="changed since you saw it"):
        cases.approve_case(case, revision=seen, actor=clerks[1], now=NOW, extra=EXTRA)


def test_a_clerks_case_takes_its_months_and_the_others_are_not_lost(clerks):
    set_prices("9")
    (found,) = resettle()
    case = open_case(clerks[0], MARCH, MARCH)
    assert (months(case), months(found)) == ([MARCH], [APRIL])
    open_case(clerks[0], APRIL, APRIL)
    found.refresh_from_db()
    assert found.state == "closed"


def test_a_case_needs_billed_months_of_its_own_in_the_clerks_areas(clerks):
    open_case(clerks[0])
    with pytest.raises(Refused, match="still open"):
        open_case(clerks[0], APRIL, APRIL)
    with pytest.raises(Refused, match="None of these months"):
        open_case(clerks[0], MARCH.replace(month=5), MARCH.replace(month=6))
    with pytest.raises(Refused, match="ends before it begins"):
        open_case(clerks[0], APRIL, MARCH)
    with pytest.raises(Refused, match="not one of your areas"):
        open_case(scene.clerk("west", "kansai"))


def test_a_case_cannot_be_closed_over_a_difference(clerks):
    case = open_case(clerks[0])
    change = set_prices("9")
    assert resettle() == [case]
    with pytest.raises(Refused, match="still differ"):
        cases.close_case(case, actor=clerks[0], now=NOW)
    withdraw(change)
    resettle()
    cases.close_case(case, actor=clerks[0], now=NOW)
    assert case.state == "closed"


def test_a_month_that_can_no_longer_be_settled_says_why_and_blocks_its_case(clerks):
    import_text(f"{POINTS}0303,New shop,low,007,0003,2021-04-02,\n")
    (case,) = resettle()
    assert list(map(str, case.billings.get().problems)) == ["No reading for 0303 on 2021-04-02."]
    with pytest.raises(Refused, match="cannot be settled"):
        approve(case, *clerks)
    import_text(small_area.meters({"0303": 8}, DAYS[3]))
    assert resettle() == [case]
    issue(approve(case, *clerks))
    assert issued()[-1][:4] == ("007", "0003", "shortage", 480)


def test_billing_from_the_command_line_overtakes_a_case(clerks):
    set_prices("9", days=DAYS[:2])
    case = approve(resettle()[0], *clerks)
    scene.bill()
    issue(case)
    assert len(issued()) == 5
    assert Billing.objects.filter(month=MARCH, state="issued").count() == 2


def test_a_rebill_that_moves_only_unpriced_volume_between_tax_rates_is_explained(clerks):
    set_prices("0", "0")
    issue(approve(*resettle(), *clerks))
    import_text(scene.parameter("tax_percent", 12, DAYS[1]))
    (case,) = resettle()
    resettling.explain_rebills(extra=EXTRA)
    assert Difference.objects.filter(billing__case=case).exists()
    assert not unexplained(case.billings.all()).exists()
    assert {*CauseShare.objects.filter(billing__case=case).values_list("cause", "yen")} == {("master", 0)}
