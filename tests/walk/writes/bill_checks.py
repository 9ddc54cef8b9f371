from portal.workflows.bill_checks.bills import enter_bill
from portal.workflows.bill_checks.slots import load_slots
from tests.portal.bill_checks.scene import (
    API,
    PAGE,
    SLOTS,
    bill,
    company,
    demand,
    month_of,
    slots_file,
)
from tests.portal.master.scene import acting
from tests.support.api import upload
from tests.walk.writing import EXEMPT, Call, Form, walks

EXEMPT["bill-checks:question"] = "It only reads. tests/portal/bill_checks/test_pages.py covers it."
TOTALS, FILE = bill(demand()), slots_file(slots=SLOTS[:2])


def entering(user):
    return {
        "meanwhile": lambda: enter_bill(month_of(user), TOTALS | {"number": "Theirs"}, **acting(user)),
        "says": ["by ren", "Theirs"],
    }


def loading(user):
    return {
        "meanwhile": lambda: load_slots(month_of(user), upload(FILE, "theirs.csv"), **acting(user)),
        "says": ["by ren", "theirs.csv"],
    }


@walks(*(f"bill-checks:{name}" for name in ("enter", "slots", "remove-slots", "withdraw")))
def a_bill_on_the_pages(participant_mode):
    aoi, ren = company()
    yield Form(
        user=aoi, page=f"{PAGE}enter/", button="Save", fill=TOTALS | {"number": "Mine"}, **entering(ren)
    )
    yield Form(user=aoi, page=f"{PAGE}slots/", button="Load", fill={"file": upload(FILE)}, **loading(ren))
    yield Form(user=aoi, page=PAGE, button="Remove the slots", **loading(ren))
    yield Form(user=aoi, page=PAGE, button="Withdraw", **loading(ren))


@walks(
    "PUT api:bill-check", "POST api:bill-check-slots", "DELETE api:bill-check-slots", "DELETE api:bill-check"
)
def a_bill_in_the_api(participant_mode):
    aoi, ren = company()

    def reading(name):
        return lambda program: {"if_version": ((answer := program.get(API)) | answer["totals"])[name]}

    slots = {"user": aoi, "path": f"{API}slots/", "read": reading("slots_version"), **loading(ren)}
    yield Call(user=aoi, method="PUT", path=API, body=TOTALS, read=reading("version"), **entering(ren))
    yield Call(body={"file": upload(FILE)}, **slots)
    yield Call(method="DELETE", **slots)
    yield Call(user=aoi, method="DELETE", path=API, read=reading("withdrawal_version"), **entering(ren))
