from django.utils import timezone

from portal.workflows.billing.timeline import prepare_run
from portal.workflows.runs.corrected_plans import record_none_sent
from portal.workflows.runs.settling import queue_run
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH
from tests.support import small_area as small
from tests.support.world import import_text, make_user
from tests.walk.writing import Call, Form, walks

TIMELINE = "areas/tokyo/months/2021-03/"


def clerks():
    scene.load()
    return make_user("clerk", clerk=["tokyo"]), scene.clerk("colleague")


@walks("runs:new", "POST api:runs")
def starting_a_run():
    user, colleague = clerks()

    def run_of(day):
        run = {"area": "tokyo", "first_date": day, "last_date": day, "stage": "sokuho"}
        return run | {"first_date": str(day), "last_date": str(day), "ending": "publish"}, {
            "meanwhile": lambda: queue_run(**run, actor=colleague, now=timezone.now()),
            "says": ["Nothing was started", "which colleague started"],
        }

    fields, stale = run_of(DAYS[0])
    yield Form(user=user, page="/runs/new/", button="Start the run", fill=fields, **stale)
    fields, stale = run_of(DAYS[1])
    yield Call(user=user, path="runs/", body=fields | {"refuse_duplicate": True}, **stale)


@walks("billing:prepare", "POST api:prepare")
def preparing_a_report():
    user, colleague = clerks()
    stale = {
        "meanwhile": lambda: prepare_run("tokyo", MARCH, "sokuho", actor=colleague, now=timezone.now()),
        "says": ["The last change was by colleague", "Latest run, now:"],
    }
    yield Form(user=user, page="/billing/timeline/tokyo/2021-03/", button="Prepare now", **stale)
    yield Call(
        user=user,
        path=f"{TIMELINE}prepare/",
        body={"stage": "sokuho"},
        read=lambda program: {"if_version": program.get(TIMELINE)["steps"][1]["version"]},
        **stale,
    )


@walks("runs:none-sent", "POST api:no-corrected-plans")
def recording_that_no_corrected_plans_came():
    user, colleague = clerks()
    import_text(scene.parameter("await_corrected_plans", 1, MARCH))

    def stale(month):
        return {
            "meanwhile": lambda: record_none_sent("tokyo", month, actor=colleague, now=timezone.now()),
            "says": ["The last change was by colleague", "OCCTO sent none, now: Yes"],
        }

    yield Form(user=user, page="/billing/timeline/tokyo/2021-03/", button="OCCTO sent none", **stale(MARCH))
    april = "areas/tokyo/months/2021-04/"
    yield Call(
        user=user,
        path=f"{april}no-corrected-plans/",
        read=lambda program: {"if_version": program.get(april)["steps"][3]["version"]},
        **stale(scene.APRIL),
    )


@walks("billing:publish", "POST api:run-publish")
def publishing_a_report():
    user, _ = clerks()
    run = scene.settle_month(stage="kakuho", is_held=True)
    yield Form(
        user=user,
        page=f"/billing/timeline/runs/{run.pk}/",
        button="Publish",
        meanwhile=lambda: import_text(small.meters({"P2": 9}, DAYS[0])),
        says=["its inputs have changed", "Meter readings: last changed by operator"],
    )
    run = scene.settle_month(is_held=True)
    yield Call(
        user=user,
        path=f"runs/{run.pk}/publish/",
        read=lambda program: {"if_version": program.get(f"runs/{run.pk}/")["version"]},
        meanwhile=lambda: scene.settle_month(stage="kakuho"),
        says=["The last change was by operator", "Last published runs, now:"],
    )
