"""Adopting calculated prices where none is published."""

from datetime import date, datetime

import pytest
from django.urls import reverse

from billing.models import Case
from portal.workflows.billing.case_jobs import find_revised_months
from portal.workflows.prices.findings import mark_checked
from pricing.models import Finding
from pricing.operations.adoption import adopt_prices
from pricing.operations.recalculation import catch_up
from pricing.queries.adoption import adoptable
from pricing.queries.inputs import Inputs
from pricing.queries.revisions import revisions
from settlement.actors import OPERATOR, Actor
from settlement.calc.arrays import MISSING
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.vocabulary import JAPAN
from tests.billing import scene as billing
from tests.pricing.scene import DAY, ONE_DAY, margins, market, parameters, published, units, whole_day
from tests.support import tiny
from tests.support.world import import_text, make_user, run_jobs, settle

pytestmark = pytest.mark.django_db
NO_EXTRAS = {"k_yen": 0, "l_yen": 0, "beta_is_monthly": 0, "beta_yen": 0}
LATER = datetime(2026, 8, 1, tzinfo=JAPAN)


def adopt(day=DAY, **options):
    usual = {"status": "final", "as_of": latest_number(), "actor": OPERATOR, "now": LATER}
    return adopt_prices(area="tokyo", first=day, last=day, reason="Not published", **usual | options)


def in_use():
    return Inputs(latest_number()).published("tokyo", DAY, "final")[0].tolist()


def test_a_calculated_price_is_settled_only_once_adopted_and_a_published_one_replaces_it():
    import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), *whole_day())
    catch_up(now=LATER)
    with pytest.raises(Refused, match="price"):
        settle("tokyo", DAY)
    adopt()
    assert settle("tokyo", DAY).published_at
    import_text(published(13))
    assert in_use() == [1300] * 48
    assert [one.is_adoption for one in revisions("tokyo", DAY, DAY, as_of=latest_number())] == [False, True]


def test_published_slots_stay_and_slots_that_have_not_ended_wait():
    import_text(*whole_day(), published([99, ""]))
    adopt(now=datetime(2026, 7, 1, 1, 45, tzinfo=JAPAN))
    assert in_use() == [9900, 1200, 1200] + [MISSING] * 45


def test_nothing_is_adopted_beside_a_final_price_or_in_another_clerks_area():
    import_text(*whole_day(), published(99))
    with pytest.raises(Refused, match="no calculated price"):
        adopt(status="preliminary")
    with pytest.raises(Refused, match="tokyo"):
        adopt(actor=Actor("west", areas=frozenset(["kansai"])))


def test_a_price_published_while_the_clerk_looked_is_not_overwritten():
    seen = import_text(*whole_day()).change.number
    import_text(published(99))
    with pytest.raises(Refused, match="changed since you looked"):
        adopt(as_of=seen)
    assert in_use() == [9900] * 48


def test_prices_whose_inputs_were_corrected_while_the_clerk_looked_are_not_adopted():
    seen = import_text(*whole_day()).change.number
    corrected = import_text(margins([3, 20])).change.number
    with pytest.raises(Refused, match="changed since you looked"):
        adopt(as_of=seen)
    import_text(margins(5, area="kansai"))
    assert [adopt(as_of=corrected).slot_count for _ in range(2)] == [48, 0]
    assert in_use() == [20000] + [1200] * 47


def test_a_day_with_a_miscount_waits_until_a_clerk_has_checked_it():
    import_text(*whole_day(), units(*[("P,other,plan", 1)] * 2))
    found = adoptable(
        area="tokyo", first=DAY, last=DAY + ONE_DAY, status="final", as_of=latest_number(), now=LATER
    )
    assert (found.days, found.doubtful_days) == ([], [DAY])
    assert all("2026-07-02" in str(problem) for problem in found.lacking)
    catch_up(now=LATER)
    mark_checked([Finding.objects.get().pk], note="Two units", actor=OPERATOR, now=LATER)
    assert adopt().slot_count == 48


def test_a_revised_price_for_a_billed_month_starts_re_billing_but_a_calculated_one_does_not():
    billing.load()
    billing.bill()
    day = date(2021, 3, 30)
    k_and_l = parameters("2020-04-01", "tokyo", **NO_EXTRAS)
    for revision, cases in (([market(day, alpha_final=50), k_and_l], 0), ([published(50, day)], 1)):
        import_text(*revision)
        catch_up(now=LATER)
        find_revised_months(LATER)
        run_jobs()
        assert Case.objects.count() == cases
        assert Finding.objects.filter(state="open").count() == 1 - cases


def test_the_clerks_who_publish_and_approve_a_month_are_warned_of_its_open_checks(sign_in):
    billing.load()
    day, user = date(2021, 3, 30), make_user("clerk", clerk=["tokyo"])
    import_text(market(day, alpha_final=50), parameters("2020-04-01", "tokyo", **NO_EXTRAS))
    catch_up(now=LATER)
    run, client = billing.settle_month(), sign_in(user)
    pages = [f"/billing/timeline/runs/{run.pk}/"]
    pages.append(client.post(reverse("billing:request-bill", args=[run.pk])).url)
    assert ["Price checks still open: 1." in client.get(url).text for url in pages] == [True, True]
    mark_checked([Finding.objects.get().pk], note="As published", actor=OPERATOR, now=LATER)
    assert not any("still open" in client.get(url).text for url in pages)
