"""A statement's own files, sent back as they are and with one figure changed."""

import csv
import io
from decimal import Decimal

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.models import Job, User
from portal.queries.statements.accounts import get_month_account
from portal.queries.statements.checks import check_statement
from tests.billing.scene import parameter
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, run_jobs, settle

PAGE = "/statements/months/2021-01/007/"


@scene_fixture
def run(db):
    """Two days, each at its own tax rate. In each slot 007 is 20 kWh short at 10.01 yen."""
    small.load(DAY, NEXT_DAY)
    import_text(parameter("tax_percent", 8, NEXT_DAY))
    return settle("tokyo", DAY, NEXT_DAY)


@pytest.fixture
def holder(run, client_of):
    return client_of("retailer")


def upload(content):
    return SimpleUploadedFile("mine", content if isinstance(content, bytes) else content.encode())


def send(client, content, **more):
    return client.post(f"{PAGE}check/", {"file": upload(content), **more})


def as_csv(rows):
    csv.writer(buffer := io.StringIO()).writerows(rows)
    return buffer.getvalue()


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def checker():
    readable = get_month_account(User.objects.get(username="retailer"), DAY.replace(day=1), "007")[1]
    statement = readable.statement()
    return lambda content: check_statement(readable.basis, statement, upload(content))


@pytest.mark.parametrize(("name", "language"), [("retailer", "ja"), ("retailer", "en"), ("member", "ja")])
def test_every_download_agrees_with_its_statement(run, client_of, name, language):
    files = [client_of(name, language).get(f"{PAGE}statement.{s}").content for s in ("csv", "xlsx", "pdf")]
    checks = [send(client_of(name), file).context["check"] for file in files]
    assert [(check.agrees, check.slots) for check in checks] == [(True, 96), (True, 96), (True, 0)]
    assert [check.totals for check in checks] == [14, 26 + 14 + 12 * (name == "retailer"), 0]


def test_a_years_zip_agrees_and_another_pdf_is_refused(holder, client_of):
    holder.post("/statements/years/", {"year": 2020, "party": "0003"})
    run_jobs()
    archive = holder.get(f"/statements/years/{Job.objects.latest('pk').pk}/").getvalue()
    check = send(holder, archive).context["check"]
    assert (check.agrees, check.has_own_pdf, check.figures) == (True, True, 960)
    members = client_of("member").get(f"{PAGE}statement.pdf").content
    assert "This PDF is not the statement's own" in text(send(holder, members))


def test_any_changed_figure_of_the_csv_is_found(holder):
    rows, check = (
        list(csv.reader(io.StringIO(holder.get(f"{PAGE}statement.csv").text.lstrip("\ufeff")))),
        checker(),
    )
    rows, tried = [rows[0], rows[1], *rows[-2:]], 0
    for row in rows[1:]:
        for at in range(rows[0].index("plan_kwh"), len(row)):
            if cell := row[at]:
                row[at] = Decimal(cell) + Decimal("0.01")
                result, row[at], tried = check(as_csv(rows)), cell, tried + 1
                (found,) = [*result.differences, *result.total_differences]
                assert found.figures[1:] == [Decimal(cell), Decimal("-0.01")]
    assert tried == 10 + 2 * 7


def test_any_changed_figure_of_the_workbook_is_found(run, client_of):
    book = openpyxl.load_workbook(
        io.BytesIO(client_of("retailer", "ja").get(f"{PAGE}statement.xlsx").content)
    )
    figures = [
        cell
        for sheet in book
        for row in sheet.iter_rows()
        for cell in row
        if type(cell.value) in (int, float) and sheet.cell(1, cell.column).value != "コマ"
    ]
    for step, cell in enumerate(figures, start=1):
        cell.value += step
    result = checker()(saved(book))
    found = [*result.differences, *result.total_differences]
    assert sorted(-one.figures[2] for one in found) == list(range(1, len(figures) + 1))


def test_each_sheet_saved_as_csv_by_excel_agrees(run, client_of):
    book = openpyxl.load_workbook(
        io.BytesIO(client_of("retailer", "ja").get(f"{PAGE}statement.xlsx").content)
    )
    for sheet in book:
        rows = [[f"{v:,}" if type(v) in (int, float) else v for v in row] for row in sheet.values]
        assert checker()(as_csv(rows).encode("cp932", errors="replace")).agrees, sheet.title


def test_a_changed_total_is_shown_on_the_page_in_the_api_and_in_the_download(holder):
    file = holder.get(f"{PAGE}statement.csv").text.replace(",10,9609,960,", ",10,9700,960,")
    page = text(send(holder, file))
    assert "Totals that differ: 1 of 14." in page
    assert "Shortage: Amount before tax (yen) 9,700 9,609 −91" in page
    assert "Everything agrees" not in page
    assert (
        "shortage_total_yen,9700,9609,-91,period_total" in send(holder, file, as_csv="").getvalue().decode()
    )
    program = Program(User.objects.get(username="retailer"))
    answer = program.client.post("/api/v1/statements/2021-01/007/check/", {"file": upload(file)}).json()
    assert (answer["agrees"], answer["total_differences"][0]["expected"]) == (False, "9700.000")


@pytest.mark.parametrize(
    ("file", "said"),
    [
        (f"date,slot,plan_kwh,実績(MWh)\n{DAY},1,150,9\n", "These columns were not checked: 実績(MWh)"),
        (f"date,slot,plan_kwh\n{DAY},1,150\n合計,,999\n", "row 3: This row is a total or a remark"),
        (f"group,date,slot,plan_kwh\n007,{DAY},1,150\nTotal,,,9\n", "row 3: This row has figures that were"),
        (f"Billed,999\ndate,slot,plan_kwh\n{DAY},1,150\n", "row 1: This row has figures that were not"),
        (f"date,slot,plan_kwh,shortage_tax\n{DAY},1,150,9\n", "row 2: This row has figures that were not"),
    ],
)
def test_a_file_that_was_partly_read_is_not_said_to_agree(holder, file, said):
    page = text(send(holder, file))
    assert said in page
    assert "Plan (kWh) 1 of 96 slots Actual (kWh) Not compared" in page
    assert "Everything agrees" not in page


def test_further_decimals_are_rounded_to_three(holder):
    check = checker()
    exact = Decimal.from_float(200.2)
    long = f"日付,コマ,実績値,不足金額（円）\n{DAY},1,169.99999997,{exact}\n{DAY},2,170.33333333,1.4E-14\n"
    assert [one.expected for one in check(long).differences] == [170_333, 0]
    assert check(small.series("date,item", [(f"{DAY},shortage_yen", "200.2000001")])).agrees


def test_slots_without_their_column_are_not_taken_for_a_days_totals(holder):
    for file in (f"date,slto,plan_kwh\n{DAY},1,150\n{DAY},2,150\n", f"date,time,plan_kwh\n{DAY},0:00,150\n"):
        assert send(holder, file).context["problems"]


def test_headings_are_read_in_any_case_and_a_column_of_items_keeps_its_figures(holder):
    assert checker()(f"DATE,SLOT,TIME,STAGE,PLAN (KWH)\n{DAY},1,0:00,shuseiho,150\n").agrees
    rows = "".join(f"{DAY},計画,{slot},150\n" for slot in range(1, 49))
    assert checker()(f"日付,項目,コマ,実績値\n{rows}").slots_by_item["plan_kwh"] == 48
