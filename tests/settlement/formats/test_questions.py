"""Files that wait for an answer, and what each answer makes of them."""

from decimal import Decimal

import pytest

from settlement.formats.answers import Answers, Profile, answers_to_save
from settlement.formats.questions import Reading
from settlement.formats.reading import tables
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

KW, DOUBLE = meters("2"), times("2")
TOP, ROW = meters()
OF_DAY = {"年月日": DAY, "区分": "確定"}
LATE = KWH[-1:] + KWH[:-1]


def sheet(table, pattern=None):
    return [table[0], *([*map(str, row[:3]), *((float(n), pattern) for n in row[3:])] for row in table[1:])]


def beside(table, heading, *cells):
    return [[cell, *row] for cell, row in zip((heading, *cells), table, strict=True)]


READINGS = {
    "a title": ([["単位：キロワット"], *KW], {"unit": "kW"}),
    "a footer": ([*KW, ["値は30分間の平均電力です"]], {"unit": "kW"}),
    "a footer after too many decimals": ([*meters("0.000001"), ["※GWh"]], {"unit": "GWh"}),
    "a scale": ([["単位 1000kWh"], *meters("0.001")], {"unit": "1000kWh"}),
    "a multiplier": ([["乗率", 40], *meters("0.025")], {"unit": "40kWh"}),
    "a column of multipliers": (beside(meters("0.025"), "乗率", 40), {"unit": "40kWh"}),
    "a title that misleads": ([["デマンド記録"], *meters()], {"unit": "kWh"}),
    "a title that names only power": ([["電力(30分平均)"], *KW], {"unit": "kW"}),
    "a unit beside a fact in the same unit": ([["契約電力", 500, "kW", "単位", "kW"], *KW], {"unit": "kW"}),
    "hidden decimals": ([["下1桁は小数"], *meters("10")], {"unit": "0.1kWh"}),
    "a transformer's ratio": (beside(meters("0.025"), "CT比", 40), {"unit": "40kWh"}),
    "an entry's name": (zipped({"kW/30分値.csv": text(KW)}), {"unit": "kW"}),
    "a title that names plans": ([["2026年7月 計画値"], *meters()], {"subject": "read"}),
    "a title that names money": ([["金額"], *meters()], {"subject": "read"}),
    "rows of last year": (beside(meters(), "内容", "前年"), {"column:内容": "leave_out"}),
    "an example of an end": ([["0:00は23:30～24:00の値です"], *by_slot({"電力量": LATE})], {"times": "ends"}),
    "a second date": (
        [[*TOP[:2], "計量日", *TOP[2:]], ["P01", NEXT, DAY, *ROW[2:]]],
        {"column:計量日": "date"},
    ),
    "a row's label": (beside(KW, "内容", "平均電力(kW)"), {"unit": "kW"}),
    "a total's label": ([*KW, ["合計(kW)", "", "", *DOUBLE]], {"unit": "kW"}),
    "a row of units": ([TOP, ["単位", "", "", *["W"] * 48], meters("2000")[1]], {"unit": "W"}),
    "the figures' heading": (by_slot({"デマンド値": DOUBLE}), {"unit": "kW"}),
    "a number format": (workbook(sheet(KW, '0"kW"')), {"unit": "kW"}),
    "a cover at the end": (workbook(sheet(KW), [["単位", "kW"]]), {"unit": "kW"}),
    "a README": (zipped({"a.csv": text(KW), "readme.txt": "値はkWです"}), {"unit": "kW"}),
    "two figures": (by_slot({"買電量": KWH, "売電量": DOUBLE}), {"figure": "買電量"}),
    "an unknown rival": (by_slot({"電力量": DOUBLE, "補正後": KWH}), {"figure": "補正後"}),
    "only a plan": (by_slot({"計画値": KWH}), {"figure": "計画値"}),
    "end times": ([["※時刻は30分間の終わりを示します"], *by_slot({"電力量": LATE})], {"times": "ends"}),
    "end times across": ([["Interval ending"], [*TOP[:3], *STARTS], [*ROW[:3], *LATE]], {"times": "ends"}),
    "another zone": ([["Times in UTC"], *meters()], {"zone": "japan"}),
    "no quality": ([TOP[:2] + SLOTS, ROW[:2] + KWH], {"quality": "final"}),
    "no point": ([TOP[1:], ROW[1:]], {"point": "P01"}),
    "an unknown heading": ([["計器", *TOP[1:]], ROW], {"point": "column:計器"}),
    "rows of another sort": (beside(meters(), "内容", "計画"), {"column:内容": "leave_out"}),
    "an unknown column among points": (
        by_slot({"P01": KWH, "P02": [""] * 48, "別棟": DOUBLE}, labels=OF_DAY),
        {"column:別棟": "leave_out"},
    ),
    "figures above": ([["参考", *DOUBLE], *meters()], {"above": "leave_out"}),
}


@pytest.mark.parametrize(("content", "answers"), READINGS.values(), ids=READINGS)
def test_readings_wait_for_an_answer_and_are_then_exact(content, answers):
    waiting = ask(content)
    assert (waiting.rows, waiting.asked, len(waiting.problems)) == ([], list(answers), 1)
    assert rows(content, answers) == [READING]


def taxed(rate):
    return [
        prices()[0],
        [*prices()[1][:4], *(round(Decimal(n) * rate + Decimal("1e-9"), 2) for n in times("0.1"))],
    ]


PRICES = {
    "a column that says tax": (beside(taxed(Decimal("1.1")), "消費税", "込"), {"tax": "with_10"}),
    "a group above": ([["BG", "B9001"], *prices()], {"subject": "read"}),
    "another price's title": ([["スポット市場価格"], *prices()], {"subject": "read"}),
    "sen": ([["単位：銭/kWh"], *prices("10")], {"unit": "sen/kWh"}),
    "per MWh": ([["JPY/MWh"], *prices("100")], {"unit": "yen/MWh"}),
    "tax": ([["消費税等相当額を含む"], *taxed(Decimal("1.1"))], {"tax": "with_10"}),
    "the earlier tax": ([*taxed(Decimal("1.08")), ["内税"]], {"tax": "with_8"}),
    "a group's": (beside(prices(), "group", "B01"), {"column:group": "leave_out"}),
    "somebody's": (beside(prices(), "宛先", "L9023"), {"column:宛先": "leave_out"}),
}


@pytest.mark.parametrize(("content", "answers"), PRICES.values(), ids=PRICES)
def test_prices_do_too(content, answers):
    assert ask(content).asked == list(answers)
    assert rows(content, answers) == [PRICE]


def test_master_data_has_units_too():
    rates = f"area,voltage,percent,valid_from\ntokyo,low,0.069,{DAY}\ntokyo,high,3.7%,{DAY}\n"
    assert ask(rates).asked == ["unit"]
    assert [row[2] for row in rows(rates, {"unit": "fraction"})] == [Decimal("6.9"), Decimal("3.7")]
    top = "contract,month,shortage_kwh,不足料金(千円),shortage_tax,surplus_kwh,surplus_yen,surplus_tax"
    bill = f"{top}\nL,2026-07,1,2.5,3,4,5,6\n"
    assert ask(bill).asked == ["unit:shortage_yen"]
    assert rows(bill, {"unit:shortage_yen": "1000yen"})[0][2:5] == (1, 2500, 3)


def test_a_misspelt_optional_column_is_asked_about():
    groups = "group,contract,name,FIT種別\nB1,G,A,特例①\n"
    assert ask(groups).asked == ["column:FIT種別"]
    assert rows(groups, {"column:FIT種別": "scheme"})[0][-1] == "fit1"


def test_a_bare_table_is_asked_about_in_rounds():
    table = by_slot({"本社": KWH, "工場": DOUBLE}, labels={"日付": DAY})
    rounds = [
        {"kind": "meters"},
        {"figure": "each:point"},
        {"point:本社": "P01", "point:工場": "leave_out"},
        {"quality": "final"},
    ]
    answers = {}
    for answered in rounds:
        assert ask(table, answers).asked == list(answered)
        answers |= answered
    assert rows(table, answers) == [READING]


def test_two_columns_make_instructions_only_if_nothing_speaks_against_it():
    table = [["BG", "日付", *SLOTS], ["B1", DAY, *KWH]]
    assert rows(table) == rows([["調整指令の実績"], *table]) == [("B1", DAY, "emergency", *KWH)]
    assert (
        ask([["発電計画"], *table]).asked
        == ask([["BG", "B1"], *(row[1:] for row in table)]).asked
        == ["kind"]
    )


@pytest.mark.parametrize("is_hidden", [False, True])
def test_no_sheet_with_figures_is_left_out_unasked(is_hidden):
    other = sheet([TOP, ["P02", *ROW[1:]]]) if is_hidden else [["拠点", "月", "使用"], ["本社", "7月", 1234]]
    content = workbook(sheet(meters()), other, finish=lambda *sheets: is_hidden and sheets[1].hide())
    assert ask(content).asked == ["sheet" if is_hidden else "kind"]
    left_out = ask(content, {"sheet": "leave_out"}, name="file")
    assert (left_out.rows, [reading.is_left_out for reading in left_out.readings]) == ([], [True, True])


@pytest.mark.parametrize(
    ("content", "answers", "said"),
    [
        (beside([*KW, ["P02", *ROW[1:]]], "単位", "kW", "kWh"), {"unit": "kW"}, "only some of the figures"),
        (by_slot({"P01(kW)": DOUBLE, "P02": KWH}, labels=OF_DAY), {"unit": "kW"}, "only some of the figures"),
        ([*meters(), ["※以下はkW"], ["P02", *KW[1][1:]]], {"unit": "kW"}, "only some of the figures"),
        (f"kW\n{PLANS}L,{DAY},demand,,,,,,{text([[3] * 48])}", {"unit": "kW"}, "this is 1.5 kWh"),
        ([TOP, [*ROW[:3], "18円", *KWH[1:]]], {}, "names another unit"),
        ([["kW"], *KW], {"unit": "yen"}, "Write a unit such as kWh"),
        ([TOP[:2] + SLOTS, ROW[:2] + KWH], {"quality": "good"}, "It takes: estimate, final"),
    ],
)
def test_what_cannot_be_converted_exactly_is_refused(content, answers, said):
    assert said in ask(content, answers).problems[0]


def test_a_large_file_is_converted_and_watched_alike(monkeypatch):
    monkeypatch.setattr(tables, "FAST_FROM_BYTES", 0)
    assert rows(beside(KW, "内容", "電力(kW)"), {"unit": "kW"}) == [READING]
    assert ask(beside(KW, "内容", "電力(kW)")).asked == ["unit"]
    assert rows(beside([*meters(), ROW[:3] + DOUBLE], "名称", "本社", "合計")) == [READING]


def plan(*lines):
    top = ["名称", *PLANS.strip().split(",")]
    return [top, *([name, "L", DAY, "demand", member, "", "", "", "", *kwh] for name, member, kwh in lines)]


def test_a_total_with_its_keys_filled_down_is_no_more_demand():
    members = [("甲", "1", KWH), ("乙", "2", KWH)]
    assert [row[3] for row in rows(plan(*members, ("需要合計", "2", DOUBLE)))] == ["1", "2"]
    assert len(rows(plan(*members, ("", "合計", DOUBLE)))) == 2
    assert rows(plan(("合計", "", KWH))) == rows(plan(("", "合計", KWH))) == rows(plan(("甲", "", KWH))) != []
    for unclear in (("とりまとめ", "", DOUBLE), ("合計", "", times("3"))):
        assert ask(plan(*members, unclear)).asked == ["totals"]
        counts = [len(rows(plan(*members, unclear), {"totals": answer})) for answer in ("leave_out", "read")]
        assert counts == [2, 3]


def profile_from(content, answers, name="vendor"):
    return Profile(name, answers_to_save(ask(content, answers).readings))


def test_a_profile_is_picked_by_the_same_headings_only_where_the_file_says_the_same():
    saved = [profile_from([["2026年6月 (kW)"], *KW], {"unit": "kW"})]
    again = ask([["2026年7月 (kW)"], *KW], profiles=saved)
    assert (again.rows, again.question("unit").profile) == ([READING], "vendor")
    assert rows(meters(), profiles=saved) == rows(meters(), named=saved[0]) == [READING]
    assert ask([["MWh"], *meters()], profiles=saved).asked == ["unit"]
    other_headings = [["(kW)"], ["point", *TOP[1:]], KW[1]]
    assert ask(other_headings, profiles=saved).asked == ["unit"]
    assert rows(other_headings, named=saved[0]) == [READING]


def test_a_profile_never_converts_the_portals_own_layout_unless_it_is_named():
    own = [["point", "date", "quality", *SLOTS], KW[1]]
    saved = profile_from(own, {"unit": "kW"})
    assert rows(own, named=saved) == [READING] != rows(own, profiles=[saved])
    assert rows(KW, profiles=[profile_from(KW, {"unit": "kW"})]) == [READING]


def test_a_saved_point_holds_only_for_files_named_alike_and_a_date_never():
    table = [TOP[1:], ROW[1:]]
    saved = [
        Profile("vendor", answers_to_save(ask(table, {"point": "P01"}, name="本社_202606.csv").readings))
    ]
    assert rows(table, name="本社_202607.csv", profiles=saved) == [READING]
    assert ask(table, name="工場_202607.csv", profiles=saved).question("point").suggested == "P01"
    assert profile_from([[TOP[0], *TOP[2:]], [ROW[0], *ROW[2:]]], {"date": f"{NEXT}"}).saved == {}


def test_a_profile_that_overrules_is_not_taken_for_another_senders_table():
    saved = [profile_from([["架空電機"], *by_slot({"30分値": DOUBLE})], {"unit": "kW"})]
    assert rows([["架空電機"], *by_slot({"30分値": DOUBLE})], profiles=saved) == [READING]
    assert rows([["架空電機"], *by_slot({"30分電力量": KWH})], profiles=saved) == [READING]
    assert ask([["架空商事"], *by_slot({"30分値": KWH})], profiles=saved).asked == ["unit"]


def test_a_saved_quality_is_not_taken_against_a_files_name():
    table = [[*TOP[:2], *TOP[3:]], [*ROW[:2], *ROW[3:]]]
    saved = [
        Profile("vendor", answers_to_save(ask(table, {"quality": "final"}, name="6月確定値.csv").readings))
    ]
    assert rows(table, name="7月確定値.csv", profiles=saved) == [READING]
    assert ask(table, name="7月速報値.csv", profiles=saved).question("quality").suggested == "estimate"


@pytest.mark.parametrize(
    ("heading", "usual", "late", "asked"),
    [("乗率", 1, 10, "unit"), ("内容", "実績", "計画", "column:内容"), ("訂正値", "", 5, "column:訂正値")],
)
def test_an_unread_column_is_watched_to_its_last_row(heading, usual, late, asked):
    days = [
        by_slot({"電力量": KWH, heading: [cell] * 48}, labels={"地点": f"P{n}", **OF_DAY})
        for n, cell in enumerate((usual, usual, usual, late))
    ]
    table = [days[0][0], *(row for day in days for row in day[1:])]
    assert (len(rows(table[:-48])), ask(table).asked) == (3, [asked])


@pytest.mark.parametrize("rate", ["1.069", "0.931", "93.1"])
def test_a_loss_factor_is_not_taken_for_a_rate(rate):
    assert ask([["エリア", "電圧", "損失率", "適用開始日"], ["東京", "低圧", rate, DAY]]).asked == ["unit"]


def test_profiles_that_disagree_leave_the_question_open():
    saved = [profile_from(KW, {"unit": unit}, unit) for unit in ("kW", "Wh")]
    assert "kW" in ask(KW, profiles=saved).problems[0]


def test_an_answer_that_nobody_asked_for_is_found_and_readings_keep_as_json():
    readings = ask([["kW"], *KW]).readings
    (problem,) = Answers({"file": {"unit": "kW", "tax": "without"}}).unasked(readings)
    assert "tax" in str(problem)
    assert [Reading.from_json(reading.as_json()) for reading in readings] == readings
