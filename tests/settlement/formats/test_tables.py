from datetime import date, datetime, timedelta

import pytest

from settlement.formats.reading import tables
from tests.settlement.formats.files import METERS, ORDERS, PLANS, POINT, notes, read, refusal, rows_of
from tests.support.world import SLOT_HEADINGS, flat

DAY = date(2026, 7, 1)
RISING = ",".join(map(str, range(48)))
ORDER = ("G1", DAY, "emergency", *range(48))
DEMAND = PLANS + "L,2026-07-01,demand,,,,,,"
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
PRICE = f"tokyo,{DAY},shortage,final,{flat(11)}\n"


def by_slot(slots):
    return "group,date,slot,kwh\n" + "".join(f"G1,{DAY},{slot},5\n" for slot in slots)


REFUSALS = {
    "rounded point": (
        f"{METERS}3.0E+21,{DAY},final,{flat(1)}",
        'row 2, column point, value "3.0E+21": Excel has',
    ),
    "stripped point": (f"{POINTS}{POINT[1:]},A,high,L,2,{DAY},", "Excel drops the leading zero"),
    "47 headings": (
        f"{ORDERS[:-4]}\nG1,{DAY},{flat(1)[2:]}",
        "row 1: There are 47 slots, but a day has 48. Missing: 48",
    ),
    "47 cells": (f"{METERS}P,{DAY},final,{flat(1)[2:]}", "row 2: The row has 47 slots"),
    "47 rows": (by_slot(range(2, 49)), "There are 47 slots, but a day has 48. Missing: 1"),
    "49 headings": (f"{ORDERS[:-1]},49\n", "A day has slots 1 to 48"),
    "heading twice": (ORDERS.replace(",7,", ",6,"), "column 6: The slot is given twice"),
    "row twice": (by_slot([*range(1, 49), 7]), 'row 50, column slot, value "7": The slot is given twice'),
    "column twice": (f"日付,{ORDERS}", "The column appears twice"),
    "empty in a plan": (f"{DEMAND}1,,{flat(1)[4:]}", "row 2, column 2: The cell is empty"),
    "fraction in a plan": (
        f"{DEMAND}1.5,{flat(1)[2:]}",
        'column 1, value "1.5": The value must be a whole number',
    ),
    "negative in a plan": (f"{DEMAND}▲1,{flat(1)[2:]}", "must not be negative"),
    "two-way date": (f"{ORDERS}G1,01/07/2026,{flat(1)}", "could be 2026-01-07 or 2026-07-01"),
    "no known kind": ("apples,pears\n1,2\n", "match no kind of file"),
    "a column short": (PLANS.replace("counterparty,", ""), "kind plans, but lack: counterparty"),
    "a plan is no instruction": (
        f"BG,日付,項目,{SLOT_HEADINGS}\nL,{DAY},需要,{flat(1)}",
        "kind plans, but lack",
    ),
    "unquoted thousands": (f"{METERS}P,{DAY},final,1,234,{flat(1)[2:]}", "has 52 cells, but there are 51"),
    "semicolons and a comma": (
        f"{METERS}P,{DAY},final,{flat(1)}".replace(",", ";") + ",234",
        "thousands or decimals",
    ),
    "open quote": (
        f'{POINTS}01,"A,high,L,2,{DAY},\n02,B,high,L,2,{DAY},\n',
        "row 2: The row cannot be read as CSV",
    ),
    "data above": (f"G1,{DAY},{flat(7)}\n{ORDERS}", "row 1: This row of data stands above"),
    "kW in a title": (f"単位：kW\n{METERS}", "must be in kWh"),
    "MWh in a title": (f"需要計画 MWh\n{PLANS}", "must be in kWh"),
    "thousands of kWh": (by_slot(range(1, 49)).replace("kwh", "電力量（千kWh）"), "must be in kWh"),
    "a row of units": (f"{ORDERS},,{flat('MW')}\n", "must be in kWh"),
    "a column of units": (
        f"単位,{ORDERS}kW,G1,{DAY},{flat(1)}",
        'row 2, column 単位, value "kW": The figures must',
    ),
    "with tax": (f"単価（税込）\narea,date,side,status,{SLOT_HEADINGS}\n{PRICE}", "without tax"),
    "another zone": ("group,timestamp (UTC),kwh\n", "Japan time"),
    "empty": ("", "The file is empty"),
    "a picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a CSV"),
    "damaged old workbook": (b"\xd0\xcf\x11\xe0" + bytes(600), "cannot be read as an Excel workbook"),
    "broken text": (
        f"{POINTS}01,あいうえお,high,L,2,{DAY},\n".encode() + b"\xff",
        "row 3: The text is damaged",
    ),
}


@pytest.mark.parametrize(("content", "said"), REFUSALS.values(), ids=REFUSALS)
def test_a_refusal_names_the_place_and_the_cause(content, said):
    assert said in refusal(content, "名前.csv")
    assert refusal(content, "名前.csv").startswith("名前.csv")


def test_every_problem_is_listed_up_to_a_limit():
    assert len(refusal(f"{DEMAND}{flat('x')}").splitlines()) == 48
    many = refusal(PLANS + f"L,{DAY},demand,,,,,,{flat('x')}\n" * 9).splitlines()
    assert len(many) == 201
    assert "more problems" in many[-1]


def test_a_column_of_units_is_checked_by_the_fast_reader_too(monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    assert rows_of(f"unit,{ORDERS}kWh,G1,{DAY},{RISING}\n") == [ORDER]
    assert "must be in kWh" in refusal(f"unit,{ORDERS}MWh,G1,{DAY},{RISING}\n")


def times(first):
    return ",".join(f"{n // 2 % 24}:{n % 2 * 3}0" for n in range(first, first + 48))


@pytest.mark.parametrize(
    "top",
    [
        f"group,date,{times(1)}",
        f"BG,日付,指令量(kWh){',' * 47}\n,,{times(0)}",
        f",,{SLOT_HEADINGS}\nBG,日付",
        f"{ORDERS},,{times(0)}\n,-,{flat('kWh')}",
        f"sep=,\n契約電力 500 kW (W4)\n{ORDERS}{ORDERS}",
    ],
    ids=["ends at 0:00", "slots below", "slots above", "times and units below", "titles"],
)
def test_headings_as_people_lay_them_out(top):
    assert rows_of(f"{top}\nG1,{DAY},{RISING}\n") == [ORDER]


@pytest.mark.parametrize("first", [0, 1], ids=["starts", "ends"])
def test_a_row_for_each_moment_over_two_days(first):
    moments = (datetime.fromisoformat(f"{DAY}") + timedelta(minutes=30 * (n + first)) for n in range(96))
    text = "BG,日時,指令量\n" + "".join(f"G1,{m:%Y/%m/%d %H:%M},{n % 48}\n" for n, m in enumerate(moments))
    assert rows_of(text) == [ORDER, ("G1", date(2026, 7, 2), *ORDER[2:])]


def test_totals_and_remarks_are_left_out_and_said_to_be():
    assert notes(f"{ORDERS}G1,{DAY},{RISING}\n合計,,{RISING}\n※速報値です\n") == [
        f"file, row {row}: This row is a total or a remark, and was left out." for row in (3, 4)
    ]
    assert len(rows_of(f"area,voltage,percent,valid_from\n,,%,\ntokyo,high,3,{DAY}\nTotal,,3,\n")) == 1


def test_a_blank_reading_is_missing_and_not_zero():
    assert rows_of(f"{METERS}P,{DAY},final,,欠測,0,{flat(1)[6:]}")[0][3:7] == (-1, -1, 0, 1000)


@pytest.mark.parametrize(
    ("encoding", "delimiter", "form"),
    [
        ("cp932", ",", "CSV, CP932 (Shift_JIS)"),
        ("utf-16", "\t", "TSV, UTF-16"),
        ("utf-8-sig", ";", "CSV (;), UTF-8 BOM"),
    ],
)
def test_the_form_and_the_ignored_columns_are_told(encoding, delimiter, form):
    (records,) = read("group,contract,name,備考\nG1,G,髙﨑①,\n".replace(",", delimiter).encode(encoding))
    assert (records.form, records.ignored_columns, records.rows[0][2]) == (form, ["備考"], "髙﨑①")
