"""What March 2021's first bill waits for, and when it is still the portal's to issue."""

from datetime import timedelta

import pytest

from portal.workflows.billing import bills
from portal.workflows.runs.corrected_plans import record_none_sent
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import MARCH, NOW
from tests.portal.billing.test_timeline import LAST, at, standing, steps, tick
from tests.support import small_area as small
from tests.support import small_special as special
from tests.support.world import import_text, make_user

PAGE = "/billing/timeline/tokyo/2021-03/"
AWAIT = scene.parameter("await_corrected_plans", 1, MARCH)
WAITS = "The bill for 2021-03 waits for OCCTO"


def test_a_report_from_before_the_wait_is_not_billed(market, clerks, sign_in):
    run, (first, second) = scene.settle_month(), clerks
    client = sign_in(make_user("third", clerk=["tokyo"]))
    change = import_text(AWAIT).change
    assert standing(NOW, "bill")[0] == "waiting"
    assert "Ask for approval" not in client.get(PAGE).text
    with pytest.raises(Refused, match=WAITS):
        bills.request_bill(run, actor=first, now=NOW)

    scene.withdraw(change)
    billing = bills.request_bill(run, actor=first, now=NOW)
    import_text(AWAIT)
    page = client.get(f"/billing/timeline/bills/{billing.pk}/").text
    assert (WAITS in page, "Approve and issue" in page) == (True, False)
    with pytest.raises(Refused, match=WAITS):
        bills.approve_bill(billing, actor=second, now=NOW)

    record_none_sent("tokyo", MARCH, actor=first, now=NOW)
    bills.approve_bill(billing, actor=second, now=NOW)
    assert billing.state == "approved"


def test_a_report_from_before_the_corrected_plans_is_not_billed(market, clerks):
    run = scene.settle_month()
    import_text(special.corrected(("007", "demand,,,,,", 160)).replace(str(small.DAY), str(LAST)))
    with pytest.raises(Refused, match="Inputs have changed"):
        bills.request_bill(run, actor=clerks[0], now=NOW)


def test_a_month_is_left_to_another_system_only_if_it_billed_every_contract(market, sign_in):
    now = at(12, 1)
    import_text(scene.outside("007,2021-03,1920,19000,1900,0,0,0"))
    assert [stage for stage, last in tick(now) if last == LAST] == ["sokuho", "kakuho", "shuseiho"]
    assert (steps(now)["bill"].state, steps(now)["bill"].is_late) == ("waiting", True)
    assert not steps(now)["payment"].is_late
    assert steps(now)["payment"].due_date >= now.date() + timedelta(days=30)
    assert "billed some contracts" in sign_in(make_user("yuki", staff=["0002"])).get(PAGE).text

    import_text(scene.outside("GX,2021-03,0,0,0,0,0,0", "GY,2021-03,0,0,0,1,8,0"))
    assert (steps(now)["bill"].state, steps(now)["bill"].is_late) == ("skipped", False)
