import pytest
import time_machine

from settlement.actors import OPERATOR
from tests.billing import disputing, scene
from tests.support import small_area
from tests.support.api import fields
from tests.support.world import run_jobs


@pytest.fixture(autouse=True)
def _loaded(db):
    with time_machine.travel(scene.NOW, tick=False):
        scene.load()
        yield


def test_a_bill_needs_a_second_clerk_and_reaches_only_its_party(api):
    started = api.clerk.post("areas/tokyo/months/2021-03/prepare/", 202, {"stage": "shuseiho"})
    run_jobs()
    run = started["run"]["id"]
    seen = [
        {s["held_run"] for s in one.get("areas/tokyo/months/2021-03/")["steps"]} for one in (api.clerk, api.r)
    ]
    assert seen == [{None, run}, {None}]
    api.clerk.post(f"runs/{run}/publish/")
    first = api.clerk.post("billings/", 201, {"run": run})
    assert (
        api.second.post(f"billings/{first['id']}/send-back/", 200, {"remark": "Wait"})["state"] == "dropped"
    )
    billing = f"billings/{api.clerk.post('billings/', 201, {'run': run})['id']}/"
    assert api.second.rows(f"{billing}amounts/")[0]["amounts"]["net_with_tax_yen"] == 21140
    api.clerk.post(f"{billing}approve/", 422)
    api.far.post(f"{billing}approve/", 404)
    assert api.r.rows("documents/") == []
    api.second.post(f"{billing}approve/", 202)
    run_jobs()
    (bill,) = api.r.rows("documents/")
    assert (bill["kwh"], bill["yen"], bill["tax_yen"], bill["owed_yen"]) == (1920, 19219, 1921, 21140)
    assert api.r.get(f"documents/{bill['id']}/")["is_intact"]
    (share,) = api.member.get("areas/tokyo/months/2021-03/")["figures"]
    assert (share["party"], share["holder"], share["amounts"]["shortage"]["kwh"]) == ("0004", "0003", 960)
    assert api.r.get(f"documents/{bill['id']}/file/").startswith(b"%PDF")
    assert api.r.get("documents/file/", format="zip").startswith(b"PK")
    for other in (api.y, api.member, api.far):
        other.get(f"documents/{bill['id']}/file/", 404)
        assert bill["number"].encode() not in other.get("documents/file/")


def test_a_payment_sent_twice_is_recorded_once_and_can_be_cancelled(api):
    scene.bill()
    pk = api.r.rows("documents/")[0]["id"]
    part = {"paid_date": "2021-07-01", "yen": 140, "outstanding_yen": 21140}
    payment = api.clerk.post(f"documents/{pk}/payments/", 201, part)
    api.clerk.post(f"documents/{pk}/payments/", 422, part)
    rest = {"documents": [pk], "paid_date": "2021-07-01"}
    assert fields(api.far.post("payments/", 400, rest)) == ["documents[0]"]
    assert api.clerk.post("payments/", 201, rest)["payments"][0]["yen"] == 21000
    assert (api.r.rows("documents/", status="unpaid"), api.y.rows("payments/")) == ([], [])
    api.clerk.post(f"payments/{payment['id']}/cancel/")
    assert api.r.rows("documents/", status="unpaid")[0]["outstanding_yen"] == 140


def test_from_a_corrected_price_file_to_the_retailers_refund(api):
    scene.bill()
    new = {"cause": "Wrong price", "areas": ["tokyo"], "first_month": "2021-03", "last_month": "2021-03"}
    case = f"rebilling-cases/{api.clerk.post('rebilling-cases/', 201, new)['id']}/"
    api.clerk.upload(
        f"{case}corrections/", 202, *(small_area.prices("9.01", "8.04", day) for day in scene.DAYS)
    )
    run_jobs()
    api.r.get(case, 404)
    api.clerk.post(
        f"{case}request-approval/", 200, {"revision": api.clerk.get(case)["revision"], "cause": "?"}
    )
    assert api.second.post(f"{case}send-back/", 200, {"remark": "Say why"})["state"] == "open"
    api.clerk.post(f"{case}resettle/", 202)
    run_jobs()
    earlier = {"revision": api.clerk.get(case)["revision"]}
    requested = api.clerk.post(f"{case}request-approval/", 200, earlier | {"cause": "Wrong price"})
    seen = {"revision": requested["revision"]}
    api.clerk.post(f"{case}approve/", 422, seen)
    api.second.post(f"{case}approve/", 422, earlier)
    api.second.post(f"{case}approve/", 202, seen)
    run_jobs()
    refund = {"yen": -1920, "tax_yen": -192, "with_tax_yen": -2112}
    assert api.r.get(f"{case}breakdown/") == {
        "by_basis": {},
        "by_party": {"0003": refund},
        "by_month": {"2021-03": refund},
        "by_fiscal_year": {"2020": refund},
        "by_cause": {"price": refund},
    }
    assert (api.r.rows(f"{case}amounts/", party="0002"), api.r.get(case)["approved_by"]) == ([], None)
    assert api.r.rows("documents/")[0]["owed_yen"] == -2112


def test_only_a_clerk_upholds_a_dispute_and_that_opens_a_case(api):
    scene.bill()
    question = {"document": api.r.rows("documents/")[0]["id"], "tax_rate": 10000, "text": "The meter was off"}
    api.y.post("disputes/", 404, question)
    dispute = f"disputes/{api.r.post('disputes/', 201, question)['id']}/"
    api.y.get(f"{dispute}messages/", 404)
    api.r.post(f"{dispute}reply/", 422, {"state": "upheld", "text": "I agree with me"})
    case = api.clerk.post(f"{dispute}reply/", 200, {"state": "upheld", "text": "So it was"})["case"]
    assert api.clerk.get(f"rebilling-cases/{case}/")["origin"] == "dispute"
    assert [one["state"] for one in api.r.rows(f"{dispute}messages/")] == ["asked", "upheld"]
    assert api.clerk.post(f"rebilling-cases/{case}/close/")["state"] == "closed"


def test_a_case_is_closed_by_an_empty_form_and_its_dispute_goes_on_waiting(api):
    scene.bill()
    dispute = disputing.upheld(OPERATOR)
    closed = api.clerk.client.post(f"/api/v1/rebilling-cases/{dispute.case_id}/close/", {})
    assert (closed.status_code, closed.json()["state"]) == (200, "closed")
    seen = api.r.get(f"disputes/{dispute.pk}/")
    assert (seen["state"], seen["outcome"], seen["corrections"]) == ("upheld", None, [])
