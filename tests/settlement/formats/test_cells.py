from datetime import date

import pytest

from settlement.formats import cells
from settlement.formats.writing import csv_chunks
from tests.settlement.formats.files import POINT


def kwh(cell):
    return cells.scaled(cell, decimals=3, low=-(10**12), high=10**12)


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2021-01-05",
            "2021/1/5",
            "2021.1.5",
            "20210105",
            "20210105.0",
            "２０２１／１／５",
            "2021年1月5日(火)",
        ),
        *(
            "令和3年1月5日",
            "㋿3年1月5日",
            "R3.1.5",
            "R03/01/05",
            "44201",
            "5-Jan-2021",
            "2021-01-05T00:00:00+09:00",
        ),
    ],
)
def test_a_date_as_it_is_written(cell):
    assert cells.day(cell) == date(2021, 1, 5)


def test_dates_with_one_reading():
    assert cells.day("令和元年5月1日") == cells.day("H31.5.1") == date(2019, 5, 1)
    assert cells.day("13/01/2021") == cells.day("1/13/2021") == date(2021, 1, 13)
    assert cells.last_day("9999/12/31") is None


@pytest.mark.parametrize(
    ("cell", "value"),
    {
        "1,234": 1_234_000,
        "1234.0": 1_234_000,
        "１，２３４．５": 1_234_500,
        "▲30": -30_000,
        "△ 30": -30_000,
        "−30": -30_000,
        "(30)": -30_000,
        "1.234": 1234,
        "1.5E+3": 1_500_000,
        "0.30000000000000004": 300,
    }.items(),
)
def test_a_number_as_it_is_written(cell, value):
    assert kwh(cell) == value


@pytest.mark.parametrize("cell", [POINT, f"'{POINT}", f'="{POINT}"', "03-0011-1122-2233-3344-4455"])
def test_a_supply_point_as_it_is_written(cell):
    assert cells.code(cell) == POINT


@pytest.mark.parametrize(
    ("read", "cell", "cause"),
    [
        (cells.day, "01/02/2021", "could be"),
        (cells.day, "21/1/5", "four-digit year"),
        (cells.day, "1月5日", "four-digit year"),
        (cells.day, "210105", "four-digit year"),
        (cells.day, "2021/2/29", "not a date"),
        (cells.day, "2021-01-04T15:00:00Z", "time zone"),
        (cells.day, "44201.5", "not a date"),
        (kwh, "1,23", "comma"),
        (kwh, "0,123", "comma"),
        (kwh, "12①", "not a number"),
        (kwh, "▲-3", "not a number"),
        (kwh, "-", "not a number"),
        (kwh, "5%", "not a number"),
        (kwh, "0.0001", "decimals"),
        (kwh, "#####", "Excel error"),
        (cells.code, "2026-01-02", "into a date"),
        (cells.code, "1月2日", "into a date"),
        (cells.text, "#N/A", "Excel error"),
        (cells.registration_number, "T8000012050002", "check digit"),
    ],
)
def test_what_is_unclear_is_not_guessed(read, cell, cause):
    with pytest.raises(cells.BadCell, match=cause):
        read(cell)


def test_a_choice_that_excel_made_a_date_of_is_still_known():
    assert [cells.choice(("1-1", "1-2"))(cell) for cell in ("1月2日", "2026-01-02")] == ["1-2", "1-2"]


@pytest.mark.parametrize("code", ["007", POINT, "12E3", "1E-5", "1-2", "R3-1-5", "MAR1"])
def test_a_code_that_excel_would_change_is_protected_only_for_excel(code):
    assert b"".join(csv_chunks([[code, -30]])).decode() == f"{code},-30\n"
    assert b"".join(csv_chunks([[code, -30]], for_excel=True)).decode() == f'\ufeff"=""{code}""",-30\r\n'
    assert cells.code(f'="{code}"') == cells.text(f'="{code}"') == code


def test_other_codes_are_written_as_they_are():
    row = ["40916", "LA336", "0", "2026-07-01", "H1", "MARKET"]
    assert b"".join(csv_chunks([row], for_excel=True)).decode("utf-8-sig").strip() == ",".join(row)
