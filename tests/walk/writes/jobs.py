from django.utils import timezone

from portal.access import viewer_of
from portal.models import Job
from portal.workflows.jobs.retrying import retry_job
from tests.portal.jobs.faulty import broken
from tests.support.desk import R_PLAN, X_PLAN, Y_PLAN, send
from tests.support.world import make_user
from tests.walk.writing import Call, Form, walks


def _stopped(plan, colleague):
    with broken("correction"):
        send(*plan)
    job = Job.objects.filter(kind="correction").latest("pk")
    return job.pk, {
        "meanwhile": lambda: retry_job(job, actor=viewer_of(colleague).as_clerk, now=timezone.now()),
        "says": ["Only a stopped job"],
    }


@walks("jobs:retry", "POST api:job-retry")
def having_one_tried_again(clock):
    clerk, second = make_user("clerk", clerk=["tokyo"]), make_user("second", clerk=["tokyo"])
    pk, retried = _stopped((*X_PLAN, *R_PLAN), second)
    yield Form(user=clerk, page=f"/jobs/{pk}/", button="Try", **retried)
    pk, retried = _stopped(Y_PLAN, second)
    yield Call(user=clerk, path=f"jobs/{pk}/retry/", **retried)
