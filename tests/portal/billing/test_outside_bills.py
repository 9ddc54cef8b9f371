import pytest

from billing.models import Billing, Document, OutsideBill
from portal.access import visible
from portal.models import Notice
from portal.workflows.billing.bills import bill_now
from settlement.actors import OPERATOR
from tests.billing import scene
from tests.billing.scene import DAYS, fit_prices, outside, scheme
from tests.support.api import Program
from tests.support.reading import text
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user

GY = "GY,2021-03,0,0,0,24672,198116,19811,OLD-7"


@scene_fixture
def document(market):
    """The other system took GY's second day at the imbalance price, although it was under 特例①."""
    import_text(outside(GY, more=",number"), scheme("fit1", DAYS[1]), fit_prices("spot_area", 5))
    bill_now(scene.settle_month(), actor=OPERATOR, now=scene.NOW)
    return Document.objects.get(contract="GY")


@pytest.fixture
def yuki(db):
    return make_user("yuki", staff=["0002"])


def test_the_holder_reads_the_correction_and_its_outside_bill(document, yuki, sign_in):
    client, program = sign_in(yuki), Program(yuki)
    page = text(client.get(f"/billing/documents/{document.pk}/"))
    assert "Corrects Outside bill OLD-7 24,672 kWh, 198,116 yen, and 19,811 yen of tax" in page
    assert "Spot price (FIT 特例①) · As corrected 10% 12,336 61,680 6,168 67,848" in page
    assert "Corrected purchase statement Outside bill OLD-7" in text(client.get("/billing/documents/"))
    assert "OLD-7" in text(client.get("/billing/documents/outside/?month=2021-03&contract=GY"))
    answer = program.get(f"documents/{document.pk}/")
    assert (answer["is_correction"], answer["corrects"], answer["outside"]["number"]) == (True, None, "OLD-7")
    assert {part["basis"]: part["difference"]["yen"] for part in answer["parts"]} == {
        "imbalance": 99058,
        "spot": 61680,
        "outside_bill": -198116,
    }
    (listed,) = program.rows("outside-bills/", month="2021-03")
    assert (listed["id"], listed["is_counted"]) == (answer["outside_bill"], True)
    told = dict(Notice.objects.filter(key__startswith="billed:").values_list("party", "message"))
    assert (told["0002"][:10], told["0003"][:14]) == ("Re-billing", "Your documents")


def test_it_is_for_whoever_was_billed(document, yuki):
    users = [yuki, make_user("x", staff=["0001"]), make_user("west", clerk=["kansai"])]
    import_text(outside(GY.replace("2021-03", "2021-04"), more=",number"))
    import_text(scene.holder("GY", "0001", "", kind="generation"))
    months = [list(visible(user, OutsideBill).values_list("month", flat=True)) for user in users]
    assert months == [["2021-03"], ["2021-04"], []]


def test_a_clerk_sees_the_bases_and_what_a_change_leads_to(document, sign_in):
    clerk = make_user("clerk", clerk=["tokyo"])
    client, program, billing = sign_in(clerk), Program(clerk), Billing.objects.get()
    assert "Billed by another system 0 0 -24,672 -198,116" in text(
        client.get(f"/billing/timeline/bills/{billing.pk}/")
    ).replace("−", "-")
    plain, fit = program.get(f"billings/{billing.pk}/amounts/")["results"]
    assert plain["by_basis"] == {}
    assert sum(part["net_yen"] for part in fit["by_basis"].values()) == fit["amounts"]["net_yen"]

    row = OutsideBill.objects.get()
    asked = program.post("master/dependants/", 200, {"table": "outside-bills", "id": row.pk})
    assert [(one["kind"], one["examples"]) for one in asked["dependants"]] == [
        ("recounted_months", ["2021-03"])
    ]
    program.delete(f"master/outside-bills/{row.pk}/", 204)
    (case,) = scene.resettle()
    scene.causes(case)
    assert "Outside bill loaded, changed or withdrawn" in text(client.get(f"/billing/rebilling/{case.pk}/"))
    sums = program.get(f"rebilling-cases/{case.pk}/breakdown/")
    assert sums["by_cause"]["outside_bill"]["yen"] == sums["by_basis"]["outside_bill"]["net_yen"] == -198116


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_is_imported_again_unchanged(document, suffix):
    program = Program(make_user("clerk", clerk=["tokyo"]))
    exported = program.get("inputs/outside_bills/file/", format=suffix)
    outcome = import_text(exported)
    assert outcome.of(OutsideBill.layout).unchanged == 1
