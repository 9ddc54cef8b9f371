"""What is withheld from a viewer is not in the template's context at all."""

from portal.workflows.plans.drafts import save_draft
from portal.workflows.plans.submissions import submit_plans
from settlement.calc.plans import Plan
from tests.portal.plans.scene import EARLY, URL, line, load, plan_day_of, plan_of_x
from tests.support import small_area
from tests.support.api import Program
from tests.support.desk import X_PLAN
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import make_user


def test_a_receipt_tells_a_colleague_nothing_of_the_senders_other_parties(xavier, planned, sign_in):
    both = make_user("both", staff=["0001", "0003"])
    demand = Plan.of([line("demand", 777)])
    plans = {("GX", DAY): plan_of_x(), ("GX", NEXT_DAY): plan_of_x(), ("007", DAY): demand}
    number = submit_plans(both, plans, now=EARLY).change.number
    for user, contracts, unchanged in ((both, ["007", "GX"], 1), (xavier, ["GX"], None)):
        client = sign_in(user)
        context = client.get(f"/plans/receipts/{number}/").context
        assert "change" not in context
        assert [entry.version.contract for entry in context["receipt"].plans] == contracts
        assert context["receipt"].unchanged_count == unchanged
        for query, counts in (({}, [len(contracts)]), ({"date": NEXT_DAY}, [1]), ({"contract": "GY"}, [])):
            on_page = [row["plan_count"] for row in client.get("/plans/receipts/", query).context["page"]]
            assert on_page == [row["plan_count"] for row in Program(user).rows("submissions/", **query)]
            assert on_page == counts


def test_a_days_page_holds_no_draft_for_a_clerk_and_only_the_shared_trade_of_a_counterparty(xavier, sign_in):
    theirs = [("007", "purchase,,,GX,,", 150), ("007", "purchase,,,GY,,", 777), ("007", "demand,,,,,", 927)]
    load(small_area.plans([*X_PLAN, *theirs]))
    save_draft(plan_day_of(xavier), plan_of_x(555), stamp=plan_day_of(xavier).stamp)

    checked = sign_in(xavier).get(URL).context["report"].checked
    assert set(checked.precheck.corrected.plans.kwh.flat) == {150, 300}
    plan_day = sign_in(make_user("clerk", clerk=["tokyo"])).get(URL).context["plan_day"]
    assert (plan_day.draft, set(plan_day.working.kwh.flat)) == (None, {300})
