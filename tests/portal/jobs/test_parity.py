from datetime import timedelta

import pytest

from portal.models import Job
from tests.portal.billing.both_ways import Both, audited
from tests.portal.jobs.faulty import broken, correction
from tests.support.desk import EVE, R_PLAN, X_PLAN, Y_PLAN, at, send, sweep_and_work

pytestmark = pytest.mark.usefixtures("clock")


@pytest.mark.parity("post_job_retry")
def test_a_clerk_has_one_tried_at_once_and_its_success_hastens_the_others(same_writes, sign_in):
    with broken("correction"):
        send(*X_PLAN, *R_PLAN)
        send(*Y_PLAN)
    path = f"jobs/{correction().pk}/retry/"
    Both(same_writes, sign_in, "west", clerk=["kansai"]).post(f"/{path}", {}, path, 404)
    clerk = Both(same_writes, sign_in, "east", clerk=["tokyo"])
    assert audited(clerk.post(f"/{path}", {}, path, 202)) == [
        ("east", "tokyo", "Had job %(job)s tried again.")
    ]
    clerk.post(f"/{path}", {}, path, 422)
    sweep_and_work(at(EVE, "09:00") + timedelta(seconds=1))
    assert list(Job.objects.filter(kind="correction").values_list("state", flat=True)) == ["done", "done"]
