"""The texts and columns around a file of expected figures."""

import io

import openpyxl
import pytest

from settlement.formats.reading.expected import ExpectedFile
from settlement.formats.reading.expected_units import OTHER_UNIT, WITH_TAX
from settlement.problems import Problems
from tests.support.world import SLOT_HEADINGS, flat

HEADING, ROW = "date,slot,actual_kwh,shortage_yen", "2021-01-12,1,170,200"
TABLE = f"{HEADING}\n{ROW}\n"
VOLUMES = "date,slot,actual_kwh\n2021-01-12,1,170\n"
DAYS = f"date,item,{SLOT_HEADINGS}\n2021-01-12,actual,{flat(170)}\n"
SUMMARY = "2021-01,Shortage,Surplus\nVolume (kWh),1,2\nAmount with tax (yen),3,4\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (path := tmp_path / "mine").write_bytes(content if isinstance(content, bytes) else content.encode())
        (file := ExpectedFile(Problems(), "statement_", lambda _: False)).read("mine", path)
        return file

    return read_content


@pytest.mark.parametrize(
    ("content", "message", "row"),
    [
        (f"単位:MWh\n{TABLE}", OTHER_UNIT, 1),
        (f"インバランス料金(千円)\n{TABLE}", OTHER_UNIT, 1),
        (f"{TABLE}※金額は千円単位\n", OTHER_UNIT, 3),
        (f"{TABLE}※金額は消費税等相当額を含む\n", WITH_TAX, 3),
        (f"2021年1月分 金額は税込(10%)\n{TABLE}", WITH_TAX, 1),
        (TABLE.replace("_kwh", "_kwh(MWh)"), OTHER_UNIT, 1),
        (TABLE.replace("_yen", "_yen(税込)"), WITH_TAX, 1),
        (f"{TABLE}{TABLE.replace('_kwh', '_kwh(MWh)')}", OTHER_UNIT, 3),
        (f"{HEADING}\n,,kWh,千円\n{ROW}\n", OTHER_UNIT, 2),
        (f"{HEADING},単位\n{ROW},MWh\n", OTHER_UNIT, 2),
        (f"{HEADING},単位:千円\n{ROW},\n", OTHER_UNIT, 1),
        (f"キロワット\n{DAYS}", OTHER_UNIT, 1),
        (f"(単位:千円)\n{SUMMARY}", OTHER_UNIT, 1),
    ],
)
def test_another_unit_scale_or_tax_refuses_the_file(read, content, message, row):
    assert [(problem.message, problem.row) for problem in read(content).problems.found] == [(message, row)]


@pytest.mark.parametrize(
    "content",
    [
        f"単位:kWh、円(税抜)\n{TABLE}",
        f"契約電力 500kW\n{TABLE}",
        f"適格請求書 消費税率10%\n{TABLE}",
        f"ご請求金額(税込) 123456円\n{TABLE}",
        f"金額は千円、税込\n{VOLUMES}",
        f"{HEADING}\n,,kWh,円\n{ROW}\n",
        f"{HEADING},name\n{ROW},メガワット電力\n",
        f",{HEADING}\n0,{ROW}\n",
        SUMMARY,
    ],
)
def test_a_text_about_something_else_does_not(read, content):
    file = read(content)
    assert (file.problems.found, file.problems.notes, file.ignored_columns) == ([], [], [])
    assert file.totals or [figure for row in file.rows() for figure in row.figures][:1] == [
        (1, "actual_kwh", 170_000)
    ]


def test_each_column_is_accounted_for(read):
    file = read(f",日付,コマ,実績値,地点,grup\n999,{ROW},B1\n")
    assert (file.problems.found, file.ignored_columns) == ([], ["地点", "grup", "#1"])
    uses = [("日付", "date"), ("コマ", "slot"), ("実績値", "actual_kwh"), ("地点", ""), ("grup", "")]
    assert [use[:2] for use in file.readings[0].uses] == uses


def workbook(title="Sheet", number_format="General", **others):
    book = openpyxl.Workbook()
    book.active.title = title
    book.active.append(HEADING.split(","))
    book.active.append(["2021-01-12", 1, 170, 200])
    book.active["D2"].number_format = number_format
    for name, rows in others.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def test_a_workbooks_names_formats_and_other_sheets_count(read):
    for content in (workbook("MWh"), workbook(number_format='0"千円"'), workbook(表紙=[["単位:千円"]])):
        assert [problem.message for problem in read(content).problems.found] == [OTHER_UNIT]
    assert read(workbook(number_format='0"円"')).problems.found == []
    figures = [["a", "b", "c"], *[[1, 2, 3]] * 20]
    assert [note.file for note in read(workbook(Guide=figures)).problems.notes] == ["mine [Guide]"]
