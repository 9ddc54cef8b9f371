from datetime import date
from decimal import Decimal

import pytest

from tests.settlement.formats.files import POINT, edited, notes, read, refusal, rows_of, workbook

DAY = date(2026, 7, 1)
TOP = ["point", "date", "quality", *range(1, 49)]
GROUPS = [["group", "contract", "name"], ["G1", "G", "髙﨑"]]


def readings(point="P", first=1):
    return [TOP, [point, (DAY, 14), "final", first, *[1] * 47]]


def test_each_sheet_is_a_kind_and_the_others_are_named():
    content = workbook(
        [["表紙"]], GROUPS, [], readings(), [["東京"]], finish=lambda *sheets: sheets[4].hide()
    )
    assert [(r.file, r.layout.name) for r in read(content)] == [
        ("file [Sheet2]", "groups"),
        ("file [Sheet4]", "meters"),
    ]
    assert notes(content) == [
        "file [Sheet1]: The sheet matches no kind of file, and was left out.",
        "file [Sheet5]: The sheet is hidden, and was left out.",
    ]


def test_a_sheet_of_figures_that_is_not_understood_refuses_the_workbook():
    assert "[Sheet2], row 1" in refusal(workbook(GROUPS, [["なにか", "いつ", *range(1, 49)]]))


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize(("days", "times"), [(14, "h:mm"), (31, 32), (58, "[h]:mm"), ("[$-411]ge.m.d", 21)])
def test_excels_own_dates_and_times_in_both_calendars(days, times, date_1904):
    top = [*TOP[:3], *((slot / 48, times) for slot in range(1, 49))]
    content = workbook([top, ["P", (DAY, days), "final", *range(48)]], date_1904=date_1904)
    assert rows_of(content) == [("P", DAY, "final", *range(0, 48_000, 1000))]


def test_moments_that_drifted_when_they_were_filled_down():
    rows = [["P", "確定", (46204 + n * 0.02083333, "yyyy/m/d h:mm"), n] for n in range(96)]
    found = rows_of(workbook([["地点", "区分", "日時", "使用量"], *rows]))
    assert [(row[1], row[3]) for row in found] == [(DAY, 0), (date(2026, 7, 2), 48_000)]


def test_merged_cells_count_for_every_row_that_they_span():
    def merge(sheet):
        sheet.merge_range("B2:B3", "地点")
        sheet.merge_range("C2:C3", "日付")
        sheet.merge_range("D2:D3", "区分")
        sheet.merge_range("E2:AZ2", "使用量(kWh)")
        sheet.merge_range("B4:B5", POINT)

    rows = [[], ["", "", "", *TOP[3:]], *(["", day, "確定", *[2] * 48] for day in (20260701, 20260702))]
    found = rows_of(workbook(rows, corner=(1, 1), finish=merge))
    assert [row[:2] for row in found] == [(POINT, DAY), (POINT, date(2026, 7, 2))]


def test_a_format_that_changes_a_numbers_meaning_is_honoured():
    rates = [["area", "voltage", "percent", "valid_from"]]
    rates += [["tokyo", "high", cell, 20260701] for cell in ((0.069, "0.0%"), (0.069, 10), (6.9, '0.0"%"'))]
    assert {row[2] for row in rows_of(workbook(rates))} == {Decimal("6.9")}
    assert rows_of(workbook(readings((7, "000"), (0.1 + 0.2, "0"))))[0][::3][:2] == ("007", 300)


@pytest.mark.parametrize("pattern", [None, "0", "0" * 22])
def test_a_supply_point_held_as_a_number_is_refused(pattern):
    assert "Excel has turned this code into a rounded number" in refusal(
        workbook(readings((float(POINT), pattern)))
    )


def test_a_code_held_as_a_date_is_refused():
    assert "into a date" in refusal(workbook([GROUPS[0], [(DAY, 56), "G", "Typed as 7-1"]]))


def with_formula(result):
    return workbook(
        readings(), corner=(2, 1), finish=lambda sheet: sheet.write_formula("E4", "=1+6", None, result)
    )


def test_a_formula_gives_its_saved_result():
    assert rows_of(with_formula(7))[0][3] == 7000
    saved_by_excel = edited(with_formula(0), "xl/workbook.xml", b'fullCalcOnLoad="1"', b"")
    assert rows_of(saved_by_excel)[0][3] == 0


def test_an_error_or_a_result_never_worked_out_is_neither_missing_nor_zero():
    assert 'row 4, column 1, value "#N/A"' in refusal(with_formula("#N/A"))
    assert 'value "E4": A formula has no saved result' in refusal(with_formula(0))
    assert "no saved result" in refusal(
        edited(with_formula(7), "xl/worksheets/sheet1.xml", b"<v>7</v>", b"<v/>")
    )


def test_the_reading_that_an_ime_keeps_is_not_part_of_a_name():
    plain = "<t>髙﨑</t>"
    ruby = f'{plain}<rPh sb="0" eb="2"><t>タカサキ</t></rPh><phoneticPr fontId="1"/>'
    assert (
        rows_of(edited(workbook(GROUPS), "xl/sharedStrings.xml", plain.encode(), ruby.encode()))[0][2]
        == "髙﨑"
    )
