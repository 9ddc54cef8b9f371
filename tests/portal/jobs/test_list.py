import re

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


def test_no_two_kinds_have_one_name_in_the_filter(sign_in):
    page = sign_in(make_user("clerk", clerk=["tokyo"]), "ja").get("/jobs/")
    names = re.findall(
        '<option value="[^"]+">([^<]+)', page.text.split('name="kind"')[1].split("</select>")[0]
    )
    assert len(set(names)) == len(names)
    assert '<option value="settlement">算定<' in page.text
