"""Every way to publish a run leaves the same audit entry and notices."""

import io
from unittest.mock import patch

import pytest
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone, translation

from portal.jobs.kinds import kind_of
from portal.jobs.runner import run_job
from portal.models import AuditEntry, Job, JobState, Notice
from portal.workflows.runs import links
from portal.workflows.runs.publishing import publish_run
from settlement.actors import OPERATOR, no_progress
from settlement.models import Run
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH
from tests.support.api import Program
from tests.support.reading import text
from tests.support.world import make_user, run_jobs, settle

PARTIES = ["0001", "0002", "0003", "0004"]
NEW_RUN = {"area": "tokyo", "first_date": "2021-03-01", "last_date": "2021-03-31", "ending": "publish"}


@pytest.fixture(autouse=True)
def _market(db):
    scene.load()


@pytest.fixture
def clerk(sign_in):
    return sign_in(make_user("clerk", clerk=["tokyo"]))


def command(arguments):
    call_command("settle", "--area=tokyo", *arguments.split(), stdout=io.StringIO(), stderr=io.StringIO())
    return Run.objects.latest("pk")


def publishers(run):
    entries = AuditEntry.objects.filter(action="Published run %(run)s.", params={"run": str(run.pk)})
    return list(entries.values_list("actor", "area"))


def notices(run):
    told = Notice.objects.filter(key__startswith="report:").order_by("party")
    return [notice for notice in told if notice.params["run"] == str(run.pk)]


def english(notice):
    with translation.override("en"):
        return notice.text


@pytest.mark.parametrize("option", ["", "--bill"])
def test_the_command_tells_each_party_and_is_audited(option):
    run = command(f"--month 2021-03 --stage shuseiho {option}")
    assert publishers(run) == [("operator", "tokyo")]
    assert [(notice.key, notice.url) for notice in notices(run)] == [
        (f"report:tokyo:2021-03-01:shuseiho:{party}", "/billing/timeline/tokyo/2021-03/") for party in PARTIES
    ]


def test_the_written_out_links_are_the_pages_addresses():
    assert links.run_url(7) == reverse("runs:detail", args=[7])
    assert links.timeline_url("tokyo", MARCH) == reverse("billing:timeline", args=["tokyo", MARCH])
    assert links.statements_url(2020) == f"{reverse('statements:list')}?period=FY2020"


def test_the_command_publishes_without_loading_the_pages(settings):
    settings.ROOT_URLCONF = "a.module.that.cannot.be.imported"
    assert len(notices(command("--month 2021-03 --stage shuseiho"))) == 4


def test_a_job_that_dies_while_publishing_leaves_nothing_and_publishes_once_when_repeated(clerk):
    clerk.post("/runs/new/", NEW_RUN | {"stage": "kakuho"})
    job = Job.objects.get(kind="settlement")
    with (
        patch("portal.workflows.runs.publishing.notify", side_effect=KeyboardInterrupt),
        pytest.raises(KeyboardInterrupt),
    ):
        run_job(job.pk)
    run = Run.objects.get()
    assert (run.state, run.published_at, publishers(run), run.charges.count()) == ("pending", None, [], 0)
    for _ in range(2):
        kind_of(job).run(job, no_progress)
    assert publishers(run) == [("clerk", "tokyo")]
    assert [(notice.party, notice.revision) for notice in notices(run)] == [(party, 1) for party in PARTIES]


def test_the_page_refuses_an_earlier_stage_after_a_later_one_but_keeps_it_as_a_trial(clerk):
    scene.settle_month()
    refused = clerk.post("/runs/new/", NEW_RUN | {"stage": "kakuho"})
    assert "published already, so this run cannot be published" in text(refused)
    assert Run.objects.count() == 1
    assert clerk.post("/runs/new/", NEW_RUN | {"stage": "kakuho", "ending": "trial"}).status_code == 302


def test_a_run_that_is_overtaken_in_the_queue_is_held_and_says_so(clerk):
    url = clerk.post("/runs/new/", NEW_RUN | {"stage": "kakuho"}).url
    scene.settle_month()
    run_jobs()
    run = Run.objects.get(stage="kakuho")
    assert (run.state, run.is_held, run.published_at, notices(run)) == ("complete", True, None, [])
    assert Job.objects.get(key=f"run:{run.pk}").state == JobState.DONE
    assert AuditEntry.objects.filter(action__contains="is held").get().actor == "clerk"
    assert f"Run {run.pk} is held" in text(clerk.get("/notices/"))
    page = text(clerk.get(url))
    assert "This run is held, and cannot be published" in page
    assert "Review and publish" not in page


@pytest.mark.parametrize("way", ["command", "api"])
def test_the_command_and_the_api_publish_an_earlier_stage_and_say_that_the_later_one_stands(way):
    later = scene.settle_month()
    if way == "command":
        command("--month 2021-03 --stage kakuho")
    else:
        Program(make_user("clerk", clerk=["tokyo"])).post("runs/", 202, NEW_RUN | {"stage": "kakuho"})
        run_jobs()
    run = Run.objects.get(stage="kakuho", published_at__isnull=False)
    assert list(map(english, notices(run))) == 4 * [
        "The confirmed report for 2021-03-01 to 2021-03-31 is published. "
        "It does not replace the later report that was published before it."
    ]
    assert len(notices(later)) == 4


def test_a_run_that_finishes_after_a_newer_one_of_its_stage_tells_nobody():
    Program(make_user("clerk", clerk=["tokyo"])).post("runs/", 202, NEW_RUN | {"stage": "kakuho"})
    newer = scene.settle_month(stage="kakuho")
    run_jobs()
    older = Run.objects.earliest("pk")
    assert (publishers(older), notices(older), len(notices(newer))) == ([("clerk", "tokyo")], [], 4)


@pytest.mark.parametrize(("first", "last"), [DAYS[:1] * 2, DAYS[1:3]], ids=["one day", "two months"])
def test_a_run_that_the_timeline_omits_has_its_own_notice_which_leads_to_statements(sign_in, first, last):
    whole, run = scene.settle_month(), settle("tokyo", first, last)
    assert (len(notices(whole)), len(notices(run))) == (4, 4)
    notice = notices(run)[2]
    assert english(notice) == f"The corrected report for {first} to {last} is published."
    page = sign_in(make_user("r", staff=["0003"])).get(notice.url)
    assert run in page.context["page"][0].basis.runs.values()


def test_one_day_can_be_published_again_after_the_days_that_follow_it(clerk):
    month = settle("tokyo", MARCH, DAYS[1], "sokuho")
    one_day = {"stage": "sokuho", "first_date": DAYS[0], "last_date": DAYS[0]}
    clerk.post("/runs/new/", NEW_RUN | one_day)
    run_jobs()
    assert (len(notices(Run.objects.latest("pk"))), len(notices(month))) == (4, 4)
    held = settle("tokyo", DAYS[0], stage="sokuho", is_held=True)
    assert publish_run(held, actor=OPERATOR, now=timezone.now()).published_at


def test_a_rebills_run_is_published_with_its_documents_and_sends_no_report_notice():
    scene.bill()
    scene.set_prices("9")
    case = scene.approve(scene.resettle()[0], scene.clerk("first"), scene.clerk("second"))
    for _ in range(2):
        scene.issue(case)
    run = case.billings.get().run
    assert run.published_at == scene.NOW
    assert (publishers(run), notices(run)) == ([("operator", "tokyo")], [])
