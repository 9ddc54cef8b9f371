"""One job that this version cannot handle, as amid an upgrade, holds up nothing else."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.jobs.runner import run_job
from portal.jobs.sweep import sweep
from portal.models import Job, Notice
from tests.support.api import Program
from tests.support.desk import EVE, X_PLAN
from tests.support.small_area import plans
from tests.support.world import import_text

pytestmark = pytest.mark.usefixtures("clock")


def stray(key, kind="from_the_future", **fields):
    return Job.objects.create(key=key, kind=kind, areas="tokyo", created_at=timezone.now(), **fields)


def test_an_unknown_kind_waits_for_its_version_and_the_sweep_goes_on(clock):
    waiting = stray("a")
    stray("b", state="running", deaths=2, lease_until=timezone.now())
    import_text(plans(X_PLAN))
    sweep(now := clock(EVE, "11:30"))
    run_job(waiting.pk)
    assert Job.objects.get(kind="correction").sent_at == now
    assert Notice.objects.filter(key__startswith="missing:").exists()
    strays = Job.objects.filter(kind=waiting.kind).order_by("pk")
    assert list(strays.values_list("state", "attempts")) == [("queued", 0), ("running", 0)]


def test_a_job_whose_clean_up_fails_still_stops(clock):
    lapsed = {"state": "running", "deaths": 2, "lease_until": timezone.now() - timedelta(seconds=1)}
    stray("lapsed", "settlement", **lapsed)
    run_job(stray("waiting", "billing").pk)
    sweep(timezone.now())
    assert set(Job.objects.filter(key__in=["lapsed", "waiting"]).values_list("state")) == {("failed",)}


@pytest.mark.parametrize(
    ("fields", "shown"),
    [
        ({}, "does not know jobs of the kind “from_the_future”"),
        ({"state": "done", "result": []}, "Job of another version"),
        ({"state": "failed", "error": [{"message": "Too late.", "hint": "New"}]}, "Too late."),
        ({"state": "failed", "kind": "board", "error": [{"message": "%(gone)s"}]}, "cannot be read"),
        ({"state": "failed", "kind": "board", "error": "Oops"}, "cannot be read"),
    ],
)
def test_the_pages_and_the_api_show_it(users, sign_in, fields, shown):
    job, clerk = stray("a", **fields), sign_in(users["clerk"])
    assert f"/jobs/{job.pk}/" in clerk.get("/jobs/").text
    assert shown in clerk.get(f"/jobs/{job.pk}/").text
    assert [row["id"] for row in Program(users["clerk"]).rows("jobs/")] == [job.pk]
