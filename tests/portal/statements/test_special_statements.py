"""Statements and their check with FIT groups, balancing slots, split supply, corrected plans and gaps."""

import csv
import io
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from portal.models import Job, User
from portal.queries.statements.checks import check_statement
from settlement.models import Run, SeriesBlock
from settlement.queries.bases import Basis
from settlement.queries.basis_lines import basis_lines
from settlement.queries.charges import Account
from settlement.queries.statements import statement
from tests.billing.scene import parameter, withdraw
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import DAY, NEXT_DAY, series
from tests.support.snapshots import scene_fixture
from tests.support.world import SLOT_HEADINGS, import_text, run_jobs, settle

MONTH = "/statements/months/2021-01"
HOLDERS = {"GX": "0001", "GY": "0002", "007": "0003", "DB": "0002"}
MASTER = (
    "contract,party,kind,area,valid_from,valid_to\nDB,0002,demand,tokyo,2016-04-01,\n",
    "group,contract,name,scheme,effective_from\n"
    f"BS,GY,Solar,,\nBS,GY,Solar,fit1,{NEXT_DAY}\nBA,GY,Old solar,fit1_legacy,\nBU,GY,Wind,fit3,\n",
    "plant,name,group,valid_from,valid_to\nP3,A,BS,2016-04-01,\nP4,B,BA,2016-04-01,\nP5,C,BU,2016-04-01,\n",
)


def first_slots(headings, key, figure, count, rest):
    return (
        f"{headings},{SLOT_HEADINGS}\n{key},{','.join(map(str, [figure] * count + [rest] * (48 - count)))}\n"
    )


@scene_fixture
def _special(db):
    """GY's BS, BA and BU are 11 long, 17 short and 13 long. BS is 特例① only on the second day.

    BX is a balancing plant in two slots of the first day, and GX has a corrected plan for the second.
    DB takes 48 kWh of 0301. 速報 fills the second day of P1, and four slots each of 0301 and 0302.
    """
    import_text(*small.MASTER, *small.day_files(DAY), *MASTER)
    for day in (DAY, NEXT_DAY):
        import_text(
            small.meters({"P3": 11, "P4": 3, "P5": 13}, day),
            small.instruction("BA", 20, day),
            series("date,spot_area", [(f"{day},tokyo", "5.07")]),
            series("date,cost_area", [(f"{day},tokyo", "6.11")]),
            series("supply_point,date,base_contract", [(f"0301,{day},DB", 48)]),
        )
    import_text(
        small.plans(small.PLANS, NEXT_DAY),
        small.prices("10.01", "8.03", NEXT_DAY),
        small.meters({"P2": 7}, NEXT_DAY),
        first_slots("point,date,quality", f"0301,{NEXT_DAY},final", "", 4, "115.2"),
        first_slots("point,date,quality", f"0302,{NEXT_DAY},final", "", 4, 40),
        small.instruction("BX", -9),
    )
    import_text(first_slots("group,date,role", f"BX,{DAY},balancing", 1, 2, 0))
    settle("tokyo", DAY, NEXT_DAY, "sokuho", fills_gaps=True)
    corrected = [(f"GX,{NEXT_DAY},occto,generation,BX,P1,,1,", 170)]
    import_text(
        small.meters(small.READINGS, NEXT_DAY),
        series("contract,date,corrected_by,item,group,point,counterparty,priority,sub_priority", corrected),
    )
    settle("tokyo", DAY, NEXT_DAY)


pytestmark = pytest.mark.usefixtures("_special")


def statement_of(contract, stage="shuseiho", member=""):
    basis = Basis.of_run(Run.objects.filter(stage=stage).latest("pk"))
    return basis, statement(basis, Account(contract, HOLDERS[contract], member))


def check(contract, content, stage="shuseiho"):
    file = SimpleUploadedFile("mine", content if isinstance(content, bytes) else content.encode())
    return check_statement(*statement_of(contract, stage), file)


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def api(name, path):
    return Program(User.objects.get(username=name)).client.get(f"/api/v1/{path}").json()


def test_each_group_takes_the_price_of_its_scheme_on_the_day_and_all_adds_up_to_the_charge():
    basis, found = statement_of("GY")
    first, second = (next(day.slots()).figures for day in found.days)
    # BY is 257 long, and then 237, since the corrected plan gives BX 20 more of the shared plant.
    assert first[3:] == (17, 17 * 611, 268, 268 * 803, 0, 13)
    assert second[3:] == (17, 17 * 611, 248, 237 * 803 + 11 * 507, 0, 13)
    (period,), charge = found.periods, basis.newest.charges.get(contract="GY")
    assert (found.total.surplus_kwh, found.total.surplus_sen // 100) == (
        charge.surplus_kwh,
        charge.surplus_yen,
    )
    assert (period.shortage_rounding_sen, period.surplus_rounding_sen) == (-52, -16)
    assert period.lines == basis_lines(basis.days())["GY", "0002", 10_000]
    assert sum(line.amounts.surplus.yen for line in period.billed_lines) == charge.surplus_yen


def test_the_pages_and_the_api_give_each_price_basis(client_of):
    client, run = client_of("y"), Run.objects.latest("pk").pk
    page = text(client.get(f"{MONTH}/GY/"))
    assert "Spot price (FIT 特例①) 0 0 528 2,677" in page
    assert "(shortage 0 kWh, surplus 1,248 kWh) is reported, but left out" in page
    day = text(client.get(f"/statements/runs/{run}/GY/{NEXT_DAY}/"))
    assert "00:00–00:30 0 11 0 0 0.00 11 55.77 0 0 5.07 5.07" in day
    pdf = pdf_text(client.get(f"{MONTH}/GY/statement.pdf").content)
    assert "Spot price (FIT 特例①) 0 0 0 528 2,677" in pdf
    assert "00:00-00:30 0 11 0 0 0.00 11 55.77 5.07 5.07" in pdf
    lines = api("y", "statements/2021-01/GY/")["periods"][0]["lines"]
    assert [line["price_basis"] for line in lines] == ["imbalance", "spot", "avoidable", "unpriced"]
    parts = api("y", f"runs/{run}/statements/GY/{NEXT_DAY}/")["parts"]
    assert [(part["groups"], part["surplus_price_sen"][0], part["surplus_sen"][0]) for part in parts] == [
        (["BY"], 803, 237 * 803),
        (["BS"], 507, 11 * 507),
        (["BA"], 611, 0),
        (["BU"], 0, 0),
    ]


def test_the_columns_of_a_fit_contracts_csv_add_up(client_of):
    rows = rows_of(client_of("y").get(f"{MONTH}/GY/statement.csv"))

    def total(column, line=None):
        return sum(Decimal(row[column] or 0) for row in rows if line in (None, row["line"]))

    for side in ("shortage", "surplus"):
        assert total(f"{side}_yen") == total(f"{side}_total_yen") == total(f"basis_{side}_yen") > 0
        assert total(f"{side}_kwh") + total(f"{side}_unpriced_kwh") == total(f"basis_{side}_kwh")
    wind = next(row for row in rows if row["group"] == "BU")
    assert [wind[c] for c in ("imbalance_kwh", "surplus_kwh", "surplus_price")] == ["13", "0", ""]
    assert rows[-1]["line"] == "total"


@pytest.mark.parametrize(
    ("name", "contract", "stage", "language"),
    [("y", "GY", "sokuho", "ja"), ("x", "GX", "shuseiho", "en"), ("retailer", "007", "sokuho", "en")],
)
def test_every_download_agrees_with_its_statement(client_of, name, contract, stage, language):
    for suffix in ("csv", "xlsx"):
        file = client_of(name, language).get(f"{MONTH}/{contract}/statement.{suffix}?stage={stage}").content
        found = check(contract, file, stage)
        assert (found.agrees, found.slots, found.left_out, found.ignored_columns) == (True, 96, [], [])


def test_a_changed_line_is_found_at_its_own_tax_rate(client_of):
    import_text(parameter("tax_percent", 8, NEXT_DAY))
    settle("tokyo", DAY, NEXT_DAY)
    client = client_of("y", "ja")
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{MONTH}/GY/statement.xlsx").content))
    next(row for row in book["適用単価別の内訳"] if "スポット" in row[0].value)[6].value += 5
    book.save(edited := io.BytesIO())
    file = client.get(f"{MONTH}/GY/statement.csv").text.replace(",528,2677,", ",528,2682,")
    for content in (edited.getvalue(), file):
        (found,) = check("GY", content).total_differences
        assert (found.first_date, found.price_basis, found.item) == (NEXT_DAY, "spot", "surplus_total_yen")
        assert found.figures == [2682, 2677, -5]


def test_each_new_input_is_a_likely_cause():
    cases = [
        ("GY", "BS", NEXT_DAY, 1, "surplus_price", "8.03", "fit_price"),
        ("GY", "", NEXT_DAY, 1, "shortage_yen", "170.17", "fit_price"),
        ("GY", "BS", NEXT_DAY, 1, "surplus_yen", "67.21", "other_cost"),
        ("GY", "", NEXT_DAY, 1, "surplus_kwh", 261, "unpriced"),
        ("GY", "", NEXT_DAY, 1, "surplus_yen", "2095.83", "schemes"),
        ("GY", "", NEXT_DAY, 1, "imbalance_kwh", 231, "unpriced_left_out"),
        ("GY", "", NEXT_DAY, 1, "surplus_price", "5.07", None),
        ("GY", "", NEXT_DAY, 1, "surplus_price", "5.55", "price"),
        ("GX", "", DAY, 1, "surplus_kwh", 9, "balancing"),
        ("GX", "", DAY, 3, "imbalance_kwh", 0, "instructed"),
        ("GX", "", NEXT_DAY, 1, "plan_kwh", 150, "own_plan"),
        ("GX", "", NEXT_DAY, 1, "plan_kwh", 300, "corrected"),
        ("GY", "BY", NEXT_DAY, 1, "actual_kwh", 7, "was_filled"),
        ("007", "", DAY, 1, "actual_kwh", "107.2", "losses"),
        ("DB", "", DAY, 1, "actual_kwh", 48, "losses"),
        ("DB", "", DAY, 1, "shortage_yen", "1201.20", "split"),
        ("DB", "", DAY, 1, "actual_kwh", 20, "actual"),
        # The whole reading, with losses or without, is told no more than any other guess.
        *(("DB", "", DAY, 1, "actual_kwh", guess, "split") for guess in (120, 115, 999)),
    ]
    for contract, group, day, slot, item, figure, reason in cases:
        found = check(contract, f"group,date,slot,{item}\n{group},{day},{slot},{figure}\n").differences
        assert [one.reason for one in found] == [reason] * bool(reason), (contract, item, figure)


def test_only_a_filled_slot_of_the_group_is_put_down_to_filling():
    rows = [("BY", NEXT_DAY, 237), ("BY", NEXT_DAY, 999), ("BS", NEXT_DAY, 999), ("BY", DAY, 999)]
    file = "".join(f"{group},{day},{slot},{kwh}\n" for slot, (group, day, kwh) in enumerate(rows, start=1))
    found = check("GY", f"group,date,slot,actual_kwh\n{file}", "sokuho").differences
    assert {one.slot: one.reason for one in found} == {1: "filled", 2: "filled", 3: "actual", 4: "actual"}


def test_corrected_days_and_balancing_slots_are_marked(client_of):
    client, run = client_of("x"), Run.objects.latest("pk").pk
    note = "The plan is OCCTO's corrected one on these days: 1/13"
    assert note in text(client.get(f"{MONTH}/GX/"))
    assert note in pdf_text(client.get(f"{MONTH}/GX/statement.pdf").content)
    rows = rows_of(client.get(f"{MONTH}/GX/statement.csv"))[:-1]
    assert {(row["date"], row["plan_source"]) for row in rows} == {(str(DAY), ""), (str(NEXT_DAY), "occto")}
    assert [row["slot"] for row in rows if row["balancing"] == "1"] == ["1", "2"]
    assert text(client.get(f"/statements/runs/{run}/GX/{DAY}/")).count("† 0") == 2
    assert api("x", f"runs/{run}/statements/GX/{DAY}/")["balancing"] == [{"group": "BX", "slots": [1, 2]}]
    notice = client.get(f"/statements/runs/{run}/GX/allocations/")
    assert "are OCCTO's, with a negative one taken as 0: 1/13" in text(notice)
    assert notice.context["notice"].plants[0].on(NEXT_DAY)[2:] == (170 * 48, 170 * 48)
    assert statement_of("GY")[1].corrected_dates == statement_of("GX", "sokuho")[1].corrected_dates == []


def test_balancing_slots_are_those_that_the_run_saw():
    withdraw(SeriesBlock.objects.get(kind="balancing_slots").change)
    assert statement_of("GX")[1].has_balancing
    settle("tokyo", DAY, NEXT_DAY)
    assert not statement_of("GX")[1].has_balancing


def test_a_holder_is_told_the_share_filled_but_not_its_members_points(client_of):
    client, query = client_of("retailer"), "?stage=sokuho"
    pdf = pdf_text(client.get(f"{MONTH}/007/statement.pdf{query}").content)
    for shown in (text(client.get(f"{MONTH}/007/{query}")), pdf):
        assert "4.17% of the half-hour readings (8 of 192)" in shown
        assert "4 of them are at other retailers' points" in shown
        assert ("0301" in shown, "0302" in shown) == (True, False)
    rows = rows_of(client.get(f"{MONTH}/007/statement.csv{query}"))
    assert [list(row.values())[-4:] for row in rows[-2:]] == [
        ["", '="0301"', "4", str(DAY)],
        ["4.17", "", "", ""],
    ]
    client_of("member")
    for name, point in (("retailer", "0301"), ("member", "0302")):
        answer = api(name, f"statements/2021-01/007/{query}")
        assert [list(span.values()) for span in answer["filled_spans"]] == [
            [point, str(NEXT_DAY), 1, 4, str(DAY)]
        ]
        assert [day["filled"] and day["filled"]["percent"] for day in answer["days"]] == [None, "8.34"]
        assert str(answer).count("030") == 1
    assert statement_of("007")[1].filled is None


def test_lists_archives_and_allocations_give_the_share_filled(client_of):
    early = Run.objects.get(stage="sokuho").pk
    Run.objects.exclude(pk=early).update(published_at=None)
    client = client_of("x")
    assert "50.00% of readings filled" in text(client.get("/statements/"))
    (summary,) = api("x", "statements/?last_month=2021-01")["results"]
    assert summary["filled"] == {"percent": "50.00", "filled": 48, "readings": 96}
    client.post("/statements/years/", {"year": 2020, "party": "0001"})
    run_jobs()
    archive = client.get(f"/statements/years/{Job.objects.latest('pk').pk}/").getvalue()
    assert zipfile.ZipFile(io.BytesIO(archive)).read("summary.csv").endswith(b",50.00\r\n")
    assert check("GX", archive, "sokuho").agrees

    notice = f"/statements/runs/{early}/GX/allocations"
    assert "Shared plant 50.00% of readings filled" in text(client.get(f"{notice}/"))
    assert "100.00% of readings filled" in text(client.get(f"{notice}/P1/BX/"))
    assert "50.00% of the half-hour readings" in pdf_text(client.get(f"{notice}.pdf").content)
    assert [row["filled_percent"] for row in rows_of(client.get(f"{notice}.csv"))] == ["", "", "", "100.00"]
    assert api("x", f"runs/{early}/allocations/GX/")["results"][0]["filled"]["percent"] == "50.00"
