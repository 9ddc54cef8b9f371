from datetime import date, timedelta

import time_machine

from portal.demo import inputs
from portal.demo.frame import Demo
from portal.demo.market import Market, Spec
from portal.models import User
from portal.queries.plans.days import find_plan_day
from portal.workflows.desk.corrections import follow_the_clock
from settlement.models import Mismatch
from tests.support.desk import at

SMALL = Spec(generation_contracts=2, demand_contracts=2, plants=4, trade_lines=18, supply_points=3)


def test_the_demo_has_a_mismatch_to_mend_whenever_it_is_opened(db):
    new_year, market = date(2027, 1, 1), Market(SMALL)
    for step, days, hour in ((inputs.fill, 0, "23:45"), (inputs.keep_current, 4, "00:05")):
        demo = Demo(at(new_year + timedelta(days=days), hour), "unused", market)
        with time_machine.travel(demo.now.timestamp(), tick=False):
            step(demo)
            demo.run_jobs()
            follow_the_clock(demo.now)
        live = Mismatch.objects.get(
            date=demo.today + timedelta(days=1),
            party=market.first_generator,
            other_party=market.first_retailer,
        )
        assert (live.state, live.has_fix) == ("open", True)
        assert live.next_gate(demo.now) > demo.now + timedelta(hours=16)
        sheet = find_plan_day(User.objects.get(username="generator"), live.contract, live.date, demo.now)
        assert demo.now - timedelta(days=1) < sheet.version.received_at < demo.now
