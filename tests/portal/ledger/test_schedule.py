import io
from datetime import date

import pytest
from django.db import DatabaseError, transaction
from pypdf import PdfReader

from billing.models import AccountStatement, Entry
from billing.queries.accounts.statements import verify_statements
from portal.models import Notice
from portal.workflows.ledger import concessions
from portal.workflows.ledger.reminders import set_off_and_remind
from portal.workflows.ledger.statements import issue_due_statements
from portal.workflows.notices.mail import send_mail
from tests.billing import accounting, scene
from tests.portal.ledger.scene import BILL, at, bills, open_notices, receive, switch_on
from tests.support.api import Program
from tests.support.reading import text
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("billed")


def printed():
    return [one.printed for one in AccountStatement.objects.filter(party="0003").order_by("pk")]


def test_each_statement_opens_as_the_last_closed(clerks):
    for now in (at(7, 2), at(8, 1), at(8, 2)):
        issue_due_statements(now)
    receive(BILL, clerks[0], at(8, 5), date(2021, 7, 30))
    receive(140, clerks[0], at(9, 1))
    issue_due_statements(at(9, 1))
    receive(21_000, clerks[0], at(9, 2))
    for now in (at(10, 1), at(11, 1)):
        issue_due_statements(now)
    figures = [
        (one.month.month, one.opening_yen, one.closing_yen, one.later_yen, one.to_pay) for one in printed()
    ]
    assert figures == [(7, 0, 2 * BILL, 0, 2 * BILL), (8, 2 * BILL, BILL, -140, 21_000), (9, BILL, 0, 0, 0)]
    assert [one.date for one in printed()[1].movements] == [date(2021, 7, 30)]
    assert list(verify_statements()) == []
    with pytest.raises(DatabaseError, match="frozen"), transaction.atomic():
        AccountStatement.objects.update(seal="")


def test_after_an_upgrade_one_statement_says_what_to_pay_and_where(settings, sign_in, time_machine):
    settings.OPERATOR = scene.GRID._asdict()
    import_text("party,name,registration_number,address,payer_code\n0003,Retail,,,1234567890\n")
    time_machine.move_to(now := at(12, 20), tick=False)
    issue_due_statements(now)
    (only,) = printed()
    assert (only.month, only.opening_yen, only.movements) == (date(2021, 11, 1), 2 * BILL, [])
    own, notice = make_user("own", staff=["0003"]), Notice.objects.get(key="account-statement:tokyo:0003")
    assert (notice.params["pay"], notice.params["date"]) == ("42,280", "2021-08-02")
    program = Program(own)
    (listed,) = program.rows("account-statements/")
    assert len(program.get(f"account-statements/{listed['id']}/")["dues"]) == 2
    pdf = PdfReader(io.BytesIO(program.get(f"account-statements/{listed['id']}/file/"))).pages[0]
    for seen in (pdf.extract_text(), text(sign_in(own).get(notice.url))):
        assert all(word in seen for word in ("42,280", "1234567890", "当座 0000000"))


def test_a_clock_that_was_ahead_holds_up_no_statement(clerks):
    issue_due_statements(at(12, 1))
    receive(140, clerks[0], at(8, 2))
    issue_due_statements(at(9, 1))
    assert [(one.month.month, one.closing_yen) for one in printed()] == [(11, 2 * BILL), (8, 2 * BILL - 140)]
    assert list(verify_statements()) == []


def reminded(now):
    set_off_and_remind(now)
    return [(one.party, one.revision, one.params["yen"]) for one in open_notices("reminder:")]


def test_a_reminder_is_repeated_weekly_until_all_is_paid(clerks):
    assert reminded(at(8, 2)) == []
    assert reminded(at(8, 3)) == [("0003", 1, "42,280")]
    receive(280, clerks[0], at(8, 4))
    assert reminded(at(8, 9)) == [("0003", 1, "42,000")]
    assert reminded(at(8, 10)) == [("0003", 2, "42,000")]
    receive(42_000, clerks[0], at(8, 11))
    assert open_notices("reminder:") == []


def test_each_reminder_is_mailed_once(mailoutbox):
    make_user("own", staff=["0003"])
    for day, mails in ((3, 1), (4, 1), (10, 2)):
        set_off_and_remind(at(8, day))
        send_mail(at(8, day))
        assert sum("42,280" in mail.body for mail in mailoutbox if mail.to == ["own@example.com"]) == mails


def test_a_bill_from_before_the_upgrade_is_not_chased_until_a_clerk_says():
    accounting.bill(1000, content={"version": 1})
    issue_due_statements(at(8, 3))
    assert (reminded(at(8, 3)), printed()) == ([], [])
    assert [one.params["count"] for one in open_notices("reminders-held:")] == ["1"]
    switch_on(reminder_days=7)
    issue_due_statements(at(8, 3))
    assert (reminded(at(8, 3)), len(printed())) == ([("0003", 1, "43,380")], 1)
    assert open_notices("reminders-held:") == []


def test_nobody_is_reminded_of_a_later_instalment(clerks, sign_in, time_machine):
    switch_on(instalment_parts=5)
    plan = concessions.request_instalments(bills()[1], parts=2, reason="Cash", actor=clerks[0], now=at(7, 5))
    concessions.approve(plan, actor=clerks[1], now=at(7, 5))
    receive(BILL + BILL // 2, clerks[0], at(8, 2))
    assert reminded(at(9, 2)) == []
    time_machine.move_to(at(9, 2), tick=False)
    client = sign_in(make_user("own", staff=["0003"]))
    assert f"{bills()[1].number} Unpaid In instalments" in text(
        client.get(f"/billing/documents/{bills()[1].pk}/")
    )
    assert reminded(at(9, 3)) == [("0003", 1, "10,570")]


def test_nobody_is_reminded_of_what_is_set_off():
    scene.set_prices("9.99", days=scene.DAYS[:2])
    scene.bill()
    switch_on(set_off=1)
    assert reminded(at(8, 3)) == [("0003", 1, f"{2 * BILL - 42:,}")]
    assert Entry.objects.get(kind="set_off").amount == 42
