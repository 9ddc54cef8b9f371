import io

import pytest
from django.core.management import CommandError, call_command

from billing.models import Document
from portal.models import Notice
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import Run
from tests.billing import scene
from tests.billing.scene import DAYS, NOW
from tests.support import small_area as small
from tests.support.world import import_text, make_user

pytestmark = pytest.mark.usefixtures("market")
NOTHING = ["007,0,0,0,0,0,0", "GX,0,0,0,0,0,0", "GY,0,0,0,0,0,0"]


@pytest.fixture
def bill(tmp_path):
    """Gives the rows of billed.csv."""

    def command(period="--month 2021-03 --stage shuseiho"):
        arguments = f"--area tokyo {period} --bill --export".split()
        call_command("settle", *arguments, tmp_path, stdout=io.StringIO(), stderr=io.StringIO())
        return (tmp_path / "billed.csv").read_text().splitlines()[1:]

    return command


def test_it_bills_without_the_operators_details_and_then_adds_nothing(bill):
    assert bill() == ["007,1920,19219,1921,0,0,0", NOTHING[1], "GY,0,0,0,24672,198116,19811"]
    assert not any(document.printed.is_qualified for document in Document.objects.all())
    assert bill() == NOTHING


def test_a_shortage_that_becomes_a_surplus_is_refunded_on_one_side_and_bought_on_the_other(bill):
    bill()
    import_text(*(small.meters({"0302": 16}, day) for day in DAYS[:2]))  # 30 kWh less, after losses.
    assert bill()[0] == "007,-1920,-19219,-1921,960,7708,770"


def test_a_change_of_holder_alone_adds_to_the_contract_only_what_rounding_twice_drops(bill):
    bill()
    import_text(scene.holder("007", "0004", DAYS[1]))
    assert bill()[0] == "007,0,-1,-1,0,0,0"


def test_a_new_tax_rate_after_billing_changes_only_the_tax(bill):
    bill()
    import_text(scene.parameter("tax_percent", 8, "2021-03-01"))
    assert bill() == ["007,0,0,-384,0,0,0", NOTHING[1], "GY,0,0,0,0,0,-3962"]


def test_a_contract_added_after_billing_is_billed_and_refunded_once_withdrawn(bill, sign_in):
    bill()
    added = import_text(
        f"{scene.PARTIES}0005,Latecomer,,\n",
        f"{scene.CONTRACTS}LZ,0005,demand,tokyo,{DAYS[1]},{DAYS[1]},\n",
        f"supply_point,name,voltage,contract,retailer,valid_from,valid_to\n09,Shop,low,LZ,0005,{DAYS[1]},{DAYS[1]}\n",
        small.meters({"09": 8}, DAYS[1]),
    ).change
    assert bill() == [*NOTHING, "LZ,480,4804,480,0,0,0"]
    withdraw_import(added.number, actor=OPERATOR, now=NOW, reason="Another area's")
    assert scene.resettle()[0].billings.get().differences.get().shortage_yen == -4804
    assert bill() == [*NOTHING, "LZ,-480,-4804,-480,0,0,0"]
    client = sign_in(make_user("late", retailer=["0005"]))
    told = client.get(Notice.objects.filter(party="0005", key__startswith="billed").latest("pk").url)
    assert [row.printed.party.name for row in told.context["page"]] == ["Latecomer"] * 2


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([small.prices("", 8, DAYS[0]), small.prices(9, 8, DAYS[0], "preliminary")], "final prices.*03-30"),
        ([small.meters({"P2": ""}, DAYS[1]), small.meters({"P2": 7}, DAYS[1], "estimate")], "final readings"),
        ([small.prices("", 8, DAYS[0])], "No shortage price on 2021-03-30"),
    ],
)
def test_without_final_inputs_nothing_is_billed_or_published(bill, files, message):
    import_text(*files)
    with pytest.raises(CommandError, match=message):
        bill()
    assert not Document.objects.exists()
    assert not Run.objects.get().published_at


@pytest.mark.parametrize(
    "period", ["--month 2021-03 --stage kakuho", "--from 2021-03-02 --to 2021-03-31 --stage shuseiho"]
)
def test_what_can_never_be_billed_starts_no_run(bill, period):
    with pytest.raises(CommandError, match=r"corrected report|whole calendar month"):
        bill(period)
    assert not Run.objects.exists()
