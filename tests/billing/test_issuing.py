from datetime import UTC, date, datetime, time

import pytest
from django.db import IntegrityError, connection, transaction

from billing.models import Billing, Counter, Document
from billing.models.freezing import thaw
from billing.operations import first_bills, guards, issuing
from billing.queries.documents import pdf_of, verify_documents
from settlement.actors import OPERATOR
from settlement.problems import Refused
from settlement.vocabulary import JAPAN
from tests.billing import scene
from tests.billing.scene import DAYS, EXTRA, GRID, MARCH, NOW, bill, issued, set_prices, settle_month
from tests.support import small_area
from tests.support.world import import_text, settle

pytestmark = pytest.mark.usefixtures("market")


def bill_run(run):
    return issuing.bill_run(run, operator=GRID, actor=OPERATOR, now=NOW)


def test_a_month_is_a_bill_for_shortage_and_a_statement_for_surplus():
    bill()
    # 1,920 kWh at 10.01 is 19,219.20 yen, and 24,672 kWh at 8.03 is 198,116.16. GX is in balance.
    assert issued() == [
        ("007", "0003", "shortage", 1920, 19219, 1921),
        ("GY", "0002", "surplus", 24672, 198116, 19811),
    ]
    assert [
        (d.number, d.owed_yen, d.issue_date, d.due_date) for d in Document.objects.order_by("serial")
    ] == [
        ("TOKYO-0000001", 21140, date(2021, 7, 1), date(2021, 8, 2)),
        ("TOKYO-0000002", -217927, date(2021, 7, 1), date(2021, 8, 2)),
    ]


def test_a_correction_is_the_new_amount_less_what_was_billed_and_is_dated_on_its_issue():
    first = bill().documents.get(contract="007")
    set_prices("9.99")
    correction = bill().documents.get()
    # The tax is 1,918 less 1,921. Ten percent of the difference, rounded down, would be −4.
    assert (correction.kwh, correction.yen, correction.tax) == (0, 19180 - 19219, -3)
    assert (correction.corrects, correction.number) == (first, "TOKYO-0000003")
    assert (correction.issue_date, correction.due_date) == (date(2021, 7, 1), date(2021, 8, 2))


def test_no_difference_no_document():
    bill()
    assert bill() is None
    assert Billing.objects.count() == 1
    assert Counter.objects.get().last == 2


def test_volume_at_a_price_of_zero_still_has_its_document():
    set_prices("10.01", "0")
    assert issued(bill().documents)[1] == ("GY", "0002", "surplus", 24672, 0, 0)


def test_a_change_of_tax_rate_gives_a_line_for_each_rate():
    import_text(scene.parameter("tax_percent", 12, DAYS[1]))
    lines = bill().documents.get(contract="007").printed.lines
    assert [(line.tax_rate, line.after) for line in lines] == [
        (10000, (960, 9609, 960)),
        (12000, (960, 9609, 1153)),
    ]


def test_a_holder_changed_afterwards_is_refunded_and_the_new_one_billed():
    bill()
    import_text(scene.holder("007", "0004", DAYS[1]))
    documents = bill().documents
    assert issued(documents) == [
        ("007", "0003", "shortage", -960, 9609 - 19219, 960 - 1921),
        ("007", "0004", "shortage", 960, 9609, 960),
    ]
    new = documents.get(party="0004")
    assert (new.corrects, new.printed.first_date, new.printed.last_date) == (None, DAYS[1], DAYS[1])


def test_only_a_whole_month_of_the_corrected_report_is_billed():
    with pytest.raises(Refused, match="Only the corrected report"):
        bill_run(settle_month(stage="kakuho"))
    with pytest.raises(Refused, match="whole calendar month"):
        bill_run(settle("tokyo", DAYS[0], DAYS[1]))
    with pytest.raises(Refused, match="not a trial"):
        bill_run(settle_month(is_trial=True))


def test_preliminary_prices_and_estimated_readings_are_not_billed():
    day = DAYS[1]
    import_text(
        small_area.prices("", "8", day),
        small_area.prices("9", "8", day, "preliminary"),
        small_area.meters({"P2": ""}, day),
        small_area.meters({"P2": 7}, day, "estimate"),
    )
    with pytest.raises(Refused, match=r"final prices.*2021-03-31\.\n.*final readings.*2021-03-31"):
        bill()
    assert not Document.objects.exists()


def test_an_older_run_cannot_undo_a_later_bill():
    older = settle_month()
    set_prices("9")
    bill()
    with pytest.raises(Refused, match="billed meanwhile"):
        bill_run(older)


def test_a_failure_while_issuing_uses_up_no_number(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(issuing.BilledMonth.objects, "update_or_create", lambda **_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            bill()
    assert [document.serial for document in bill().documents.order_by("serial")] == [1, 2]


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE billing_document SET yen = 1",
        "DELETE FROM billing_document",
        "UPDATE billing_billing SET state = 'dropped'",
        "DELETE FROM billing_billing",
    ],
)
def test_the_database_refuses_to_change_what_was_issued(statement):
    bill()
    with pytest.raises(IntegrityError, match="frozen"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)


def test_a_document_keeps_its_names_and_its_bytes():
    before = pdf_of(bill().documents.get(contract="007"))
    import_text(f"{scene.PARTIES}0003,Renamed Retail,,\n")
    set_prices("9")
    bill(operator=GRID._replace(name="新社名"))
    original, correction = Document.objects.filter(contract="007").order_by("serial")
    assert pdf_of(original) == before
    assert (original.printed.party.name, correction.printed.party.name) == (
        "Riverside Retail",
        "Renamed Retail",
    )


def test_verifying_finds_what_was_done_behind_the_triggers():
    bill()
    assert not list(verify_documents())
    connection.check_constraints()  # PostgreSQL drops no trigger while checks are pending.
    thaw(connection)
    Document.objects.filter(serial=1).update(yen=1)
    scene.delete_behind_the_triggers(Document.objects.filter(serial=2))
    assert list(map(str, verify_documents())) == [
        "TOKYO-0000001 is not as it was issued.",
        "The document numbers of tokyo have a gap.",
        "The documents of tokyo for 2021-03 do not add up to its settlement.",
    ]


def test_a_mistyped_registration_number_of_the_operator_is_refused():
    assert guards.checked_operator(GRID._asdict()) == GRID
    with pytest.raises(Refused, match="check digit"):
        guards.checked_operator({"name": "x", "registration_number": "T4000000010003"})


class TestApproval:
    @pytest.fixture
    def requested(self, clerks):
        return first_bills.request_bill(settle_month(), actor=clerks[0], now=NOW, extra=EXTRA)

    def test_nothing_is_issued_until_a_second_clerk_approves(self, requested, clerks):
        assert not issuing.issue_approved(requested, operator=GRID, now=NOW)
        with pytest.raises(Refused, match="second clerk"):
            first_bills.approve_bill(requested, actor=clerks[0], extra=EXTRA)
        with pytest.raises(Refused, match="not one of your areas"):
            first_bills.approve_bill(requested, actor=scene.clerk("west", "kansai"), extra=EXTRA)
        first_bills.approve_bill(requested, actor=clerks[1], extra=EXTRA)
        assert [issuing.issue_approved(requested, operator=GRID, now=NOW) for _ in range(2)] == [True, False]
        assert len(issued()) == 2

    def test_the_database_too_wants_two_clerks(self, requested, clerks):
        with pytest.raises(IntegrityError), transaction.atomic():
            Billing.objects.update(approved_by=clerks[0].user_id)

    def test_amounts_whose_inputs_have_changed_cannot_be_approved(self, requested, clerks):
        set_prices("9", days=[DAYS[0]])
        with pytest.raises(Refused, match="Inputs have changed"):
            first_bills.approve_bill(requested, actor=clerks[1], extra=EXTRA)

    def test_another_months_change_does_not_stand_in_the_way(self, requested, clerks):
        set_prices("9", days=[DAYS[2]])
        first_bills.approve_bill(requested, actor=clerks[1], extra=EXTRA)
        assert requested.state == "approved"

    def test_a_month_has_one_request_at_a_time_and_one_first_bill(self, requested, clerks):
        def ask():
            return first_bills.request_bill(requested.run, actor=clerks[1], now=NOW, extra=EXTRA)

        with pytest.raises(Refused, match="awaiting approval already"):
            ask()
        first_bills.reject_bill(requested, actor=clerks[1], remark="Check the prices.")
        second = ask()
        bill(MARCH)
        with pytest.raises(Refused, match="dealt with this already"):
            first_bills.approve_bill(second, actor=clerks[0], extra=EXTRA)
        with pytest.raises(Refused, match="billed already"):
            ask()


@pytest.mark.parametrize(
    ("issued_on", "due"),
    [(date(2021, 4, 20), date(2021, 6, 11)), (date(2021, 5, 13), date(2021, 6, 14))],
    ids=["early", "late"],
)
def test_a_first_bill_bears_its_real_date_and_leaves_the_days_to_pay(issued_on, due):
    now = datetime.combine(issued_on, time(0, 5), JAPAN).astimezone(UTC)
    billing = issuing.bill_run(scene.settle_month(), operator=scene.GRID, actor=OPERATOR, now=now)
    short, over = billing.documents.order_by("serial")
    assert (short.issue_date, short.charge_date, short.due_date) == (issued_on, date(2021, 5, 12), due)
    assert "料金算定日 2021年5月12日" in scene.printed(short)
    assert "接続対象計画差対応補給電力料金" in scene.printed(short)
    assert "発電量調整受電計画差対応余剰電力料金" in scene.printed(over)
