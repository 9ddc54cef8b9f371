import pytest

from settlement.models import Run
from tests.billing import scene
from tests.portal.billing.both_ways import Both, audited, told
from tests.support.world import import_text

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
    start(422, stage="kakuho", ending="trial", fills_gaps=True)
    assert start(202, stage="sokuho", ending="trial", fills_gaps=True)["settlement.Run"][0]["fills_gaps"]


@pytest.mark.parity("post_no_corrected_plans")
def test_a_month_without_corrected_plans_is_recorded_alike(same_writes, sign_in):
    scene.load()
    import_text(scene.parameter("await_corrected_plans", 1, scene.MARCH))
    clerk = Both(same_writes, sign_in, "clerk", clerk=["tokyo"])

    def record(area, month, status):
        path = f"areas/{area}/months/{month}/no-corrected-plans/"
        return clerk.post(f"/runs/no-corrected-plans/{area}/{month}/", {}, path, status)

    changes = record("tokyo", "2021-03", 204)
    assert audited(changes) == [
        ("clerk", "tokyo", "Recorded that OCCTO sent no corrected plans for %(month)s.")
    ]
    assert [(row["parameter"], row["area"]) for row in changes["settlement.Parameter"]] == [
        ("no_corrected_plans", "tokyo")
    ]
    record("tokyo", "2099-01", 422)
    record("kansai", "2021-03", 404)
