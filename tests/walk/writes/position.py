from django.utils import timezone

from portal.workflows.position.thresholds import set_threshold
from tests.support.world import make_user
from tests.walk.writing import Call, Form, version_at, walks


@walks("position:home", "PUT api:position-threshold")
def setting_a_threshold():
    user = make_user("x", staff=["0001"])
    in_another_tab = {
        "user": user,
        "meanwhile": lambda: set_threshold(user, 7000, now=timezone.now()),
        "says": ["has changed since you saw it", "Threshold (yen), now: 7,000"],
    }
    yield Form(page="/position/", button="Save", fill={"threshold_yen": "5000"}, **in_another_tab)
    yield Form(page="/position/", button="Clear the threshold", **in_another_tab)
    yield Call(
        method="PUT",
        path="position/threshold/",
        body={"threshold_yen": 100},
        read=version_at("position/threshold/"),
        **in_another_tab,
    )
