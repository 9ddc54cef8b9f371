from datetime import date

import pytest
from django.db import IntegrityError, transaction

from billing.models import Document, Entry, OpenPart, Payment, Standing
from billing.operations.accounts import concessions, money
from billing.operations.payments import cancel_payment
from billing.queries.accounts import journal
from billing.queries.accounts.balances import balances_on, payables, standings, totals
from billing.queries.accounts.plans import schedule_of
from billing.queries.accounts.state import entries_of, settlements_of
from billing.queries.accounts.verifying import verify_accounts
from billing.queries.documents import balances, overdue, with_balance
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.accounting import (
    PARTY,
    at,
    bill,
    charge,
    day,
    figures,
    outstanding,
    pay_out,
    purchase,
    receive,
    reverse,
    state,
    store,
    switch,
    vouchers,
)
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("parties")


@scene_fixture
def parties(db):
    import_text(scene.master()[0])


def kinds():
    return [(entry.kind, entry.amount) for entry in Entry.objects.exclude(kind="document").order_by("pk")]


def lines(**filters):
    return [
        (line.debit_account, line.credit_account, line.yen)
        for one in vouchers(**filters)
        for line in one.lines
    ]


def plan(document, clerks, parts=3, on=1):
    asked = concessions.request_instalments(document, parts=parts, reason="寒波", actor=clerks[0], now=at(on))
    concessions.approve(asked, actor=clerks[1], now=at(on))
    return asked


def write_off(document, clerks, on, yen=None):
    asked = concessions.request_write_off(document, yen=yen, reason="破産", actor=clerks[0], now=at(on))
    concessions.approve(asked, actor=clerks[1], now=at(on))
    return asked


def test_until_they_are_switched_on_there_is_no_set_off_interest_or_plan(clerks):
    first, _ = bill(1000), purchase(400)
    assert (figures(31), figures(400), outstanding()) == ((660, 0, 0), (660, 660, 0), [1100, 440])
    with pytest.raises(Refused, match="not switched on"):
        plan(first, clerks)
    with pytest.raises(Refused, match="No interest has accrued"):
        charge(400)


def test_an_overpayment_is_credit_which_the_next_bill_uses_and_the_rest_is_paid_back():
    receive(2000, 5, bill(1000))
    assert (state(5).figures.credit_yen, state(5).items) == (900, [])
    second = bill(500, 30)
    assert [(one.entry.kind, one.day, one.yen) for one in settlements_of(second)] == [
        ("receipt", day(30), 550)
    ]
    with pytest.raises(Refused, match="more than the 350 yen"):
        pay_out(351, 31, is_refund=True)
    pay_out(350, 31, is_refund=True)
    assert [entry.balance_yen for entry in entries_of("tokyo", PARTY)] == [1100, -900, -350, 0]
    assert (outstanding(), lines(kind="payout")) == ([0, 0], [("売掛金", "普通預金", 350)])


def test_reversing_money_whose_credit_was_used_and_paid_back_opens_it_all_again():
    paid = receive(2000, 5, bill(1000))
    bill(500, 6)
    pay_out(350, 7)
    cancel_payment(paid.payment, actor=OPERATOR, now=at(40))
    assert (figures(39), figures(40), outstanding()) == ((0, 0, 0), (2000, 1650, 0), [1100, 550])
    assert state(40).figures.credit_yen == -350
    receive(2000, 41)
    assert (state(41).figures[:4], list(verify_accounts())) == ((0, 0, 0, 0), [])
    with pytest.raises(Refused, match="dealt with this already"):
        reverse(paid, 41)


def test_money_dated_before_its_bill_waits_for_it_and_money_dated_ahead_counts_from_its_day():
    bill(1000)
    later = bill(500, 10)
    receive(550, 5, later, now=10)
    receive(1100, 50, now=10)
    assert (state(5).figures.credit_yen, [item.yen for item in state(10).items]) == (550, [1100])
    kept = [totals(standings(day(count))) for count in (10, 32, 50)]
    assert [(one["balance_yen"], one["overdue_receivable_yen"]) for one in kept] == [
        (1100, 0),
        (1100, 1100),
        (0, 0),
    ]
    assert outstanding() == [0, 0]


@pytest.mark.parametrize("is_switched_first", [True, False])
def test_money_that_has_yet_to_come_holds_back_no_set_off(is_switched_first):
    switch("late_interest_percent", 10)
    bill(365_000), purchase(73_000)
    steps = [lambda: switch("set_off", 1), lambda: receive(401_500, 41, now=0)]
    for step in steps if is_switched_first else reversed(steps):
        step()
    money.set_off_open("tokyo", now=at(0))
    assert figures(60) == (-80_300, 0, 800)  # 10 days on 292,000 yen, and none on the credit.
    assert (kinds().count(("set_off", 80_300)), list(verify_accounts())) == (1, [])


def test_a_payout_that_is_dated_ahead_is_not_set_off_too():
    switch("set_off", 1)
    money.pay_out("tokyo", PARTY, yen=110, day=day(9), document=purchase(100), actor=OPERATOR, now=at(0))
    bill(1000, 1)
    assert outstanding() == [0, 1100]


def test_a_day_to_come_counts_a_set_off_that_is_on_only_until_then():
    bill(1000), purchase(100, due=90)
    switch("set_off", 1, 10), switch("set_off", 0, 20)
    assert [balances_on("tokyo", day(on), today=day(0))[0].overdue_yen for on in (9, 40)] == [0, 990]


def test_a_party_whose_only_entry_was_a_mistake_has_no_row():
    reverse(receive(5, 0), 1)
    assert [len(balances_on("tokyo", day(on))) for on in (0, 1)] == [1, 0]


def test_the_journal_gives_each_tax_rate_its_own_lines(clerks):
    one = bill(1500, content={"lines": [[8000, 0, 0, 0, 1, 1000, 80], [10_000, 0, 0, 0, 1, 500, 70]]})
    receive(10, 1, one)
    asked = concessions.request_write_off(one, yen=165, reason="破産", actor=clerks[0], now=at(2))
    concessions.approve(asked, actor=clerks[1], now=at(2))
    concessions.undo(asked, remark="誤り", actor=clerks[0], now=at(3))
    written_off = [(100, 8000), (8, 8000), (50, 10_000), (7, 10_000)]
    assert [[(line.yen, line.tax_rate) for line in one.lines] for one in vouchers()] == [
        [(1000, 8000), (80, 8000), (500, 10_000), (70, 10_000)],
        [(10, None)],
        written_off,
        written_off,
    ]


def test_money_that_names_nothing_goes_to_the_oldest_due_date_and_to_interest_last():
    switch("late_interest_percent", 10)
    bill(365_000, 0, due=40), bill(365_000, 1, due=35)
    assert [entry.yen for entry in charge(45)] == [500, 1000]
    bill(1000, 45, due=200)
    receive(401_600, 45)
    assert outstanding() == [401_400, 0, 1100]
    receive(402_600, 45)
    assert [(item.yen, item.is_interest) for item in state(45).items] == [(400, True), (1000, True)]


def test_interest_is_on_the_unpaid_sum_less_tax_both_ways_and_is_rounded_once():
    switch("late_interest_percent", 10)
    owed, owing = bill(1_000_000), purchase(200_000)
    receive(550_000, 41, owed)
    pay_out(220_000, 34, owing)
    assert figures(31)[2] == 0
    # 10 days on 1,000,000 and 10 on 500,000 are 2,739.7 and 1,369.9 yen; 3 days on 200,000 are 164.4.
    assert state(51).accrued == {owed: 4109, owing: -164}
    assert [(entry.yen, entry.tax) for entry in charge(51)] == [(4109, 0), (-164, 0)]
    assert (figures(51), figures(52)[2]) == ((550_000 + 4109 - 164, 550_000, 0), 4246 - 4109)
    assert [part.amount for part in payables("tokyo")] == [164]


def test_a_leap_year_has_365_days_and_each_day_has_its_own_rate():
    first, last = ((date(2024, *when) - day(0)).days for when in ((1, 1), (12, 31)))
    switch("late_interest_percent", 10, first)
    switch("late_interest_percent", "14.6", last + 1)
    switch("late_interest_percent", 0, last + 3)
    bill(365_000)
    assert [figures(count)[2] for count in (first - 1, last, last + 99)] == [0, 36_600, 36_600 + 2 * 146]


def test_a_back_dated_payment_cuts_down_the_interest_that_was_billed():
    switch("late_interest_percent", 10)
    document = bill(365_000)
    charge(51)
    receive(401_500, 36, document, now=60)
    assert kinds() == [("interest", 2000), ("receipt", 401_500), ("reversal", 2000), ("interest", 500)]
    assert (figures(50), figures(60)) == ((0, 0, 500), (500, 0, 0))


def test_a_payment_that_is_reversed_stopped_no_interest():
    switch("late_interest_percent", 10)
    reverse(receive(401_500, 31, bill(365_000)), 41)
    assert (figures(40), figures(41)) == ((0, 0, 0), (401_500, 401_500, 1000))


def test_set_off_takes_the_oldest_due_date_first_at_issue():
    switch("set_off", 1)
    bill(1000, 0, due=40), bill(1000, 1, due=35), purchase(1500, 2)
    assert (outstanding(), lines(kind="set_off")) == (
        [550, 0, 0],
        [("買掛金", "売掛金", yen) for yen in (1100, 550)],
    )
    with pytest.raises(Refused, match="set off again at once"):
        reverse(Entry.objects.latest("pk"), 3)
    switch("set_off", 0, 3)
    reverse(Entry.objects.latest("pk"), 3)
    assert outstanding() == [1100, 0, 550]


def test_what_is_open_is_set_off_from_the_day_on_which_the_switch_holds():
    switch("late_interest_percent", 10)
    bill(730_000), purchase(365_000)
    switch("set_off", 1, 41)
    assert money.set_off_open("tokyo", now=at(40)) == []
    foreseen = figures(51), state(51).items
    assert [entry.day for entry in money.set_off_open("tokyo", now=at(45))] == [day(41)]
    assert (figures(51), state(51).items) == foreseen
    assert (foreseen[0], outstanding()) == ((401_500, 401_500, 2000 + 1000 - 1000), [401_500, 0])


def test_a_back_dated_payment_takes_back_a_set_off_that_had_nothing_to_set_off():
    switch("set_off", 1)
    document = bill(1000)
    purchase(600, 10)
    receive(900, 5, document, now=12)
    assert kinds() == [("set_off", 660), ("receipt", 900), ("reversal", 660), ("set_off", 200)]
    assert (outstanding(), state(12).figures.credit_yen) == ([0, 460], 0)


def test_instalments_fall_due_monthly_and_the_first_takes_the_odd_yen():
    due = [date(2021, 3, 31), date(2021, 4, 30), date(2021, 5, 31), date(2021, 6, 30), date(2021, 8, 2)]
    assert schedule_of(due[0], 1004, 5) == list(zip(due, [204, 200, 200, 200, 200], strict=True))


def test_a_plan_is_for_shortage_less_surplus_and_only_a_late_part_bears_interest(clerks):
    switch("late_interest_percent", 10), switch("instalment_parts", 5)
    document, _ = bill(1_195_000), purchase(100_000)
    asked = plan(document, clerks)
    parts = [(date(2021, 4, 5), 401_500), (date(2021, 5, 6), 401_500), (date(2021, 6, 7), 401_500)]
    assert [(item.due_date, item.yen) for item in state(1).items] == parts
    receive(401_500, 31)
    assert (figures(62), figures(72)) == ((803_000, 0, 0), (803_000, 401_500, 1000))
    documents = with_balance(Document.objects.all())
    assert not documents.filter(overdue(day(62)))
    assert balances(documents, day(63))["receivable_overdue"] == 401_500
    assert state(95).ageing.receivable == [0, 401_500, 401_500, 0, 0]

    concessions.undo(asked, remark="不履行", actor=clerks[0], now=at(72))
    assert (figures(71)[1], outstanding(), figures(72)[1]) == (401_500, [913_000, 110_000], 803_000)
    assert list(verify_accounts()) == []


def test_a_request_needs_a_second_clerk_and_the_sum_that_was_asked_for(clerks):
    switch("instalment_parts", 5)
    document, by = bill(1000), {"actor": clerks[0], "now": at(1)}
    with pytest.raises(Refused, match="from 2 to 5 parts"):
        plan(document, clerks, 6)
    with pytest.raises(Refused, match="owes nothing"):
        write_off(purchase(10, contract="GX"), clerks, 1)
    asked = concessions.request_instalments(document, parts=5, reason="寒波", **by)
    with pytest.raises(Refused, match="awaits approval"):
        concessions.request_write_off(document, reason="破産", **by)
    with pytest.raises(Refused, match="A second clerk"):
        concessions.approve(asked, **by)
    with pytest.raises(Refused, match="not one of your areas"):
        concessions.approve(asked, actor=scene.clerk("west", "kansai"), now=at(1))
    receive(100, 1)
    with pytest.raises(Refused, match="1,000 yen is left"):
        concessions.approve(asked, actor=clerks[1], now=at(1))
    concessions.send_back(asked, remark="入金あり", actor=clerks[1], now=at(1))
    assert (plan(document, clerks).yen, kinds()) == (1000, [("receipt", 100), ("instalments", 1000)])


def test_a_write_off_takes_its_tax_and_unbilled_interest_with_it_and_can_be_undone(clerks):
    switch("late_interest_percent", 10)
    asked = write_off(bill(365_000), clerks, 41)
    assert (figures(40)[2], figures(99), outstanding()) == (900, (0, 0, 0), [0])
    assert lines(kind="write_off") == [("貸倒損失", "売掛金", 365_000), ("仮受消費税", "売掛金", 36_500)]
    concessions.undo(asked, remark="回収可能", actor=clerks[1], now=at(51))
    assert figures(51) == (401_500, 401_500, 2000)
    assert lines(kind="reversal") == [("売掛金", "貸倒損失", 365_000), ("売掛金", "仮受消費税", 36_500)]


def test_a_back_dated_payment_cuts_down_a_write_off(clerks):
    write_off(bill(1000), clerks, 41)
    receive(550, 35, now=50)
    assert (figures(50)[0], lines()[-2:]) == (0, [("貸倒損失", "売掛金", 500), ("仮受消費税", "売掛金", 50)])


def test_the_journal_keeps_tax_and_an_earlier_fiscal_year_apart():
    first = bill(1000, 26, month=date(2021, 1, 1))
    second = bill(-100, 26, corrects=first)
    bill(-200, 27, corrects=second)
    purchase(300, 27)
    assert [one.day for one in vouchers()][1:3] == [date(2021, 3, 31), date(2021, 4, 1)]
    assert lines() == [
        ("売掛金", "不足インバランス収益", 1000),
        ("売掛金", "仮受消費税", 100),
        ("不足インバランス収益", "買掛金", 100),
        ("仮受消費税", "買掛金", 10),
        ("過年度不足インバランス収益", "買掛金", 200),
        ("仮受消費税", "買掛金", 20),
        ("余剰インバランス費用", "買掛金", 300),
        ("仮払消費税", "買掛金", 30),
    ]
    sums = journal.totals(journal.booked(Entry.objects.all()), journal.names_of(["tokyo"]))
    assert [one[2:] for one in sums[:3]] == [
        ("売掛金", 1100, 0),
        ("買掛金", 0, 660),
        ("不足インバランス収益", 100, 1000),
    ]


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: receive(0, 1), "from 1 to"),
        (lambda: receive(10**14, 1), "from 1 to"),
        (lambda: receive(1, 9999, now=1), "cannot be the date"),
        (lambda: receive(1, 1, purchase(10)), "no payment this way"),
        (lambda: receive(1, 1, bill(10, party="0001")), "not in this account"),
        (lambda: pay_out(12, 1, purchase(10)), "more than the 11 yen"),
        (lambda: reverse(bill(10).entries.get(), 1), "corrected by a re-bill"),
        (lambda: reverse(reverse(receive(1, 1), 1), 1), "Record the entry again"),
    ],
)
def test_what_cannot_be_right_is_refused(attempt, cause):
    with pytest.raises(Refused, match=cause):
        attempt()


def test_the_database_refuses_to_change_an_entry():
    receive(1, 1)
    for change in (lambda: Entry.objects.update(reference="x"), Entry.objects.all().delete):
        with pytest.raises(IntegrityError, match="frozen"), transaction.atomic():
            change()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda: store(5), "TOKYO-0000002 is not in its account"),
        (lambda: Payment.objects.update(cancelled_at=at(2)), "A payment on TOKYO-0000001"),
        (lambda: OpenPart.objects.update(yen=1), "does not add up"),
        (lambda: Standing.objects.update(overdue_receivable_yen=0), "does not add up"),
        (lambda: Standing.objects.all().delete(), "does not add up"),
    ],
)
def test_verify_finds_an_account_that_does_not_agree(damage, cause):
    receive(100, 1, bill(1000))
    assert list(verify_accounts()) == []
    damage()
    (problem,) = verify_accounts()
    assert cause in str(problem)
