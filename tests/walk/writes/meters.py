from functools import partial

from django.utils import timezone

from portal.access import viewer_of
from portal.queries.meters.work_list import Selection
from portal.workflows.meters.unknown_points import restore_points
from tests.portal.meters.scene import AS_HOMES, LIST, dismiss, set_aside
from tests.support.small_area import meters
from tests.support.world import make_user
from tests.walk.writing import Call, Form, walks


def call(action, point, **body):
    def read(program):
        return {"if_version": program.post("unknown-points/selection/", 200, {"points": [point]})["version"]}

    return {"path": f"unknown-points/{action}/", "body": {"points": [point], **body}, "read": read}


@walks(
    *(f"meters:{name}" for name in ("add", "add-plants", "dismiss", "restore")),
    *(f"POST api:unknown-points-{name}" for name in ("add", "dismiss", "restore")),
)
def working_through_unknown_points(clock, users):
    set_aside(meters({"0301": 1, "A": 1, "B": 1, "C": 1}))
    clerk, colleague = users["clerk"], make_user("colleague", clerk=["tokyo"])

    def dismissed(point):
        says = ["was by colleague,", "Marked as not ours, now: 1"]
        return {"user": clerk, "meanwhile": partial(dismiss, colleague, point), "says": says}

    def restored(point):
        restore = partial(restore_points, Selection(viewer_of(colleague), [point]), now=timezone.now())
        return {"user": clerk, "meanwhile": restore, "says": ["was by colleague,", "not ours, now: 0"]}

    yield Form(
        page=f"{LIST}dismiss/?chosen=A", button="Mark as not ours", fill={"reason": "Left"}, **dismissed("A")
    )
    yield Call(**call("dismiss", "B"), **dismissed("B"))
    yield Form(page=f"{LIST}restore/?chosen=A", button="Put back", **restored("A"))
    yield Call(**call("restore", "B"), **restored("B"))
    yield Form(page=f"{LIST}add/?chosen=A", button="Add as supply", fill={"name": "Home"}, **dismissed("A"))
    yield Form(
        page=f"{LIST}add-plants/?chosen=B", button="Add as plants", fill={"group": "BY"}, **dismissed("B")
    )
    yield Call(**call("add", "C", **AS_HOMES), **dismissed("C"))
