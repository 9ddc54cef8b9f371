"""A held run whose inputs have changed, and a run that repeats another."""

import pytest
from django.utils import timezone

from portal.workflows.billing.timeline import prepare_due_runs
from portal.workflows.runs.publishing import publish_run
from settlement.actors import OPERATOR
from settlement.models import Run
from tests.billing import scene
from tests.billing.scene import DAYS
from tests.portal.billing.test_timeline import FIRST, LAST, at, delivered, final_readings, tick
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs, settle

MONTH = "/billing/timeline/tokyo/2021-03/"
RUN = {"area": "tokyo", "first_date": "2021-03-01", "last_date": "2021-03-31", "stage": "kakuho"}
CHANGES = {
    "Meter readings": small.meters(small.READINGS, LAST),
    "Imbalance prices": small.prices(11, 8, FIRST, "preliminary"),
    "Plans": small.plans([("GY", "generation,BY,P1,,99,", 5)], FIRST),
    "Master data": "area,voltage,percent,valid_from\ntokyo,high,5,2021-03-31\n",
}


@scene_fixture
def draft(db):
    """A 確報 from estimates."""
    import_text(*scene.master(), *(file for day in DAYS for file in delivered(day)))
    return scene.settle_month(stage="kakuho", is_held=True)


@pytest.fixture
def user(db):
    return make_user("clerk", clerk=["tokyo"])


@pytest.mark.parametrize("kind", CHANGES)
def test_a_draft_is_not_published_once_an_input_has_changed(draft, user, sign_in, kind):
    clerk, program = sign_in(user), Program(user)
    form = PageForm.at(clerk, f"/billing/timeline/runs/{draft.pk}/", "Publish")
    import_text(CHANGES[kind])
    page = form.send(follow=True)
    assert f"{kind}: last changed by operator" in text(page)
    assert "/publish/" not in page.text
    assert program.post(f"runs/{draft.pk}/publish/", 409)[0]["code"] == "stale"
    assert program.get(f"runs/{draft.pk}/")["is_outdated"]
    assert not Run.objects.get().published_at


def test_an_outdated_draft_leads_to_the_run_that_replaces_it(draft, user, sign_in):
    clerk = sign_in(user)
    final_readings()
    page = text(clerk.get(MONTH))
    assert "A new run, because inputs have changed" in page
    assert "Check and publish" not in page
    assert "Review and publish" not in text(clerk.get(f"/runs/{draft.pk}/"))
    assert ("kakuho", LAST) in tick(at(4, 8))
    newer = Run.objects.filter(stage="kakuho").latest("pk")
    assert f"See the newer run {newer.pk}" in text(clerk.get(f"/billing/timeline/runs/{draft.pk}/"))
    assert Program(user).post(f"runs/{newer.pk}/publish/", 200)["published_at"]


def test_only_a_change_to_its_own_days_outdates_a_draft(draft, user):
    two_months, program = settle("tokyo", LAST, DAYS[2], "kakuho", is_held=True), Program(user)
    import_text(small.meters(small.READINGS, DAYS[2]), small.meters(small.READINGS, FIRST, "estimate"))
    program.post(f"runs/{two_months.pk}/publish/", 409)
    # As a program may do that was written when this operation read no body.
    assert program.client.post(f"/api/v1/runs/{draft.pk}/publish/").status_code == 200


@pytest.mark.parametrize(("published", "again"), [(at(4, 7), []), (at(4, 9), ["kakuho"])])
def test_a_report_that_was_outdated_when_it_was_published_is_prepared_again(draft, published, again):
    import_text(*(small.meters(small.READINGS, day) for day in (FIRST, LAST)), now=at(4, 8))
    publish_run(draft, actor=OPERATOR, now=published, refuse_superseded=False)
    for wanted in (again, []):
        runs = prepare_due_runs("tokyo", now=at(4, 9))
        assert [run.stage for run in runs if run.last_date == LAST] == wanted


def test_the_second_clerk_to_publish_is_told_that_it_was_done(draft, user, sign_in):
    form = PageForm.at(sign_in(user), f"/billing/timeline/runs/{draft.pk}/", "Publish")
    publish_run(draft, actor=OPERATOR, now=timezone.now())
    page = text(form.send(follow=True))
    assert "was published already" in page
    assert "have been told" not in page


def test_a_second_tab_starts_the_same_run_only_when_asked_again(draft, user, sign_in):
    clerk = sign_in(user)
    first, second, third = (PageForm.at(clerk, "/runs/new/", "Start the run").fill(**RUN) for _ in range(3))
    assert first.send().status_code == 302  # The held run is no reason to refuse one that is to be published.
    run_jobs()
    refused = second.send()
    assert f"run {Run.objects.latest('pk').pk}, which clerk started" in text(refused)
    assert Run.objects.count() == 2
    assert PageForm(clerk, refused, "Start another").send().status_code == 302
    final_readings()
    assert third.send().status_code == 302
    assert Run.objects.count() == 4
