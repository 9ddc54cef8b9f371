import pytest

from tests.portal.bill_checks.scene import API, PAGE, SLOTS, bill, demand, slots_file
from tests.support.api import Program, upload
from tests.support.forms import PageForm


@pytest.mark.parity("put_bill_check", "post_bill_check_slots", "delete_bill_check_slots", "delete_bill_check")
def test_a_bill_and_its_slots_come_and_go(same_writes, aoi, sign_in):
    client, program = sign_in(aoi), Program(aoi)
    values, slots = bill(demand()) | {"number": "A-1", "issued_on": "2026-09-07"}, slots_file(slots=SLOTS[:2])
    form = PageForm.at(client, f"{PAGE}enter/", "Save").fill(**values)
    changes = same_writes(page=form.send, api=lambda: program.put(API, 200, values))
    assert changes["billing.OutsideBill"][0]["number"] == "A-1"
    form = PageForm.at(client, f"{PAGE}slots/", "Load").fill(file=upload(slots))
    changes = same_writes(page=form.send, api=lambda: program.upload(f"{API}slots/", 200, file=upload(slots)))
    assert sorted(changes) == ["portal.AuditEntry", "portal.BilledSlots"]
    form = PageForm.at(client, PAGE, "Remove the slots")
    changes = same_writes(page=form.send, api=lambda: program.delete(f"{API}slots/"))
    assert changes["portal.BilledSlots"][0]["block"] is None
    form = PageForm.at(client, PAGE, "Withdraw")
    changes = same_writes(page=form.send, api=lambda: program.delete(API))
    assert changes["billing.OutsideBill"][0]["until"]
