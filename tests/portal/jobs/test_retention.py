"""What is deleted with age, and what never is."""

from datetime import timedelta

import pytest
from axes.models import AccessLog
from django.utils import timezone

from portal import environment
from portal.jobs import batches
from portal.models import Bookmark, Job, Notice, Receipt
from portal.workflows.audit import trail as audit
from portal.workflows.company.months import RETRACTED
from portal.workflows.desk.mismatch_notices import CORRECTED
from portal.workflows.jobs.retention import delete_expired
from settlement.actors import OPERATOR
from settlement.models import DayResult, Run
from settlement.operations.runs import retract_run
from tests.billing import scene
from tests.support import tiny
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, settle

pytestmark = pytest.mark.django_db


def later(days):
    return timezone.now() + timedelta(days)


def expire(days):
    """Runs the task so many days from now, on a database whose first 30 days are long over."""
    Bookmark.objects.update_or_create(name="retention", defaults={"mark": later(-9999).isoformat()})
    delete_expired(later(days))


def job(key, kind="correction", state="done", **fields):
    now = timezone.now()
    return Job.objects.create(key=key, kind=kind, state=state, created_at=now, finished_at=now, **fields)


def notice(key, message="x", **fields):
    now = timezone.now()
    return Notice.objects.create(
        key=key, party="1", message=message, created_at=now, updated_at=now, **fields
    )


def keys(model):
    return set(model.objects.values_list("key", flat=True))


def test_only_finished_jobs_that_are_no_record_are_deleted():
    job("done"), job("refused", state="failed"), job("price trial", "price_trial")
    job("import", "import"), job("unknown", "of_another_version"), job("waiting", state="queued")
    job("to try again", state="failed", retry_at=later(99)), job("causes", "price_gap"), job("newest")
    everything = keys(Job)
    for days, gone in ((29, set()), (31, {"done", "refused"}), (91, {"done", "refused", "price trial"})):
        expire(days)
        assert everything - keys(Job) == gone


def test_notices_go_once_they_are_over_unless_they_would_be_sent_again():
    closed = notice("closed", closed_at=timezone.now())
    Receipt.objects.create(user=make_user("reader"), notice=closed)
    notice("by rule", CORRECTED), notice("open"), notice("closed lately", closed_at=later(300))
    notice("negawatt:plan:tokyo:2020-01-01:G:1", closed_at=timezone.now())
    everything = keys(Notice)
    expire(399)
    assert keys(Notice) == everything
    expire(401)
    assert everything - keys(Notice) == {"closed", "by rule"}
    assert not Receipt.objects.exists()


def test_the_sign_in_log_goes_in_batches_unless_it_is_kept_for_ever(settings, monkeypatch):
    AccessLog.objects.bulk_create(AccessLog(username="someone") for _ in range(5))
    monkeypatch.setattr(batches, "BATCH", 2), monkeypatch.setattr(batches, "BATCHES", 2)
    expire(399)
    assert AccessLog.objects.count() == 5
    expire(401)
    assert AccessLog.objects.count() == 1
    job("old"), job("newest"), notice("closed", closed_at=timezone.now())
    settings.RETENTION_DAYS = dict.fromkeys(settings.RETENTION_DAYS)
    expire(9999)
    assert [model.objects.count() for model in (AccessLog, Job, Notice)] == [1, 2, 1]


def test_nothing_is_deleted_in_the_30_days_after_an_upgrade():
    job("old"), job("newest")
    for days in (5000, 1000, 1029):  # The first is from a clock that was ahead.
        delete_expired(later(days))
        assert keys(Job) == {"old", "newest"}
    delete_expired(later(1031))
    assert keys(Job) == {"newest"}


@pytest.mark.parametrize(("text", "days"), [("", 30), ("8", 8), (" Forever ", None)])
def test_a_period_is_days_or_forever(monkeypatch, text, days):
    monkeypatch.setenv("KEEP", text)
    assert environment.retention_days("KEEP", default=30, low=8) == days
    monkeypatch.setenv("KEEP", "0")
    with pytest.raises(SystemExit, match="from 8 to 36500, or forever"):
        environment.retention_days("KEEP", default=30, low=8)


@scene_fixture
def trials(db):
    """The first trial's day is its own, the second's is partly borrowed, and a run shares the third's."""
    import_text(*tiny.everything(), *(one(tiny.DAY + timedelta(1)) for one in (tiny.readings, tiny.prices)))
    own = settle("tokyo", tiny.DAY + timedelta(1), is_trial=True)
    borrowed = settle("tokyo", tiny.DAY, is_trial=True)
    import_text(tiny.readings().replace(",60", ",61"))
    shared = settle("tokyo", tiny.DAY, is_trial=True)
    return own, borrowed, shared, settle("tokyo", tiny.DAY)


def test_trials_go_without_the_days_that_others_share(trials, sign_in):
    own, *_, published = trials
    expire(89)
    assert Run.objects.count() == 4
    busy = job("busy", "settlement", "running", areas="tokyo", lease_until=later(99))
    expire(91)
    assert Run.objects.count() == 4
    busy.delete()
    expire(91)
    assert list(Run.objects.all()) == [published]
    assert list(DayResult.objects.values_list("date", flat=True)) == [tiny.DAY] * 2
    assert Job.objects.filter(kind="settlement").count() == 1
    command("verify")

    client = sign_in(make_user("clerk", clerk=["tokyo"]))
    for url, words in ((f"/runs/{own.pk}/", "Old trials are"), ("/jobs/999999/", "Old jobs are")):
        answer = client.get(url)
        assert (answer.status_code, words in answer.text) == (404, True)
    assert client.get("/audit/").status_code == 200


def test_an_estimate_that_was_taken_back_is_kept(trials):
    published = trials[-1]
    retract_run(published.pk)
    audit.record(OPERATOR, RETRACTED, now=later(1), area="tokyo", run=published.pk)
    newest = settle("tokyo", tiny.DAY, is_trial=True)
    expire(91), expire(91)
    assert set(Run.objects.all()) == {published, newest}


def test_a_cases_trial_is_kept(billed):
    scene.set_prices("20")
    [case] = scene.resettle()
    unused, _newest = scene.settle_month(is_trial=True), scene.settle_month(is_trial=True)
    expire(91)
    assert Run.objects.filter(pk=case.billings.earliest("pk").trial_id).exists()
    assert not Run.objects.filter(pk=unused.pk).exists()


def test_the_lists_state_their_retention(sign_in, settings):
    user = make_user("clerk", clerk=["tokyo"])
    client = sign_in(user, "ja")
    for url, days in (("/jobs/", 30), ("/notices/", 400), ("/runs/", 90), ("/prices/trials/", 90)):
        assert f"{days} 日後に削除されます" in client.get(url).text
    settings.RETENTION_DAYS = dict.fromkeys(settings.RETENTION_DAYS)
    assert "Jobs are kept for ever." in sign_in(user).get("/jobs/").text
