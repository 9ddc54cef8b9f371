"""The portal recovers when its clock does."""

from datetime import UTC, datetime, timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from billing.models import Document, Readiness
from negawatt.models import EventCheck
from portal.jobs.sweep import recover_jobs, sweep
from portal.models import Job, Notice
from portal.models.drafts import Draft, PlanUpload
from portal.workflows.account.passwords import send_reset_links
from portal.workflows.negawatt.events import queue_stale_days
from portal.workflows.notices.preferences import set_preferences
from portal.workflows.notices.sending import notify
from settlement.models import Mismatch, PlanCheck, Run
from tests.billing import scene as month
from tests.negawatt import scene as negawatt
from tests.support.api import Program
from tests.support.desk import EVE, R_PLAN, X_PLAN, at, load, row, send, sweep_and_work
from tests.support.small_area import DAY, NEXT_DAY, day_files, plans, prices
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.usefixtures("clock")
AHEAD, YESTERDAY = EVE + timedelta(days=30), EVE - timedelta(days=1)


def standing():
    """What people see of mismatches and notices."""
    return (
        set(Mismatch.objects.values_list("pk", "state", "cost_yen", "to_review", "assignee")),
        set(PlanCheck.objects.values_list("date", "mismatches", "cost_yen")),
        {notice.key: notice.text for notice in Notice.objects.filter(closed_at=None)},
    )


def tell(party, text):
    notify([Notice(key=text, topic="billing", party=party, message=text)], now=timezone.now())


def mailed(mailoutbox, name):
    return "".join(mail.body for mail in mailoutbox if mail.to == [f"{name}@example.com"])


def test_after_a_sweep_thirty_days_ahead_all_is_as_it_was(clock, users, sign_in, mailoutbox):
    load(*day_files(YESTERDAY))
    send(*X_PLAN, *R_PLAN)
    send(*X_PLAN, day=NEXT_DAY)
    x, now = users["x"], timezone.now()
    Mismatch.objects.filter(date=DAY).update(assignee=users["clerk"], reviewed_at=now)
    Draft.objects.create(party="0001", contract="GX", date=DAY, base=0, block=b"", user=x, saved_at=now)
    PlanUpload.objects.create(user=x, files=[], uploaded_at=now)
    seller, clerk = sign_in(x), Program(users["clerk"])
    sweep_and_work(now)
    before, board = standing(), clerk.get("areas/tokyo/months/2021-01/board/")

    sweep_and_work(clock(AHEAD, "09:30"))
    assert set(Mismatch.objects.values_list("state")) == {("corrected",)}
    send(*X_PLAN, *R_PLAN, day=NEXT_DAY + timedelta(days=1))
    tell("0001", "Held by the pause")
    sweep_and_work(clock(AHEAD, "09:31"))
    mailoutbox.clear()
    for moment in ("09:32", "09:33"):
        sweep_and_work(clock(EVE, moment))

    late = Mismatch.objects.filter(date__gt=NEXT_DAY)
    assert set(late.values_list("state")) == {("open",)}
    new = {f"mismatch:{mismatch.pk}" for mismatch in late} | {"Held by the pause"}
    mismatches, checks, notices = standing()
    assert (mismatches >= before[0], checks >= before[1]) == (True, True)
    assert {key: notices[key] for key in notices.keys() - new} == before[2]
    assert new <= notices.keys()
    assert not any("corrected by rule" in notice.text for notice in Notice.objects.filter(party="0003"))
    assert clerk.get("areas/tokyo/months/2021-01/board/")["past_days"] == board["past_days"]
    assert (Draft.objects.count(), PlanUpload.objects.count(), Session.objects.count()) == (1, 1, 1)
    assert "Held by the pause" in mailed(mailoutbox, "x")

    # An open page hears news again, and the reminder comes at its time.
    clock(EVE, "09:40")
    tell("0001", "Fresh")
    news = seller.get("/notices/news/", {"since": at(AHEAD, "09:31").isoformat()}).json()
    assert (news["notice"]["text"], datetime.fromisoformat(news["since"])) == ("Fresh", timezone.now())
    sweep_and_work(clock(DAY, "11:00"))
    assert row("GX", date=NEXT_DAY).reminded_at == timezone.now()

    # Inputs of a day that was looked at too soon are noticed, and the day that was visited has its job.
    load(prices("10", "8", DAY))
    for day in (DAY, NEXT_DAY):
        sweep_and_work(clock(day, "12:00"))
    assert Readiness.objects.get(date=DAY).has_prices
    known = Job.objects.latest("pk").pk
    sweep(clock(AHEAD, "00:01"))
    assert Job.objects.filter(kind="preparation", pk__gt=known).exists()


def test_mail_that_was_waiting_is_not_dropped_as_stale(clock, users, mailoutbox):
    set_preferences(users["y"], language="en", paces={"billing": "daily"})
    tell("0002", "For the morning")
    for day, moment in ((EVE, "09:00"), (AHEAD, "09:30"), (EVE, "09:31"), (DAY, "07:00")):
        sweep(clock(day, moment))
    assert mailed(mailoutbox, "y").count("For the morning") == 1


def test_a_reminder_that_went_too_soon_is_closed_and_sent_at_its_time(clock):
    send(*X_PLAN)
    reminder = Notice.objects.filter(key__startswith="mismatch:", closed_at=None)
    seen = []
    for moment in ("11:30", "09:01", "11:00"):
        sweep(clock(EVE, moment))
        seen.append(reminder.count())
    assert seen == [1, 0, 1]


def test_overdue_notices_close_and_reports_prepared_early_stay_held(clock):
    load(*month.master(), *(file for day in month.DAYS for file in day_files(day)))
    month.bill()
    today = Document.objects.earliest("due_date").due_date
    sweep(clock(today, "09:00"))
    overdue = Notice.objects.filter(key="overdue:tokyo", closed_at=None)
    sweep_and_work(clock(today + timedelta(days=90), "09:00"))
    assert overdue.exists()
    sweep(now := clock(today, "09:01"))
    assert not overdue.exists()
    assert Notice.objects.latest("updated_at").updated_at <= now
    assert set(Run.objects.filter(first_date=month.APRIL).values_list("is_held", "published_at")) == {
        (True, None)
    }


def test_a_correction_that_was_lost_under_the_fast_clock_is_made_up(clock):
    import_text(plans([*X_PLAN, *R_PLAN]), now=at(AHEAD, "09:00"))
    Job.objects.all().delete()
    sweep_and_work(clock(EVE, "09:02"))
    assert Mismatch.objects.count() == 2


def test_negawatt_follows_a_new_check_though_an_older_one_is_dated_ahead(clock):
    clock(negawatt.EVE.date(), "09:00")
    load(
        *negawatt.AREA,
        *negawatt.AGGREGATORS,
        *negawatt.group("G", "a1"),
        plans([("LA", "demand,,,,,", 1)], negawatt.DAY),
    )
    PlanCheck.objects.update(checked_at=timezone.now() + timedelta(days=30))
    for fingerprint in ("of one change", "of the next, which was numbered already"):
        PlanCheck.objects.update(fingerprint=fingerprint)
        queue_stale_days(timezone.now())
        run_jobs()
        assert EventCheck.objects.get().fingerprint == fingerprint


def test_jobs_that_were_stamped_ahead_go_on(clock):
    ahead, now = at(AHEAD, "09:00"), timezone.now()
    job = {"kind": "board", "params": {"days": []}, "created_at": now}
    lost = Job.objects.create(key="lost", sent_at=ahead, **job)
    Job.objects.create(key="orphan", state="running", lease_until=ahead, **job)
    Job.objects.create(key="stopped", state="failed", failures=1, finished_at=ahead, retry_at=ahead, **job)
    recover_jobs(now)
    assert Job.objects.get(pk=lost.pk).sent_at == now
    recover_jobs(clock(EVE, "09:02"))
    run_jobs()
    assert set(Job.objects.values_list("state")) == {("done",)}


def test_a_command_at_work_outlives_a_jump_and_a_dead_one_does_not(clock):
    now = timezone.now()
    Job.objects.create(
        key="a", kind="import", is_inline=True, state="running", lease_until=now, created_at=now
    )
    states = []
    for day, moment in ((AHEAD, "09:00"), (EVE, "09:01"), (EVE, "09:03")):
        recover_jobs(clock(day, moment))
        states.append(Job.objects.get(key="a").state)
    assert states == ["running", "running", "failed"]


def test_nobody_stays_locked_out(clock, users, mailoutbox):
    device = TOTPDevice.objects.create(user=users["clerk"])
    clock(AHEAD, "09:00")
    device.throttle_increment()
    AccessAttempt.objects.create(username="x", failures_since_start=5)
    send_reset_links("x@example.com")
    now = clock(EVE, "09:01")
    send_reset_links("x@example.com")
    assert len(mailoutbox) == 2
    sweep(now)
    clock(EVE, "09:02")
    assert TOTPDevice.objects.get().verify_is_allowed()[0]
    assert AccessAttempt.objects.get().attempt_time == now


def test_a_program_is_not_throttled_for_its_requests_from_the_future(clock, users, settings):
    settings.API_REQUESTS_PER_MINUTE = 1
    program = Program(users["clerk"])
    for day in (AHEAD, EVE):
        clock(day, "09:00")
        assert program.rows("jobs/", kind="import") == []
    program.get("jobs/", 429)


def test_old_drafts_still_go_as_time_really_passes(users):
    now = timezone.now()
    upload = PlanUpload.objects.create(
        user=users["x"], files=[], uploaded_at=now - timedelta(days=6, hours=-4)
    )
    left = []
    for hours in (0, 24, 25):
        sweep(now + timedelta(hours=hours))
        left.append(PlanUpload.objects.filter(pk=upload.pk).count())
    assert left == [1, 1, 0]


def test_a_clock_reset_to_1970_reopens_nothing(clock):
    send(*X_PLAN, *R_PLAN)
    sweep(clock(NEXT_DAY, "09:00"))
    sweep(datetime(1970, 1, 2, tzinfo=UTC))
    assert set(Mismatch.objects.values_list("state")) == {("corrected",)}
    assert Notice.objects.earliest("updated_at").updated_at.year == 2021
