"""March 2021: 確報 is due on 7 April, corrected plans on the 12th, 修正報 on the 20th, the bill on 12 May."""

from datetime import date

import pytest
import time_machine

from billing.models import Document
from billing.queries.timeline import timelines
from portal.models import Job, Notice
from portal.workflows.billing import bills as billing
from portal.workflows.billing import payments, timeline
from portal.workflows.runs.publishing import publish_run
from settlement.actors import OPERATOR
from settlement.models import Run
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import DAYS, MARCH
from tests.portal.ledger.scene import at
from tests.support import small_area as small
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, run_jobs

FIRST, LAST = DAYS[:2]


def delivered(day):
    return (
        small.plans(small.PLANS, day),
        small.meters(small.READINGS, day, "estimate"),
        small.prices(10, 8, day, "preliminary"),
    )


def final_readings():
    import_text(*(small.meters(small.READINGS, day) for day in (FIRST, LAST)))


@scene_fixture
def early(db):
    import_text(*scene.master(), *delivered(FIRST), *delivered(LAST))


def tick(now):
    """One round of the schedule. Gives the stage and last day of each run that it prepared."""
    known = list(Run.objects.values_list("pk", flat=True))
    with time_machine.travel(now):
        timeline.queue_preparation(now)
        run_jobs()
    return list(Run.objects.exclude(pk__in=known).order_by("pk").values_list("stage", "last_date"))


def publish(now, run=None):
    return publish_run(run or Run.objects.latest("pk"), actor=OPERATOR, now=now)


def steps(now, is_clerk=True):
    by_month = timelines("tokyo", [MARCH], now=now, documents=Document.objects.all(), is_clerk=is_clerk)
    return {step.name: step for step in by_month[MARCH]}


def standing(now, name):
    step = steps(now)[name]
    return step.state, list(map(str, step.waits_for))


def test_each_step_has_its_due_date_and_is_late_from_the_day_after(early):
    assert {name: step.due_date for name, step in steps(at(4, 1)).items()} == {
        "delivery": date(2021, 3, 31),
        "sokuho": date(2021, 3, 6),  # For the first day that is not reported yet.
        "kakuho": date(2021, 4, 7),
        "plans": date(2021, 4, 12),
        "shuseiho": date(2021, 4, 20),
        "prices": date(2021, 5, 12),
        "bill": date(2021, 5, 12),
        "payment": date(2021, 6, 11),
    }
    assert [steps(at(4, day))["kakuho"].is_late for day in (7, 8)] == [False, True]


def test_the_early_report_grows_daily_and_waits_for_a_clerk(early):
    assert tick(at(3, 31)) == [("sokuho", FIRST)]
    assert tick(at(3, 31)) == []
    assert standing(at(3, 31), "sokuho") == ("review", ["A clerk's check and publication"])
    assert not Run.objects.get().published_at
    publish(at(3, 31))
    assert standing(at(3, 31), "sokuho") == ("running", ["Delivery on 2021-03-31"])
    assert tick(at(4, 1)) == [("sokuho", LAST)]


def test_a_report_says_what_it_lacks_and_is_prepared_when_that_comes(db):
    plans, meters, prices = delivered(LAST)
    import_text(*scene.master(), *delivered(FIRST), plans)
    tick(at(4, 1))
    publish(at(4, 1))
    assert standing(at(4, 1), "sokuho")[1] == ["Meter readings for 2021-03-31", "Prices for 2021-03-31"]
    import_text(meters)
    assert tick(at(4, 1)) == []
    import_text(prices)
    assert tick(at(4, 1)) == [("sokuho", LAST)]


def test_a_month_goes_from_its_inputs_to_payment(early, clerks):
    tick(at(4, 1))
    publish(at(4, 1))
    assert standing(at(4, 1), "kakuho") == ("waiting", ["Final readings for 2021-03-30 – 2021-03-31"])
    final_readings()
    assert tick(at(4, 5)) == [("kakuho", LAST)]
    publish(at(4, 5))
    assert tick(at(4, 11)) == []
    assert standing(at(4, 11), "shuseiho") == ("waiting", ["Corrected plans"])
    assert tick(at(4, 12)) == [("shuseiho", LAST)]
    corrected = publish(at(4, 12))
    assert standing(at(4, 12), "prices") == ("waiting", ["Final prices for 2021-03-30 – 2021-03-31"])

    scene.set_prices("10.01", days=[FIRST, LAST])
    assert tick(at(5, 6)) == [("shuseiho", LAST)]
    assert standing(at(5, 6), "prices")[0] == "review"
    final = publish(at(5, 6))
    assert (steps(at(5, 6))["shuseiho"].run, steps(at(5, 6))["prices"].run) == (corrected, final)
    assert standing(at(5, 6), "bill") == ("review", ["A clerk's request"])
    bill = billing.request_bill(final, actor=clerks[0], now=at(5, 12))
    assert standing(at(5, 12), "bill") == ("review", ["A second clerk's approval"])
    billing.approve_bill(bill, actor=clerks[1], now=at(5, 12))
    assert tick(at(5, 12)) == []
    assert standing(at(5, 12), "payment") == ("waiting", ["Payment of documents: 2"])
    payments.record_payments(
        Document.objects.all(), paid_date=date(2021, 6, 1), actor=clerks[0], now=at(6, 1)
    )
    assert {step.state for step in steps(at(7, 1)).values()} == {"done"}


def test_reports_wait_for_final_readings_only_until_they_are_due(early):
    assert tick(at(4, 6)) == [("sokuho", LAST)]
    assert tick(at(4, 7)) == [("kakuho", LAST)]
    assert tick(at(4, 19)) == []
    assert tick(at(4, 20)) == [("shuseiho", LAST)]


def test_a_held_report_follows_its_inputs_and_an_overtaken_one_is_not_published(early):
    tick(at(4, 1))
    older = Run.objects.get()
    import_text(small.prices(11, 8, LAST, "preliminary"))
    assert tick(at(4, 1)) == [("sokuho", LAST)]
    publish(at(4, 1))
    with pytest.raises(Refused, match="later report"):
        publish(at(4, 1), older)
    import_text(small.prices(12, 8, LAST, "preliminary"))
    assert tick(at(4, 1)) == []


def test_plans_for_tomorrow_queue_no_job(early):
    tick(at(4, 1))
    import_text(small.plans(small.PLANS, DAYS[3]))
    tick(at(4, 1))
    assert Job.objects.filter(kind="preparation").count() == 1


def test_publishing_tells_holders_and_members_once(early):
    tick(at(4, 1))
    publish(at(4, 1))
    assert publish(at(4, 2)).published_at == at(4, 1)
    told = Notice.objects.filter(key__startswith="report:").values_list("party", "revision")
    assert sorted(told) == [("0001", 1), ("0002", 1), ("0003", 1), ("0004", 1)]


def test_only_clerks_see_a_rebill_before_it_is_issued(billed, clerks):
    scene.set_prices("9", days=[FIRST])
    (case,) = scene.resettle()
    assert steps(scene.NOW)["rebill"].state == "review"
    assert "rebill" not in steps(scene.NOW, is_clerk=False)
    scene.issue(scene.approve(case, *clerks))
    assert steps(scene.NOW, is_clerk=False)["rebill"].due_date == date(2021, 8, 2)
