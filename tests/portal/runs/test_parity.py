import pytest

from settlement.models import Run
from tests.billing import scene
from tests.portal.billing.both_ways import Both, audited, told

MARCH = {"area": "tokyo", "first_date": "2021-03-01", "last_date": "2021-03-31"}
PARTIES = ["0001", "0002", "0003", "0004"]
STARTED, PUBLISHED = "Started run %(run)s.", "Published run %(run)s."


@pytest.mark.parity("post_runs", "post_prepare", "post_run_publish")
def test_runs_are_started_and_published_alike(same_writes, sign_in):
    scene.load()
    clerk = Both(same_writes, sign_in, "clerk", clerk=["tokyo"])

    def start(status, **fields):
        """The page always refuses a superseded report, and a program asks for that."""
        run = MARCH | fields
        return clerk.post("/runs/new/", run, "runs/", status, run | {"refuse_superseded": True})

    changes = start(202, stage="sokuho", ending="publish")
    assert audited(changes) == [("clerk", "tokyo", STARTED), ("clerk", "tokyo", PUBLISHED)]
    assert told(changes) == PARTIES
    changes = start(202, stage="kakuho", ending="trial")
    assert (audited(changes), told(changes)) == ([("clerk", "tokyo", STARTED)], [])
    trial = Run.objects.latest("pk").pk
    start(202, stage="kakuho", ending="hold")
    held = Run.objects.latest("pk").pk

    stage = {"stage": "shuseiho"}
    changes = clerk.post(
        "/billing/timeline/tokyo/2021-03/prepare/", stage, "areas/tokyo/months/2021-03/prepare/", 202, stage
    )
    assert (audited(changes), told(changes)) == ([("clerk", "tokyo", STARTED)], [])

    def publish(pk, status):
        return clerk.post(f"/billing/timeline/runs/{pk}/publish/", {}, f"runs/{pk}/publish/", status)

    changes = publish(Run.objects.latest("pk").pk, 200)
    assert (audited(changes), told(changes)) == ([("clerk", "tokyo", PUBLISHED)], PARTIES)

    publish(held, 422)
    publish(trial, 404)
    start(422, stage="kakuho", ending="publish")
    start(422, stage="shuseiho", ending="hold", last_date="2021-02-28")
