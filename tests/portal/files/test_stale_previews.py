"""An import does what its preview said, or nothing."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.access import viewer_of
from portal.models import Job, JobState
from portal.workflows.files import previews
from settlement.calc.plan_edits import as_one_plan
from settlement.models import Change
from settlement.operations import changes
from settlement.queries.changes import latest_number
from settlement.queries.plans import submissions
from tests.portal.master.scene import ENDED, POINTS, again, said, two_clerks
from tests.support import tiny
from tests.support.api import upload
from tests.support.forms import PageForm
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user, run_jobs

PARTIES = "party,name,registration_number,address\n"


def reading(point, kwh):
    return f"point,date,quality,{SLOT_HEADINGS}\n{point},{tiny.DAY},final,{flat(kwh)}\n"


def previewed(client, text):
    page = client.post("/files/upload/", {"files": upload(text)})["Location"]
    run_jobs()
    return PageForm.at(client, page, "Save the import")


@pytest.fixture
def form(db, sign_in):
    return previewed(sign_in(two_clerks()[0]), reading("01", 61))


def last_import():
    run_jobs()
    return Job.objects.filter(kind="import").latest("pk")


def while_storing(monkeypatch, write):
    """Calls `write` with the next import's time of arrival, after that has been checked."""
    begin = changes.begin_change

    def after_the_write(**about):
        monkeypatch.setattr(changes, "begin_change", begin)
        write(about["now"])
        return begin(**about)

    monkeypatch.setattr(changes, "begin_change", after_the_write)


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


@pytest.mark.parametrize(
    ("ours", "theirs", "is_stored"),
    [
        (reading("01", 61), reading("01", 77), False),
        (reading("01", 61), reading("02", 77), True),
        (tiny.plans().replace("80", "81"), tiny.plans().replace("80", "82"), False),
        (f"{PARTIES}2,Ours,,\n", f"{PARTIES}2,Theirs,,\n", False),
        (ENDED, f"{POINTS}03,New,high,L,2,2020-01-01,\n", False),
        (ENDED, f"{PARTIES}9,New,,\n", True),
    ],
    ids=["same reading", "other reading", "same plan", "same row", "new dependant", "other row"],
)
def test_so_it_does_if_a_colleague_writes_while_it_is_storing(
    db, sign_in, monkeypatch, ours, theirs, is_stored
):
    previewed(sign_in(two_clerks()[0]), ours).send()
    before = latest_number()
    while_storing(monkeypatch, lambda arrived: import_text(theirs, now=arrived - timedelta(seconds=1)))
    assert (last_import().state == JobState.DONE, latest_number()) == (is_stored, before + 1 + is_stored)
    assert not Change.objects.filter(number=None).exists()


def test_a_participants_later_plan_refuses_nothing_and_stands(db, sign_in, monkeypatch):
    day = timezone.localdate() + timedelta(days=3)
    previewed(sign_in(two_clerks()[0]), tiny.plans(day)).send()
    theirs = "".join(line for line in tiny.plans(day).splitlines(True) if not line.startswith("G,"))
    staff = viewer_of(make_user("staff", staff=["2"])).as_staff
    while_storing(monkeypatch, lambda _: import_text(theirs.replace(",80", ",82"), actor=staff))
    assert last_import().state == JobState.DONE
    plans = submissions(["G", "L"], day, latest_number())
    assert {code: as_one_plan(sent).kwh.max() for code, sent in plans.items()} == {"G": 100, "L": 82}
