"""The small area, in which X also has the 特例① group BF with the plants F1 and F2."""

from datetime import timedelta

from django.utils import timezone

from portal.queries.fit.uptake import uptake_of
from portal.workflows.fit.notices import tell_of_fit_figures
from settlement.calc.plans import Plan
from tests.portal.plans.scene import EARLY, line, load, plan_day_of
from tests.support import small_area
from tests.support.small_area import DAY, series
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

FIGURES = f"plans/GX/{DAY}/fit-figures/"
TAKE = f"plans/GX/{DAY}/draft/take-fit-figures/"
URL = f"/fit/days/GX/{DAY}/"
FIRST, SECOND = "two_days_before", "day_before"
GROUPS = "group,contract,name,effective_from,scheme\n"
PLANTS = "plant,name,group,valid_from,valid_to\n"
FIT_MASTER = (
    f"{GROUPS}BF,GX,Solar,,fit1\n",
    f"{PLANTS}F1,Hill panels,BF,2016-04-01,\nF2,Bay panels,BF,2016-04-01,\n",
)


def figures(notice, day=DAY, group="BF", **kwh):
    return series("group,plant,date,fit_notice", [(f"{group},{p},{day},{notice}", v) for p, v in kwh.items()])


def give(notice, **kwh):
    """Loads figures, and lets the periodic task see them."""
    outcome = import_text(figures(notice, **kwh))
    tell_of_fit_figures(timezone.now())
    return outcome.change


def plan_with(sale=300, **plants):
    own = [line("generation", kwh, group="BF", point=plant) for plant, kwh in plants.items()]
    ordinary = line("generation", 300, group="BX", point="P1", priority=1)
    return Plan.of([ordinary, *own, line("sale", sale, counterparty="007")])


def state_of(user, now=EARLY):
    return uptake_of(plan_day_of(user, now)).state


@scene_fixture
def xavier(db, clock):
    load(*small_area.MASTER, *FIT_MASTER, small_area.prices("10.01", "8.03", DAY - timedelta(days=2)))
    return make_user("xavier", staff=["0001"])
