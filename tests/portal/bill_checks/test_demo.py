from datetime import datetime, timedelta

import pytest
import time_machine

from portal.demo.steps import demo_of_this_mode, fill_demo, keep_demo_current
from portal.models import User
from portal.workflows.company.estimates import update_all_estimates
from settlement.queries.changes import latest_number
from settlement.vocabulary import JAPAN
from tests.support.api import Program


@pytest.mark.once
@pytest.mark.slow
def test_the_participants_demo_has_wrong_bills_and_a_right_one(db, participant_mode):
    now = datetime(2027, 3, 3, 10, tzinfo=JAPAN)
    with time_machine.travel(now, tick=False):
        fill_demo(demo_of_this_mode(now, "unused"))
        program = Program(User.objects.get(username="colleague"))
        rows = {row["contract"]: row for row in program.rows("bill-checks/", month="2027-01")}
        assert {code: (row["area"], row["state"], row["caveats"]) for code, row in rows.items()} == {
            "G0013": ("tokyo", "no_bill", []),
            "L0013": ("tokyo", "differs", []),
            "L0014": ("chubu", "agrees", []),
            "L0016": ("kansai", "differs", []),
        }
        for contract, causes in (("L0013", ["actual", "preliminary"]), ("L0016", ["day_doubled"])):
            assert [
                one["cause"] for one in program.get(f"bill-checks/2027-01/{contract}/")["causes"]
            ] == causes
    with time_machine.travel(now := now + timedelta(days=2), tick=False):
        number = latest_number()
        keep_demo_current(demo_of_this_mode(now))
        assert latest_number() > number
        update_all_estimates(now=now)
        (row,) = program.rows("bill-checks/", month="2027-02", contract="L0013")
        assert [one["message"] for one in row["caveats"]] == [
            "Our prices for 2027-02-01 – 2027-02-28 are preliminary.",
            "Our figures may leave out the readings of points that we have not registered yet.",
        ]
