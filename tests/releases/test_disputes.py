"""What the migrations make of the disputes and cases that 0.1.0 stored, which knew no outcomes."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps

from billing.models import Case, Dispute
from billing.models.cases import UPHELD_CAUSE
from portal.models import Notice
from portal.workflows.billing import case_jobs, cases, disputes
from tests.billing import scene
from tests.billing.conftest import billed, clerks, market  # noqa: F401
from tests.billing.disputing import CAUSE, accept, ask, issue, mend_meter, rebill, request, resettle
from tests.billing.scene import DAYS, MARCH, NOW

pytestmark = pytest.mark.usefixtures("billed")
migration = import_module("billing.migrations.0004_stored_outcomes")
HOUR = timedelta(hours=1)


@pytest.fixture
def two(request):
    return request.getfixturevalue("clerks")


def stored_as_upheld(case, at, **options):
    dispute = ask(**options)
    Dispute.objects.filter(pk=dispute.pk).update(state="upheld", case=case, closed_at=at)
    return dispute


def migrate(*stored):
    migration.note_outcomes(apps, None)
    migration.note_successors(apps, None)
    return [Dispute.objects.get(pk=dispute.pk).status for dispute in stored]


def test_only_a_later_correction_of_what_was_disputed_is_an_outcome_and_the_rest_can_still_end(two):
    (case,) = mend_meter()
    rebill(case, two)
    corrected = stored_as_upheld(case, NOW - HOUR, day=DAYS[0])
    other_day = stored_as_upheld(case, NOW - HOUR, day=DAYS[1])
    too_late = stored_as_upheld(case, NOW + HOUR)
    other_contract = stored_as_upheld(case, NOW - HOUR, contract="GY")
    stored = corrected, other_day, too_late, other_contract
    assert migrate(*stored) == ["corrected", "upheld", "upheld", "upheld"]

    case_jobs.find_revised_months(NOW)
    assert Notice.objects.filter(key__startswith="uncorrected:", closed_at=None).count() == 3
    disputes.end_dispute(other_contract, reason="Less than a kWh", actor=two[0], now=NOW)
    assert disputes.put_into_case(other_day, actor=two[0], now=NOW).is_new
    rebill(mend_meter(DAYS[1])[0], two)
    statuses = [dispute.status for dispute in Dispute.objects.order_by("pk")]
    assert statuses == ["corrected", "corrected", "corrected", "unchanged"]


def test_a_case_that_awaited_approval_corrects_only_the_disputes_that_were_upheld_before_that(two):
    case = request(mend_meter()[0], two[0])
    before, after = stored_as_upheld(case, NOW - HOUR, day=DAYS[0]), stored_as_upheld(case, NOW + HOUR)
    migrate()
    issue(accept(case, two[1]))
    before.refresh_from_db(), after.refresh_from_db()
    assert (before.status, after.status, after.case.state) == ("corrected", "upheld", "open")


def test_a_case_that_an_upholding_closed_names_its_successor_which_gets_the_clerks_cause(two):
    scene.set_prices("9", "7", days=DAYS[:2])
    found = request(resettle()[0], two[0])
    span = {"areas": ["tokyo"], "first_month": MARCH, "last_month": MARCH}
    taker = cases.open_case(cause=UPHELD_CAUSE, **span, actor=two[1], now=NOW)
    Case.objects.update(successor=None)
    Case.objects.filter(pk=taker.pk).update(origin="dispute")
    migrate(stored_as_upheld(taker, NOW))
    found.refresh_from_db()
    assert (found.successor, found.successor.cause) == (taker, CAUSE)
