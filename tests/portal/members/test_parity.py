from functools import partial

import pytest

from tests.portal.members import scene
from tests.portal.members.scene import DAY, GROUP
from tests.support.api import Program, upload


@pytest.mark.parity("post_member_rules", "post_member_rule_withdraw")
def test_choosing_and_withdrawing_a_rule(same_writes, users, sign_in):
    client, program, day = sign_in(users[0]), Program(users[0]), {"effective_from": str(DAY)}
    changes = same_writes(
        page=partial(client.post, f"{GROUP}rule/", day | {"rule": "by_load"}),
        api=partial(program.post, "members/L/sharing-rules/", 200, day | {"sharing_rule": "by_load"}),
    )
    assert changes["settlement.SharingRule"][0]["sharing_rule"] == "by_load"
    changes = same_writes(
        page=partial(client.post, f"{GROUP}rule/withdraw/", day),
        api=partial(program.post, "members/L/sharing-rules/withdraw/", 200, day),
    )
    assert changes["settlement.SharingRule"][0]["until"]


@pytest.mark.parity("post_member_own_forecasts", "post_member_forecast_file", "post_member_forecasts_take")
def test_sending_and_taking_forecasts(same_writes, users, sign_in):
    client, program, own = sign_in(users[1]), Program(users[1]), "members/L/from/3/forecasts/"
    changes = same_writes(
        page=partial(client.post, f"{GROUP}from/3/{DAY}/", scene.slots(25)),
        api=partial(program.post, own, 200, {"days": [{"date": str(DAY), "kwh": [25] * 48}]}),
    )
    assert changes.keys() == {"portal.Forecast", "portal.Notice"}
    same_writes(
        page=partial(client.post, f"{GROUP}from/3/", {"files": upload(scene.forecast_file(30))}),
        api=partial(program.upload, f"{own}file/", 200, scene.forecast_file(30)),
    )
    changes = same_writes(
        page=partial(sign_in(users[0]).post, f"{GROUP}forecasts/take/"),
        api=partial(Program(users[0]).post, "members/L/forecasts/take/", 200, {}),
        ignore=["portal.Draft.stamp"],
    )
    assert changes.keys() == {"portal.Draft"}


@pytest.mark.parity("post_member_month_invoices")
def test_issuing_invoices(same_writes, settled, sign_in):
    given = {"members": ["3", "5"], "due_date": "2026-09-30", "bank_account": "Bank 123"}
    changes = same_writes(
        page=partial(sign_in(settled[0]).post, scene.MONTH, given),
        api=partial(Program(settled[0]).post, "members/L/months/2026-07/invoices/", 201, given),
    )
    assert len(changes["billing.MemberInvoice"]) == 2
