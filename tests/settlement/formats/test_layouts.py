"""Ordinary layouts, which are read without a question."""

import pytest

from tests.settlement.formats.asked import (
    DAY,
    KWH,
    NEXT,
    PRICE,
    READING,
    SLOTS,
    STARTS,
    ask,
    by_slot,
    meters,
    prices,
    rows,
    text,
    times,
)
from tests.settlement.formats.files import PLANS, workbook, zipped

DOUBLE = [2 * n for n in KWH]
OTHER_POINT = ("P02", DAY, "final", *(1000 * n for n in DOUBLE))
NEXT_DAY = ("P01", NEXT, *OTHER_POINT[2:])
ENDS = [*STARTS[1:], "24:00"]
DIGITS = [f"{n // 2:02}{n % 2 * 3}0" for n in range(48)]
BLOCK = [["供給地点特定番号", "P01"], ["区分", "確定"]]
TOP = ["年月日", *SLOTS]
OF_DAY = {"年月日": DAY, "区分": "確定"}


def down(columns, **options):
    return by_slot(columns, labels={}, **options)


def transposed(table):
    return [list(column) for column in zip(*table, strict=True)]


ONE_READING = {
    "to the 29th minute": meters(
        slots=[f"{n // 2}:{n % 2 * 3}0-{n // 2}:{n % 2 * 3 + 2}9" for n in range(48)]
    ),
    "times without colons": meters(slots=DIGITS),
    "and without their zeros": meters(slots=list(map(int, DIGITS))),
    "down the page too": by_slot({"電力量": KWH}, marks=DIGITS),
    "and there without zeros": by_slot({"電力量": KWH}, marks=list(map(int, DIGITS))),
    "hours over minutes": [
        ["地点", "年月日", "区分", *(f"{n // 2}時" * (n % 2 == 0) for n in range(48))],
        ["", "", "", *["00分", "30分"] * 24],
        meters()[1],
    ],
    "starts over ends": [meters(slots=STARTS)[0], [""] * 3 + ["～"] * 48, [""] * 3 + ENDS, meters()[1]],
    "hours beside minutes": by_slot(
        {"分": [0, 30] * 24, "使用量": KWH}, slot="時", marks=[n // 2 for n in range(48)]
    ),
    "year, month and day": [["地点", "年", "月", "日", "区分", *SLOTS], ["P01", 2026, 7, 1, "確定", *KWH]],
    "in English": [["point", "year", "month", "day", "quality", *SLOTS], ["P01", 2026, 7, 1, "final", *KWH]],
    "a day under its month": [["対象年月", "2026年7月"], *BLOCK, ["日", *SLOTS], [1, *KWH]],
    "a block of labels": [*BLOCK, ["契約電力(kW)", 500], TOP, [DAY, *KWH]],
    "labels with colons": [["供給地点特定番号：P01　区分：確定"], TOP, [DAY, *KWH]],
    "labels over their values": [["地点", "名称", "区分"], ["P01", "本社", "確定"], TOP, [DAY, *KWH]],
    "all labels above": [*BLOCK, ["日付", DAY], *down({"使用量(kWh)": KWH})],
    "one column, turned": transposed(meters(slots=STARTS)),
    "another word for the point": [["受電地点特定番号", *meters()[0][1:]], meters()[1]],
    "a plan beside it": by_slot({"計画値(kWh)": DOUBLE, "実績(kWh)": KWH}),
    "a price beside it": by_slot({"単価": DOUBLE, "買電量": KWH, "料金(円)": DOUBLE}),
    "power beside it": by_slot({"デマンド(kW)": DOUBLE, "電力量": KWH, "気温": DOUBLE, "No.": SLOTS}),
    "units under like headings": [
        ["地点", "年月日", "区分", "時刻", "値", "値"],
        ["", "", "", "", "kW", "kWh"],
        *by_slot({1: DOUBLE, 2: KWH})[1:],
    ],
    "captions over like headings": [
        ["", "", "", "", "計画", "実績"],
        ["地点", "年月日", "区分", "時刻", "電力量", "電力量"],
        *by_slot({1: DOUBLE, 2: KWH})[1:],
    ],
    "ends, with midnight first": by_slot({"電力量": KWH[-1:] + KWH[:-1]}, slot="時刻(終了)"),
    "ends, newest first": by_slot({"電力量": KWH[::-1]}, marks=["0:00", *STARTS[:0:-1]]),
    "starts, newest first": by_slot({"電力量": KWH[::-1]}, marks=STARTS[::-1]),
    "a title that agrees with the ends": [["時刻は30分間の終了時刻"], *meters(slots=ENDS)],
    "the time in the date too": [
        ["地点", "区分", "日付", "時刻", "電力量"],
        *(["P01", "確定", f"{DAY} {t}", t, n] for t, n in zip(STARTS, KWH, strict=True)),
    ],
    "an unknown word for the time": by_slot({"電力量": KWH}, slot="計量時間帯"),
    "totals of all sorts": [
        *meters(),
        *([word, "", "", *KWH] for word in ("総合計", "月計", "平均", "【合 計】(kWh)")),
    ],
    "titles about other things": [
        *(
            [title]
            for title in ("計画課", "デマンド監視装置", "乗率適用済み", "4地点×48コマ", "kWではなくkWh")
        ),
        *meters(),
    ],
    "a name like a unit": [["名称", *meters()[0]], ["メガワット発電所", *meters()[1]]],
    "marked labels": [["【供給地点特定番号】", "P01"], ["■区分", "確定"], TOP, [DAY, *KWH]],
    "a fiscal year": [*BLOCK, ["年度", "月", "日", *SLOTS], [2026, 7, 1, *KWH]],
    "a month in digits": [*BLOCK, ["年月", "日", *SLOTS], [202607, 1, *KWH]],
    "slots up to a time": meters(slots=[f"{end}まで" for end in ENDS]),
    "a document beside it": zipped({"README.pdf": b"%PDF-1.4\0", "a.csv": text(meters())}),
    "a total with its keys": [*meters(), ["合計", DAY, "確定", *KWH]],
    "a total of the slots": [*by_slot({"電力量": KWH}), ["P01", DAY, "確定", "日計", sum(KWH)]],
    "a footer without a mark": [*meters(), ["単位：kWh"], ["出力日", DAY]],
    "wider labels beside it": [["エリア", "BG", *meters()[0]], ["東京", "B01", *meters()[1]]],
    "two columns called 区分": [["区分", *meters()[0]], ["高圧", *meters()[1]]],
    "a README": zipped({"a.csv": text(meters()), "README.txt": '7月の"実績です。\n単位はkWhです。'}),
    "a cover": workbook(
        [["使用量のお知らせ"], ["件数", 1], ["契約電力(kW)", 500]], [[str(c) for c in r] for r in meters()]
    ),
}


@pytest.mark.parametrize("content", ONE_READING.values(), ids=ONE_READING)
def test_one_reading(content):
    assert rows(content) == [READING]


SECOND = ["P02", DAY, "確定", *DOUBLE]
TWO_POINTS = {
    "points across": by_slot({"P01": KWH, "P02": DOUBLE, "合計": times(3)}, labels=OF_DAY),
    "with their names": by_slot({"本社(P01)": KWH, "工場(P02)": DOUBLE}, labels=OF_DAY),
    "under moments": [
        ["区分", "確定"],
        *down({"P01": KWH, "P02": DOUBLE}, slot="日時", marks=[f"{DAY} {t}" for t in STARTS]),
    ],
    "turned": transposed([*meters(slots=STARTS), SECOND]),
    "turned, with numbered slots": transposed([*meters(), SECOND]),
    "each with its plan": [
        ["", "", "", "P01", "", "P02", ""],
        ["年月日", "区分", "時刻", "計画", "実績", "計画", "実績"],
        *by_slot({1: DOUBLE, 2: KWH, 3: KWH, 4: DOUBLE}, labels=OF_DAY)[1:],
    ],
}
TWO_DAYS = {
    "days across": [*BLOCK, *down({DAY: KWH, NEXT: DOUBLE, "2026/7/3": [""] * 48, "平均": KWH})],
    "with weekdays": [*BLOCK, ["時刻", DAY, NEXT], *down({"水": KWH, "木": DOUBLE}, slot="")],
    "numbered in a month": [["2026年7月分"], *BLOCK, *down({"1日": KWH, "2日": DOUBLE})],
    "beside label columns": by_slot({DAY: KWH, NEXT: DOUBLE}, labels={"地点": "P01", "区分": "確定"}),
    "under a wide block": [
        ["地点", "P01", "区分", "確定", "契約電力(kW)", 500],
        *down({DAY: KWH, NEXT: DOUBLE}),
    ],
}


@pytest.mark.parametrize("content", TWO_POINTS.values(), ids=TWO_POINTS)
def test_two_points(content):
    assert rows(content) == [READING, OTHER_POINT]


@pytest.mark.parametrize("content", TWO_DAYS.values(), ids=TWO_DAYS)
def test_two_days(content):
    assert rows(content) == [READING, NEXT_DAY]


def test_prices_beside_volumes_and_with_the_sides_across():
    labels = {"エリア": "東京", "日付": DAY, "速報・確報": "確報"}
    columns = {"単価(税込)": times("0.11"), "インバランス単価(円/kWh)": times("0.1"), "電力量(kWh)": KWH}
    assert rows(by_slot(columns, labels=labels | {"不足・余剰": "不足"})) == [PRICE]
    both = rows(by_slot({"不足単価": times("0.1"), "余剰単価": times("0.1")}, labels=labels))
    assert both == [PRICE, (*PRICE[:2], "surplus", *PRICE[3:])]
    assert rows([["単価は税抜です (円/kWh)"], *prices()]) == [PRICE]


def test_a_plan_turned_keeps_each_lines_own_labels():
    lines = [
        ["L", DAY, "demand", "", "", "", "", "", *KWH],
        ["L", DAY, "purchase", "", "", "G", "", "", *KWH],
    ]
    table = [PLANS.strip().split(","), *lines]
    assert rows(transposed(table)) == rows(table) != []


def test_a_dash_is_none_but_never_a_zero():
    assert rows(f"{PLANS}L,{DAY},demand,－,-,ー,－,－,{text([KWH])}")[0][3:8] == ("", "", "", 99, 99)
    assert rows([meters()[0], ["P01", DAY, "確定", "－", *KWH[1:]]])[0][3] == -1
    assert "never taken as zero" in ask(f"{PLANS}L,{DAY},demand,,,,,,－,{text([KWH[1:]])}").problems[0]
    assert rows("party,name,registration_number,address\n1,A,－,－\n") == [("1", "A", "", "－", *[""] * 8)]


def test_a_second_table_never_takes_the_labels_of_the_first():
    second = [["供給地点特定番号", "P02"], TOP, [NEXT, *KWH]]
    assert "row 5: Another table" in ask([*BLOCK, TOP, [DAY, *KWH], *second]).problems[0]


def test_a_remark_among_the_rows_needs_its_mark():
    assert "row 3: This row holds no data" in ask([*meters(), ["ここから計画"], SECOND]).problems[0]
    assert rows([*meters(), ["※工場"], SECOND]) == [READING, OTHER_POINT]


def test_a_heading_that_comes_again_with_another_figure_is_no_repeat():
    later = by_slot({"計画値": KWH}, labels={"地点": "P02", **OF_DAY})
    assert "row 50" in ask([*by_slot({"電力量": KWH}), *later]).problems[0]


def test_it_is_told_which_column_was_read_as_what():
    (reading,) = ask(TWO_DAYS["days across"]).readings
    assert reading.worded_uses() == [
        ("供給地点特定番号: P01", "point"),
        ("区分: 確定", "quality"),
        ("2026-07-01 … 2026/7/3", "date"),
        ("時刻", "the slot"),
        ("2026-07-01 … 2026-07-03", "the figures"),
        ("平均", "not read"),
    ]


def test_a_fiscal_year_ends_in_march():
    (row,) = rows([*BLOCK, ["年度", "月", "日", *SLOTS], [2025, 3, 31, *KWH]])
    assert str(row[1]) == "2026-03-31"


def test_loss_rates_take_labels_from_above():
    (row,) = rows([["エリア", "東京"], ["適用開始日", DAY], ["電圧", "損失率"], ["低圧", "6.9"]])
    assert list(map(str, row[:4])) == ["tokyo", "low", "6.900", str(DAY)]
