from datetime import date
from decimal import Decimal
from struct import pack, pack_into, unpack_from

import pytest
import xlwt

from settlement.formats.reading import limits
from tests.settlement.formats.files import POINT, notes, refusal, rows_of, zipped
from tests.settlement.formats.xls import old_workbook, record

DAY = date(2026, 7, 1)
TOP = ["point", "date", "quality", *range(1, 49)]
READINGS = [TOP, ["P", (DAY, 14), "final", *[1] * 48]]
DAMAGED = "cannot be read as an Excel workbook"


@pytest.mark.parametrize("date_1904", [False, True])
@pytest.mark.parametrize(("days", "times"), [(14, "h:mm"), (31, 32), ("[$-411]ge.m.d", "[h]:mm")])
def test_dates_times_and_padded_codes(days, times, date_1904):
    top = [*TOP[:3], *((slot / 48, times) for slot in range(1, 49))]
    rows = [top, [(7, "000"), (DAY, days), "確定", "", *(n / 10 for n in range(1, 48))]]
    content = old_workbook(rows, corner=(2, 1), date_1904=date_1904)
    assert rows_of(zipped({"a.xls": content})) == [("007", DAY, "final", -1, *range(100, 4800, 100))]


def test_percentages():
    rates = [["area", "voltage", "percent", "valid_from"]]
    rates += [["tokyo", "high", cell, 20260701] for cell in ((0.069, "0.0%"), (0.069, 10), (6.9, '0.0"%"'))]
    assert {row[2] for row in rows_of(old_workbook(rates))} == {Decimal("6.9")}


def test_merged_cells_and_hidden_sheets():
    def finish(sheet, hidden):
        sheet.write_merge(1, 2, 0, 0, POINT)
        hidden.visibility = 1

    rows = [TOP, *(["", day, "確定", *[2] * 48] for day in (20260701, 20260702))]
    content = old_workbook(rows, [["memo"]], finish=finish)
    assert [row[:2] for row in rows_of(content)] == [(POINT, DAY), (POINT, date(2026, 7, 2))]
    assert "file [Sheet2]: The sheet is hidden, and was left out." in notes(content)


def test_texts_that_run_over_several_records():
    groups = [[f"G{n}", "G", f"{'髙a'[n % 2] * 150}{n}"] for n in range(120)]
    found = rows_of(old_workbook([["group", "contract", "name"], *groups]))
    assert [list(row[:3]) for row in found] == groups


def test_an_error_or_a_result_never_worked_out_is_neither_missing_nor_zero():
    error = old_workbook(READINGS, finish=lambda sheet: sheet.row(1).set_cell_error(3, 0x2A))
    assert 'row 2, column 1, value "#N/A"' in refusal(error)
    formula = old_workbook(READINGS, finish=lambda sheet: sheet.write(1, 3, xlwt.Formula("1+6")))
    assert 'value "D2": A formula has no saved result' in refusal(formula)
    assert rows_of(formula.replace(b"\3\0\0\0\0\0\xff\xff", pack("<d", 7)))[0][3] == 7000


def test_a_password_or_an_older_format_is_named():
    locked = old_workbook(READINGS, edit=lambda stream: stream[:20] + record(0x2F, bytes(6)) + stream[20:])
    assert "has a password" in refusal(locked)
    entry = "Workbook".encode("utf-16-le").ljust(64, b"\0") + pack("<H", 18)
    for name, said in [("EncryptedPackage", "has a password"), ("Book", "before Excel 97")]:
        renamed = name.encode("utf-16-le").ljust(64, b"\0") + pack("<H", 2 * len(name) + 2)
        assert said in refusal(old_workbook(READINGS).replace(entry, renamed))


def test_limits(monkeypatch):
    tall = old_workbook(READINGS, finish=lambda sheet: sheet.write(65535, 255, 1))
    assert "spans more than 10,000,000 cells" in refusal(tall)
    for limit, said in [("SHEET_CHARACTERS", "characters"), ("XLS_SHEETS", "sheets"), ("XLS_BYTES", "MB")]:
        monkeypatch.setattr(limits, limit, 0)
        assert f"than 0 {said}" in refusal(old_workbook(READINGS))


def test_damage_that_would_never_end_is_refused():
    circular = bytearray(old_workbook(READINGS))
    pack_into("<I", circular, 512 * (unpack_from("<I", circular, 76)[0] + 1) + 4, 0)
    assert DAMAGED in refusal(circular)
    stepping_back = record(0xFC, pack("<IIHBic", 1, 10**9, 1, 4, -8, b"a"))
    assert DAMAGED in refusal(old_workbook(READINGS, edit=lambda s: s[:20] + stepping_back + s[20:]))
    assert DAMAGED in refusal(old_workbook(READINGS)[:3000])
