"""An import does what its preview said, or nothing."""

import pytest

from portal.models import Job, JobState
from portal.workflows.files import previews
from settlement.queries.changes import latest_number
from tests.portal.master.scene import again, said, two_clerks
from tests.support import tiny
from tests.support.api import upload
from tests.support.forms import PageForm
from tests.support.world import SLOT_HEADINGS, flat, import_text, run_jobs


def reading(point, kwh):
    return f"point,date,quality,{SLOT_HEADINGS}\n{point},{tiny.DAY},final,{flat(kwh)}\n"


@pytest.fixture
def form(db, sign_in):
    client = sign_in(two_clerks()[0])
    page = client.post("/files/upload/", {"files": upload(reading("01", 61))})["Location"]
    run_jobs()
    return PageForm.at(client, page, "Save the import")


def last_import():
    run_jobs()
    return Job.objects.filter(kind="import").latest("pk")


def test_another_points_readings_for_the_same_day_refuse_nothing(form):
    import_text(reading("02", 1))
    form.send()
    import_text(reading("02", 2))
    assert last_import().result["change"] == latest_number()


def test_the_refusal_shows_the_preview_as_it_is_now_and_can_be_saved(form):
    import_text(reading("01", 77))
    refused = form.send()
    assert "77.000 ⇒ 61.000" in said(refused)
    again(form.client, refused, "Save the import")
    assert last_import().state == JobState.DONE


@pytest.mark.parametrize("is_large", [False, True])
def test_the_job_holds_the_import_to_its_preview(form, monkeypatch, is_large):
    if is_large:
        monkeypatch.setattr(previews, "MAX_REHEARSED_AT_ONCE", 0)
    else:
        form.send()
    theirs = import_text(reading("01", 77)).change.number
    page = form.send()["Location"]
    assert (last_import().state, latest_number()) == (JobState.FAILED, theirs)
    assert "changes what this import would do" in said(form.client.get(page))
