"""GY has 257 kWh over in each slot of March's two days: 250 from P1 in group BY, and 7 from P2."""

import pytest

from billing.models import BillingState, Document
from billing.operations import issuing
from billing.queries.breakdowns import by_basis
from billing.queries.finality import billing_problems
from settlement.actors import OPERATOR
from settlement.problems import Refused
from tests.billing import scene
from tests.billing.scene import DAYS, GRID, NOW, fit_prices, scheme
from tests.support import small_area
from tests.support.small_area import series
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

DAY = DAYS[1]
PLAN_COLUMNS = "item,group,point,counterparty,priority,sub_priority"


@scene_fixture
def mixed(market):
    """BY is under 特例① from the second day, and P2 is in a 特例③ group."""
    import_text(
        scheme("fit1", DAY) + "B3,GY,Own,fit3,\n",
        "plant,name,group,valid_from,valid_to\n"
        f"P2,Own turbine,BY,2016-04-01,2021-03-01\nP2,T,B3,{DAYS[0]},\n",
        fit_prices("spot_area", "5.55"),
        fit_prices("cost_area", 6),
        f"{scene.CONTRACTS}008,0004,demand,tokyo,{DAYS[0]},{DAYS[-1]},\n",
    )


@scene_fixture
def fit_billed(mixed):
    return scene.bill()


def rows(document):
    return [(row.basis, row.state, *row.amount) for row in document.printed.part_rows]


def test_a_bill_has_a_line_for_each_basis(fit_billed):
    document = Document.objects.get(contract="GY")
    assert (document.kwh, document.yen, document.tax) == (24000, 162960, 16296)
    assert rows(document) == [
        ("imbalance", "after", 12000, 96360, 9636),
        ("spot", "after", 12000, 66600, 6660),
        ("unpriced", "after", 672, 0, 0),
    ]
    printed = scene.printed(document)
    assert "スポット価格（FIT特例①） 10% 12,000 66,600 6,660 73,260" in printed
    assert "請求対象外（FIT特例③） 10% (672)" in printed
    assert not Document.objects.get(contract="007").printed.parts
    assert scene.document_faults() == []


def test_a_correction_compares_each_basis(fit_billed, clerks):
    import_text(scheme("fit1_legacy", DAY))
    (case,) = scene.resettle()
    billing = case.billings.get()
    bases = by_basis(billing.differences.all(), billing.bases.all())
    assert {basis: part.surplus.yen for basis, part in bases.items()} == {"spot": -66600, "avoidable": 72000}
    scene.issue(scene.approve(case, *clerks))
    correction = Document.objects.latest("serial")
    assert [row for row in rows(correction) if row[1] == "difference"] == [
        ("imbalance", "difference", 0, 0, 0),
        ("spot", "difference", -12000, -66600, -6660),
        ("avoidable", "difference", 12000, 72000, 7200),
        ("unpriced", "difference", 0, 0, 0),
    ]
    assert (correction.yen, scene.document_faults()) == (5400, [])


def test_an_outside_bill_is_taken_off_the_bases(mixed):
    import_text(scene.outside("GY,2021-03,0,0,0,24000,192720,19272"))
    scene.bill()
    document = Document.objects.get(contract="GY")
    assert rows(document)[-1] == ("outside_bill", "difference", -24000, -192720, -19272)
    assert sum(row.amount.yen for row in document.printed.part_rows) == document.yen == -29760


def test_a_first_document_in_a_rebill_compares_nothing(mixed):
    import_text(scheme("fit3", DAYS[0]), scheme("fit3", DAY))
    scene.bill()
    import_text(scheme("fit1", DAY))
    scene.bill()
    assert rows(Document.objects.get(contract="GY")) == [
        ("spot", "after", 12000, 66600, 6660),
        ("unpriced", "after", 12672, 0, 0),
    ]


def test_a_full_bill_follows_the_withdrawal_of_an_outside_bill_that_was_right(mixed):
    change = import_text(scene.outside("GY,2021-03,0,0,0,24000,162960,16296")).change
    scene.bill()
    scene.withdraw(change)
    scene.bill()
    assert [row[:4] for row in rows(Document.objects.get(contract="GY"))] == [
        ("imbalance", "after", 12000, 96360),
        ("spot", "after", 12000, 66600),
        ("unpriced", "after", 672, 0),
    ]
    assert scene.document_faults() == []


def test_another_basis_at_the_same_price_gets_no_document(fit_billed):
    import_text(scheme("fit1_legacy", DAY), fit_prices("cost_area", "5.55"))
    assert (scene.resettle(), scene.bill()) == ([], None)
    import_text(fit_prices("cost_area", 6))
    (case,) = scene.resettle()
    assert sum(scene.causes(case).values()) == -5940


REVISIONS = {
    "scheme": scheme("fit1", DAYS[0]),
    "fit_price": fit_prices("spot_area", 7, [DAY]),
    "balancing": series("group,date,role", [(f"BY,{DAY},balancing", 1)]),
    "split": series("supply_point,date,base_contract", [(f"0301,{DAY},008", 10)]),
    "corrected_plan": series(
        f"contract,date,corrected_by,{PLAN_COLUMNS}", [(f"007,{DAY},occto,demand,,,,,", 160)]
    ),
}


@pytest.mark.parametrize("cause", REVISIONS)
def test_each_input_and_its_withdrawal_open_a_case_with_its_cause(fit_billed, clerks, cause):
    change = import_text(REVISIONS[cause]).change
    (case,) = scene.resettle()
    yen = sum(row.net_with_tax for row in case.billings.get().differences.all())
    assert (scene.causes(case), case.billings.get().inputs) == ({cause: yen}, [change.number])
    scene.issue(scene.approve(case, *clerks))
    scene.withdraw(change)
    (case,) = scene.resettle()
    assert scene.causes(case) == {cause: -yen}


def test_fit_prices_open_a_case_only_where_they_were_charged(fit_billed):
    unused = [fit_prices("spot_area", 9, DAYS[:1]), fit_prices("cost_area", 9)]
    import_text(*unused)
    assert scene.resettle() == []
    import_text(scheme("fit1_legacy", DAY))
    scene.bill()
    change = import_text(fit_prices("cost_area", 10)).change
    (case,) = scene.resettle()
    assert (scene.causes(case), case.billings.get().inputs) == ({"fit_price": -13200}, [change.number])


def test_a_month_without_fit_groups_takes_no_notice_of_spot_prices(billed):
    import_text(fit_prices("spot_area", 9), fit_prices("cost_area", 9))
    assert scene.resettle() == []
    change = scene.set_prices("9.99", days=[DAY])
    assert scene.resettle()[0].billings.get().inputs == [change.number]


def test_a_scheme_without_its_price_holds_up_the_case(billed):
    import_text(scheme("fit1", DAY))
    billing = scene.resettle()[0].billings.get(month=scene.MARCH)
    assert billing.state == BillingState.BLOCKED
    assert "spot_" in str(billing.problems[0])


def test_nothing_filled_is_billed(db):
    readings = {point: kwh for point, kwh in small_area.READINGS.items() if point != "0302"}
    plans, _, prices = small_area.day_files(DAY)
    import_text(
        *scene.master(), *small_area.day_files(DAYS[0]), plans, prices, small_area.meters(readings, DAY)
    )
    filled = scene.settle_month(stage="sokuho", fills_gaps=True)
    assert f"Filled readings are never billed. This run has some on {DAY}." in map(
        str, billing_problems(filled)
    )
    with pytest.raises(Refused):
        issuing.bill_run(filled, operator=GRID, actor=OPERATOR, now=NOW)
    for options in ({"fills_gaps": True}, {}):
        with pytest.raises(Refused):
            scene.settle_month(**options)
    assert not Document.objects.exists()
