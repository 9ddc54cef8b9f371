"""A job can end while its page is being made. The page must then show the result, or load again."""

import re

import pytest
from django.db import connection
from django.utils import timezone

from portal.models import Job, JobState, User
from portal.workflows.billing import bills, cases, timeline
from portal.workflows.prices.calculation import queue_calculation
from portal.workflows.statements.comparisons import queue_comparison
from settlement.queries.bases import Basis
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH, NOW
from tests.pricing import scene as pricing
from tests.support.reading import text
from tests.support.world import import_text, run_jobs


@pytest.fixture
def first(clerks):
    return clerks[0]


@pytest.fixture
def draft(market, first):
    return timeline.prepare_run("tokyo", MARCH, "shuseiho", actor=first, now=NOW)[0]


@pytest.fixture
def run_page(draft):
    return f"/runs/{draft.pk}/"


@pytest.fixture
def review_page(draft):
    return f"/billing/timeline/runs/{draft.pk}/"


@pytest.fixture
def timeline_page(draft):
    return "/billing/timeline/tokyo/2021-03/"


@pytest.fixture
def bill_page(market, clerks):
    billing = bills.request_bill(scene.settle_month(), actor=clerks[0], now=NOW)
    bills.approve_bill(billing, actor=clerks[1], now=NOW)
    return f"/billing/timeline/bills/{billing.pk}/"


@pytest.fixture
def case_page(billed, first):
    case = cases.open_case(
        cause="Prices", areas=["tokyo"], first_month=MARCH, last_month=MARCH, actor=first, now=NOW
    )
    scene.set_prices("9", days=DAYS[:2])
    cases.work_out_again(case, actor=first, now=NOW)
    return f"/billing/rebilling/{case.pk}/"


@pytest.fixture
def comparison_page(market, first):
    before = scene.settle_month(stage="kakuho")
    scene.set_prices("9")
    after = scene.settle_month()
    user = User.objects.get(pk=first.user_id)
    queue_comparison(Basis.of_run(before), Basis.of_run(after), user=user, now=NOW)
    return f"/statements/why/{before.pk}/{after.pk}/"


@pytest.fixture
def findings_page(first):
    import_text(*pricing.whole_day(margin=[5, 20]), pricing.published(12))
    queue_calculation(timezone.now())
    return "/prices/checks/"


def ending_the_jobs_before_they_are_read():
    """Returns an execute wrapper that lets the workers finish just before the first query about jobs."""
    waiting = [run_jobs]

    def wrapper(execute, sql, params, many, context):
        if waiting and Job._meta.db_table in sql:
            waiting.pop()()
        return execute(sql, params, many, context)

    return wrapper


def content(response):
    return text(response).partition("Sign out")[2]


def is_polling(response):
    return bool(re.search(r'hx-get="/jobs/\d+/progress/"', response.text))


@pytest.mark.parametrize("page", ["run", "review", "timeline", "bill", "case", "comparison", "findings"])
def test_a_page_shows_the_result_of_a_job_that_ends_while_it_is_made(page, request, sign_in):
    url = request.getfixturevalue(f"{page}_page")
    client = sign_in(User.objects.get(username="first"))
    waiting = client.get(url)
    assert is_polling(waiting)

    with connection.execute_wrapper(ending_the_jobs_before_they_are_read()):
        overtaken = client.get(url)

    assert set(Job.objects.values_list("state", flat=True)) == {JobState.DONE}
    finished = client.get(url)
    assert not is_polling(finished)
    assert content(overtaken) == content(finished) != content(waiting)
