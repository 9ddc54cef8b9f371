from datetime import timedelta

import pytest
from django.utils import timezone, translation

from portal.jobs.sweep import sweep
from portal.models import Notice
from portal.workflows.desk.corrections import follow_the_clock, follow_the_prices
from portal.workflows.desk.reminders import remind_of_missing_plans, remind_of_waiting_trades
from portal.workflows.notices.mail import send_mail
from settlement.models import Mismatch
from tests.support.desk import EVE, R_AGREES, R_PLAN, X_PLAN, Y_PLAN, load, row, send
from tests.support.small_area import DAY, plans, prices

pytestmark = pytest.mark.usefixtures("clock")


def open_notices(prefix=""):
    return {n.party: n.text for n in Notice.objects.filter(closed_at=None, key__startswith=prefix)}


def test_both_sides_get_one_notice_for_the_whole_day():
    send(*X_PLAN, *R_PLAN)
    assert Notice.objects.count() == 2
    assert open_notices() == {
        "0001": "GX, 2021-01-12: the sale to 007 Riverside Retail does not match, by 7,200 kWh. "
        "In the slots that differ, this plan has 14,400 kWh and the other side 7,200 "
        "(at 00:00, 300 against 150). About 57,600 yen is at stake.",
        "0003": "007, 2021-01-12: the purchase from GX Xavier Power does not match, by 7,200 kWh. "
        "In the slots that differ, this plan has 7,200 kWh and the other side 14,400 "
        "(at 00:00, 150 against 300).",
    }
    with translation.override("ja"):
        assert "007 Riverside Retail への販売" in open_notices()["0001"]


def test_the_mail_gives_both_figures_of_the_trade_and_nothing_else_of_the_other_plan(users, mailoutbox):
    demand = ("007", "demand,,,,,", 777)
    load(plans([*X_PLAN, demand, R_AGREES[1]]).replace("GX,,,300,300,300,", "GX,,,300,290,280,"))
    send_mail(timezone.now())
    bodies = {mail.to[0]: mail.body for mail in mailoutbox}
    assert "この計画が 600 kWh、相手方が 570 kWh です（01:00 のコマは 300 対 280）" in bodies["x@example.com"]
    assert "この計画が 37,296 kWh、取引から求めた量が 14,370 kWh" in bodies["r@example.com"]
    assert "777" not in bodies["x@example.com"]


def test_a_notices_yen_follow_the_prices_without_being_news():
    send(*X_PLAN, *R_PLAN)
    load(prices("30", "20", DAY))
    follow_the_prices(timezone.now())
    assert open_notices()["0001"].endswith("About 144,000 yen is at stake.")
    assert {notice.revision for notice in Notice.objects.all()} == {1}


def test_nobody_is_told_of_a_trade_that_waits_and_then_matches():
    send(*X_PLAN)
    send(*R_AGREES)
    assert not Notice.objects.exists()


def test_an_unrelated_plan_does_not_repeat_the_notice():
    send(*X_PLAN, *R_PLAN)
    send(*Y_PLAN)
    assert {notice.revision for notice in Notice.objects.all()} == {1}


def test_the_notice_closes_itself_and_opens_again():
    send(*X_PLAN, *R_PLAN)
    send(*R_AGREES)
    assert open_notices() == {}
    assert Notice.objects.get(party="0001").text.endswith("now matches.")
    send(*R_PLAN)
    assert (len(open_notices()), Notice.objects.count()) == (2, 2)


def test_it_becomes_corrected_by_rule_however_late_the_clock_is_read(clock):
    send(*X_PLAN, *R_PLAN)
    for _ in range(2):
        follow_the_clock(clock(DAY + timedelta(days=3), "08:00"))
    assert all("is corrected by rule. In the slots" in text for text in open_notices().values())
    assert [notice.revision for notice in Notice.objects.all()] == [2, 2]


def test_mending_only_the_open_slots_leaves_the_closed_ones_corrected(clock):
    clock(DAY, "09:00")
    send(*X_PLAN, *R_PLAN)
    mended = ",".join(["150"] * 21 + ["300"] * 27)
    load(plans(R_AGREES).replace(",".join(["300"] * 48), mended))
    assert (row("GX").state, row("GX").slots) == ("corrected", 21)
    assert "3,150 kWh at gate closure" in open_notices("mismatch:")["0001"]


def test_a_past_month_gives_one_notice_to_each_party_at_fault(clock):
    clock(DAY + timedelta(days=40), "09:00")
    days = [DAY + timedelta(days=offset) for offset in range(5)]
    load(*(plans([*X_PLAN, *R_PLAN], day) for day in days))
    assert set(Mismatch.objects.values_list("state", "is_news")) == {("corrected", False)}
    assert Notice.objects.get().party == "0001"
    assert open_notices()["0001"].endswith("Mismatches: 5.")
    load(*(plans(R_AGREES, day) for day in days))
    assert open_notices() == {}


def test_a_waiting_trade_gets_one_reminder_an_hour_before_the_deadline(clock):
    send(*X_PLAN)
    remind_of_waiting_trades(clock(EVE, "10:59"))
    assert open_notices() == {}
    for time in ("11:00", "11:01", "22:30"):
        remind_of_waiting_trades(clock(EVE, time))
    reminder = Notice.objects.get()
    assert (reminder.party, reminder.revision) == ("0001", 1)
    assert reminder.text.endswith(
        "This plan has 14,400 kWh, and the other side has sent no figure. The deadline is 2021-01-11 12:00."
    )
    send(*R_AGREES)
    assert open_notices() == {}


def test_a_trade_added_after_noon_is_reminded_before_its_gate(clock):
    clock(EVE, "18:00")
    send(*X_PLAN)
    remind_of_waiting_trades(clock(EVE, "21:59"))
    assert open_notices() == {}
    remind_of_waiting_trades(clock(EVE, "22:00"))
    assert open_notices()["0001"].endswith("The deadline is 2021-01-11 23:00.")


def test_a_missing_plan_is_due_then_overdue_and_closes_when_it_comes(clock):
    prefix = f"missing:{DAY}"
    send(*X_PLAN, *R_AGREES)
    remind_of_missing_plans(clock(EVE, "10:59"))
    assert open_notices(prefix) == {}
    remind_of_missing_plans(clock(EVE, "11:00"))
    assert open_notices(prefix) == {
        "0002": "GY has no plan for 2021-01-12 yet. It is due by 2021-01-11 12:00."
    }
    for time in ("12:00", "12:01"):
        remind_of_missing_plans(clock(EVE, time))
    assert Notice.objects.get(key__startswith=prefix).revision == 2
    assert set(open_notices(f"missing:tokyo:{DAY}")) == {""}
    send(*Y_PLAN)
    assert open_notices(prefix) == {}


def test_the_sweep_alone_brings_a_reminder_to_the_mailbox(clock, users, mailoutbox):
    send(*X_PLAN, *R_PLAN)
    for moment in ("11:05", "11:06"):
        sweep(clock(EVE, moment))
    (mail,) = [mail for mail in mailoutbox if mail.to == ["y@example.com"]]
    assert f"/plans/days/GY/{DAY}/edit/" in mail.body


def test_a_missing_plan_stops_asking_once_its_day_has_closed(clock):
    remind_of_missing_plans(clock(DAY, "22:29"))
    assert len(open_notices(f"missing:{DAY}")) == 3
    remind_of_missing_plans(clock(DAY, "22:30"))
    assert open_notices(f"missing:{DAY}") == {}
