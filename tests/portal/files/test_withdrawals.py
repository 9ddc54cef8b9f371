"""What a clerk sees before a withdrawal, and what the trail says after it."""

import pytest

from portal.workflows.files.imports import withdraw_import, withdraw_row
from settlement.models import SupplyPoint
from settlement.queries.changes import latest_number
from settlement.vocabulary import Area
from tests.portal.master.scene import CONTRACTS, acting, said, two_clerks, withdraw
from tests.support import tiny
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.world import import_text, make_user, settle


@pytest.fixture
def user(db):
    return two_clerks()[0]


def test_the_trail_names_what_was_withdrawn(user, sign_in):
    number, why = latest_number(), {"reason": "Wrong", **acting(user)}
    withdraw_row("meters", ("01", tiny.DAY, "final"), **why)
    withdraw_row("plans", ("L", tiny.DAY), **why)
    withdraw(user, SupplyPoint.in_force().get(supply_point="02"))
    withdraw_import(number, reason="Wrong", **acting(user))
    names = [
        f"Import #{number} (operator: 1.csv, 2.csv, 3.csv)",
        "Supply points 02 2020-01-01",
        "Plans L 2026-07-01",
        "Meter readings 01 2026-07-01 final",
    ]
    client, events = sign_in(user), Program(user).rows("audit-trail/", kind="withdrawal")
    listed, exported = said(client.get("/audit/")), client.get("/audit/export.csv").getvalue().decode()
    for name, event in zip(names, events, strict=True):
        for text in (event["text"], listed, exported, said(client.get(event["page"]))):
            assert name in text


def test_the_trail_names_no_row_of_another_area(user):
    import_text(
        "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n77,West,high,K,4,2020-01-01,\n"
    )
    withdraw(make_user("both", clerk=["tokyo", "kansai"]), *SupplyPoint.in_force())
    (event,) = Program(user).rows("audit-trail/", kind="withdrawal")
    assert "01 2020-01-01" in event["text"]
    assert "77" not in event["text"]


def test_an_imports_page_lists_what_rests_on_it(user, sign_in):
    client, figures = sign_in(user), latest_number()
    settle("tokyo", tiny.DAY)
    assert "Published months 1 2026-07" in said(client.get(f"/files/imports/{figures}/"))
    assert "Meter readings 3 – 2026-07-01" in said(client.get(f"/files/imports/{figures}/"))
    import_text(f"{CONTRACTS}L,2,demand,tokyo,2020-01-01,2026-06-30,\n")
    reopened = import_text(f"{CONTRACTS}L,2,demand,tokyo,2020-01-01,,\n").change.number
    assert "2 / 4,080 kWh" in said(client.get(f"/files/imports/{reopened}/"))
    answer = Program(user).post(f"imports/{reopened}/withdraw/", 200, {"reason": "Wrong"})
    assert any("billed to nobody" in note["message"] for note in answer["notes"])


def test_an_import_that_others_need_says_so_beforehand(user, sign_in):
    number = import_text(f"{CONTRACTS}N,2,generation,tokyo,2020-01-01,,\n").change.number
    import_text("group,contract,name\nN1,N,New\n")
    assert "cannot be withdrawn as things stand" in said(sign_in(user).get(f"/files/imports/{number}/"))
    Program(user).get(f"imports/{number}/dependants/", 422)


def test_a_row_is_shown_before_it_is_withdrawn_and_only_to_its_areas_clerks(user, sign_in):
    key, before = {"point": "01", "date": str(tiny.DAY), "quality": "final"}, latest_number()
    form = PageForm.at(sign_in(user), "/files/imports/withdraw/", "See").fill(**key, reason="Wrong")
    assert "Sum of the 48 figures 2,880" in said(form.send())
    assert latest_number() == before
    Program(make_user("far", clerk=["kansai"])).post("inputs/meters/dependants/", 422, {"key": key})


def test_a_row_that_fell_back_names_the_clerk_who_withdrew_its_import(user, sign_in):
    number = import_text(tiny.readings().replace(",60", ",61")).change.number
    key = {"point": "01", "date": str(tiny.DAY), "quality": "final", "reason": "Wrong"}
    shown = PageForm.at(client := sign_in(user), "/files/imports/withdraw/", "See").fill(**key).send()
    withdraw_import(number, reason="Theirs", **acting(make_user("kato", clerk=Area.values)))
    refused = said(PageForm(client, shown, "Withdraw this row").send())
    assert "The last change was by kato" in refused
    assert "now: 2,880" in refused
