"""Daily work costs in proportion to what is new, and not to history."""

import re
from datetime import date, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from portal.jobs.kinds import periodic_tasks
from portal.jobs.looks import Look
from portal.jobs.sweep import recover_jobs
from portal.models import Job, User
from portal.queries.audit import trail
from portal.queries.plans.receipts import receipt_summaries
from portal.web import lists
from portal.workflows.audit import trail as audit
from portal.workflows.desk import corrections
from portal.workflows.desk.corrections import queue_forgotten_corrections
from settlement.actors import OPERATOR
from settlement.models import BoardDay, Change
from settlement.operations.mismatches import days_to_check
from settlement.queries.changes import latest_number
from settlement.queries.master_reach import first_day_altered
from tests.support import tiny
from tests.support.api import plan
from tests.support.desk import update_board
from tests.support.small_area import DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs

FIRST, SECOND = date(2024, 7, 1), date(2024, 7, 2)
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
CONTRACTS = "contract,party,kind,area,valid_from,valid_to\n"
# A step of a plan that reads all of a table that gains rows all day, or all of one of its full indexes.
WHOLE = re.compile(
    r"SCAN (settlement_(change|planversion|seriesblock|mismatch)|portal_(job|notice|receipt|auditentry))\b"
    r"(?! USING (COVERING )?INDEX (notice_unaddressed|notice_open|mismatch_news|mismatch_queue))"
)


@scene_fixture
def history(db):
    import_text(*tiny.everything(FIRST), tiny.plans(SECOND), tiny.readings(SECOND + timedelta(1)))
    run_jobs()
    update_board()


def all_tasks():
    recover_jobs(timezone.now())
    for task in periodic_tasks():
        task.run(timezone.now())


on_sqlite = pytest.mark.skipif(
    connection.vendor != "sqlite", reason="PostgreSQL reads a small table whole, whatever its indexes."
)


def scans(work):
    with CaptureQueriesContext(connection) as captured:
        work()
    found = []
    with connection.cursor() as cursor:
        for sql in {query["sql"] for query in captured if query["sql"].startswith("SELECT")}:
            steps = cursor.execute(f"EXPLAIN QUERY PLAN {sql}").fetchall()
            found += [(step, sql) for *_, step in steps if WHOLE.match(step)]
    return found


@on_sqlite
@pytest.mark.parametrize("is_participant", [False, True])
def test_no_periodic_task_reads_a_growing_table_whole(history, settings, is_participant):
    settings.IS_PARTICIPANT = is_participant
    for _ in range(2):
        all_tasks(), run_jobs()
    import_text(tiny.plans(timezone.localdate() + timedelta(2)))
    assert scans(all_tasks) == []


@on_sqlite
@pytest.mark.usefixtures("clock")
def test_a_submission_with_a_key_reads_no_growing_table_whole(api):
    assert scans(lambda: api.x.post("submissions/", 201, {"plans": [plan(DAY, 1, 1)]}, key="k")) == []


@pytest.mark.parametrize(
    ("files", "days"),
    [
        ([POINTS + "03,New,high,L,2,2024-08-01,\n"], []),
        ([POINTS + "03,New,high,L,2,2024-07-02,\n"], [SECOND]),
        ([POINTS + "01,Shop,high,L,2,2020-01-01,2024-07-01\n"], [SECOND]),
        ([POINTS + "01,Shop,high,L,3,2020-01-01,\n"], [FIRST, SECOND]),
        (["plant,name,group,valid_from,valid_to\nQ,New,G1,2024-08-01,\n"], []),
        ([CONTRACTS + "N,1,generation,tokyo,2024-08-01,\n", "group,contract,name\nN1,N,New\n"], []),
        (["group,contract,name\nG2,G,Second\n"], [FIRST, SECOND]),
        (["area,voltage,percent,valid_from\ntokyo,high,4,2024-07-02\n"], [SECOND]),
        (["party,name,registration_number,address\n5,New,,\n"], []),
    ],
)
def test_master_data_has_days_checked_only_from_its_own_dates(history, files, days):
    before, change = latest_number(), import_text(*files).change
    assert sorted(day for _, day in days_to_check(change)) == days
    assert (first_day_altered(before, change.number) > SECOND) == (not days)


def test_a_future_point_leaves_the_boards_days_without_plans_alone(history):
    shown = list(BoardDay.objects.order_by("date").values_list("date", "as_of"))
    import_text(POINTS + "03,New,high,L,2,2024-08-01,\n")
    update_board()
    assert len(shown) == 3
    assert list(BoardDay.objects.order_by("date").values_list("date", "as_of")) == shown
    import_text(POINTS + "04,New,high,L,2,2024-07-03,\n")
    update_board()
    assert BoardDay.objects.latest("date").unread_points == 1


def test_a_look_reaches_back_only_as_far_as_what_is_new(history):
    def first(now=None):
        look = Look("test", now or timezone.now())
        look.finish()
        return look.first

    today = timezone.localdate()
    assert (first(), first()) == (date.min, today)
    import_text(tiny.plans(today + timedelta(2))), run_jobs()
    assert first() == today
    import_text(tiny.readings(SECOND))
    assert Look("test", timezone.now()).first == SECOND  # One that crashed before it finished.
    assert (first(), first()) == (SECOND, today)
    assert first(timezone.now() + timedelta(1)) == date.min


def test_lost_corrections_are_found_once_however_long_the_stop(
    history, monkeypatch, django_assert_num_queries
):
    monkeypatch.setattr(corrections, "FEW", 1)
    queue_forgotten_corrections(timezone.now() + timedelta(minutes=2))
    numbers = [import_text(tiny.plans(SECOND + timedelta(days))).change.number for days in (5, 6)]
    Job.objects.all().delete()
    queue_forgotten_corrections(timezone.now())
    assert not Job.objects.exists()  # Their own process may be about to queue them.
    queue_forgotten_corrections(month_later := timezone.now() + timedelta(30))
    assert sorted(job.params["change"] for job in Job.objects.all()) == numbers
    Job.objects.all().delete()  # As their retention will.
    with django_assert_num_queries(2):
        queue_forgotten_corrections(month_later)


def test_a_long_list_is_counted_only_some_pages_ahead(db, sign_in, monkeypatch):
    monkeypatch.setattr(lists, "PAGES_COUNTED", 2)
    jobs = (Job(kind="board", key=str(n), areas="tokyo", created_at=timezone.now()) for n in range(120))
    Job.objects.bulk_create(jobs)
    client = sign_in(make_user("clerk", clerk=["tokyo"]))
    for page, text in (("x", "1–50 of more than 100"), ("2", "51–100 of 120"), ("99", "101–120 of 120")):
        assert text in client.get("/jobs/", {"page": page}).text


@pytest.mark.usefixtures("clock")
def test_the_newest_receipts_are_read_without_the_older(api):
    for kwh in (1, 2, 3):
        api.x.post("submissions/", 201, {"plans": [plan(DAY, kwh, kwh)]})
    user = User.objects.get(pk=Change.objects.latest("number").user_id)
    assert list(receipt_summaries(user, newest=2)) == list(receipt_summaries(user))[:2]


def test_the_newest_of_the_audit_trail_are_read_without_the_older(db):
    clerk, now = make_user("clerk", clerk=["tokyo"]), timezone.now()
    for days in (1, 3, 5):
        audit.record(OPERATOR, "x", now=now + timedelta(days), area="tokyo")
        Change.objects.create(number=100 + days, kind="edit", received_at=now + timedelta(days + 1))
    whole, newest = (list(trail.references(clerk, trail.Search(), count)) for count in (None, 2))
    assert newest == whole[:3]
