from django.utils import timezone

from portal.models import Job
from tests.support.api import Program
from tests.support.world import make_user


def test_the_page_and_the_api_filter_jobs_alike(sign_in):
    clerk = make_user("clerk", clerk=["tokyo"])
    page, program = sign_in(clerk), Program(clerk)
    rows = [("invitations", "done", "tokyo"), ("invitations", "failed", "tokyo"), ("demo", "done", "tokyo")]
    done, failed, other, _far = (
        Job.objects.create(key=key, kind=kind, state=state, areas=area, created_at=timezone.now()).pk
        for key, (kind, state, area) in enumerate([*rows, ("invitations", "done", "kansai")])
    )
    for filters, expected in (
        ({}, [other, failed, done]),
        ({"kind": "invitations"}, [failed, done]),
        ({"kind": "invitations", "state": "done"}, [done]),
    ):
        assert [job.pk for job in page.get("/jobs/", filters).context["page"]] == expected
        assert [job["id"] for job in program.rows("jobs/", **filters)] == expected
