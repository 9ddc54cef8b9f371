"""A participant's own portal: three days of July 2026, from its members' forecasts to the TSO's bill."""

from datetime import timedelta

from django.utils import timezone

from portal.demo.market.names import registration_number
from portal.queries.members.forecast_files import DayFigures
from portal.queries.members.groups import get_group
from portal.queries.members.invoices import read_month
from portal.workflows.bill_checks.bills import enter_bill
from portal.workflows.bill_checks.slots import load_slots
from portal.workflows.members.forecasts import send_forecasts
from portal.workflows.members.invoices import issue_invoices
from settlement.vocabulary import slot_start
from tests.billing.scene import PARTIES
from tests.portal.bill_checks import scene
from tests.portal.bill_checks.scene import DAYS, FINAL, MONTH, PAGE, PRELIMINARY
from tests.releases.scenes.acting import add_user, by, do_scheduled_work, gets, viewer
from tests.support.api import upload
from tests.support.world import import_text

NOW = slot_start(MONTH + timedelta(days=66), 18)
STEPS = [
    *gets("staff", "company/estimates/", "runs/", "runs/1/filled/", "statements/2026-07/G/"),
    *gets("staff", "members/L/months/2026-07/", "external-contracts/2026-07/", "bill-checks/", PAGE),
    *gets("member", "member-invoices/", "member-invoices/1/pdf/"),
    ["import", scene.prices("final", PRELIMINARY)],
    ["command", "settle", "--area=tokyo", "--month=2026-07", "--stage=shuseiho"],
    *gets("staff", "statements/2026-07/L/"),
]


def fill(clock):
    clock.move_to(slot_start(MONTH - timedelta(days=1), 18))
    add_user("staff", staff=["1"])
    add_user("member", retailer=["2"])
    import_text(*scene.MASTER, *scene.planned(), "contract,sharing_rule\nL,as_alone\n")
    figures = [DayFigures(DAYS[1], [200] * 48)]
    send_forecasts(get_group(viewer("member"), "L"), "2", figures, now=timezone.now())

    clock.move_to(slot_start(DAYS[2], 18))
    with_a_gap = scene.readings("estimate", ("01", "P1", "P2"), DAYS[1:2])
    import_text(
        scene.readings("estimate", days=DAYS[:1]), with_a_gap, scene.prices("preliminary", PRELIMINARY)
    )
    do_scheduled_work()

    clock.move_to(NOW)
    import_text(scene.readings(), scene.prices("final", FINAL))
    do_scheduled_work()
    staff, wrong = viewer("staff").user, {"price": PRELIMINARY.get}
    enter_bill(scene.month_of(staff), scene.bill(scene.demand(**wrong)) | {"number": "T-1"}, **by("staff"))
    load_slots(scene.month_of(staff), upload(scene.slots_file(**wrong)), **by("staff"))
    import_text(f"{PARTIES}1,Aozora Power,{registration_number('60013')},1 Main Street\n")
    issue_invoices(read_month("L", "1", MONTH), actor=viewer("staff").as_staff, now=NOW)
