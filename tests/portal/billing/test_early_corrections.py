"""March 2021's bill has the charge date 12 May, and so is due on 11 June however early it is issued."""

from datetime import date

import time_machine

from billing.operations import issuing
from settlement.actors import OPERATOR
from tests.billing import scene
from tests.support.api import Program
from tests.support.desk import at
from tests.support.world import make_user


def test_a_clerk_is_warned_of_a_correction_that_falls_due_before_its_bill(market, sign_in):
    early = at(date(2021, 5, 6), "09:00")
    issuing.bill_run(scene.settle_month(), operator=scene.GRID, actor=OPERATOR, now=early)
    scene.set_prices("9", days=scene.DAYS[:1])
    (case,) = scene.resettle()
    clerk, warning = make_user("clerk", clerk=["tokyo"]), "fall due on 2021-06-07, before the documents"
    for day, is_warned in ((6, True), (12, False)):
        with time_machine.travel(at(date(2021, 5, day), "10:00").timestamp(), tick=False):
            page = sign_in(clerk).get(f"/billing/rebilling/{case.pk}/").text
            assert (warning in page, "that they correct (2021-06-11)" in page) == (is_warned, is_warned)
            record = Program(clerk).get(f"billings/{case.billings.get().pk}/")
            assert (warning in str(record["warnings"])) == is_warned
