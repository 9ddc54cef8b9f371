import pytest

from settlement.formats.reading.totals import is_total
from settlement.formats.reading.wording import said_in
from settlement.formats.units import unit

KWH, PRICE = unit("kWh"), unit("yen/kWh")
INNOCENT = """契約電力(kW) 500|契約電力 1000kW|契約電力（ｋＷ）|契約電力 500 kW (W4)|千葉支店 東京電力
30分単位の使用量|単位：kWh|単位:キロワット時|(単位：ｋＷｈ／30分)|最大需要電力 123kW|最大デマンド(kW) 120
架空太陽光 1000kW|デマンドレスポンス実績|電気料金 12,345円|再エネ100%プラン|単位：kWh、円|合計(kWh)
1/10 ページ|八千代工場|円山店|高円寺|Wチェック済|Unit 1|単位:30分|料金は税込です|Values in kWh
2026/3/31 kWh|単価(円/kWh) 18.25|高圧(500kW未満)|BG単位 集計|乗率 1|力率 100%|Factory A|1kWh単位"""
OTHER = """単位：kW|キロワット|30分デマンド値|単位 1000kWh|単位：0.1kWh|単位：10^3kWh|10³kWh|30分値 単位:W
2026/3/31 kW|単位：千キロワット時|平均電力(kW)|(×1000)|単位:千|単位：円|MWh|㎾|百kWh|値は1000倍
in thousands of kWh|kWh×10|kWh/h|契約電力500kW 単位kW|需要実績(1000kW)|202603 kW|P9001 kW|万kW
最大需要電力(kW)|kilowatts|単位:メガワットアワー|Wh|乗率 600|1/10kWh|単位 デカ|kVAh|第一工場(kW)
値は10で割ってください|発電所出力(kW) 2026年3月|太陽光 1000kWh単位|契約別 実績(kW)|工場 30分値 kW
単位はワットです|発電所実績 1000kWh|kWhではありません|W単位|※ワット|単位:1 000kWh|ワット表記|'000 kWh|TWh"""


def each(texts):
    return texts.replace("\n", "|").split("|")


def test_texts_about_something_else_agree_with_kwh():
    assert [text for text in each(INNOCENT) if not said_in(text).agrees_with(KWH)] == []


def test_any_other_unit_or_scale_does_not():
    assert [text for text in each(OTHER) if said_in(text).agrees_with(KWH)] == []


def test_a_text_about_other_figures_too_agrees_only_if_its_measure_is_known():
    texts = ["30分値(kWh/h)", "30分値('000 kWh)", "単位 TWh", "基本料金(円/kW)"]
    assert [said_in(text).agrees_with(KWH, is_about_it=False) for text in texts] == [
        False,
        False,
        False,
        True,
    ]
    assert said_in("円/千kWh").unit_for(PRICE).name == "yen/MWh"


def test_only_a_total_is_called_one():
    assert all(map(is_total, ["需要計", "【合計】", "月平均", "Σ", "【合 計】(kWh)"]))
    assert not any(map(is_total, ["計画", "計量", "需要計画", "電力量計", "山田設計"]))


def test_a_plainly_named_unit_is_understood():
    named = {"千キロワット時": "1000kWh", "単位：0.1kWh": "0.1kWh", "万kW": "10000kW", "10^3kWh": None}
    assert {text: getattr(said_in(text).unit_for(KWH), "name", None) for text in named} == named
    named = {"単価(銭)": "sen/kWh", "JPY per MWh": "yen/MWh", "1kWhあたり": "yen/kWh", "円/kW": None}
    assert {text: getattr(said_in(text).unit_for(PRICE), "name", None) for text in named} == named


@pytest.mark.parametrize(
    ("texts", "tax"),
    [
        ("税抜|消費税等相当額を含まない|excl. tax|単価は税抜です。消費税率10%|外税|消費税は別途", "without"),
        ("内税|税込|消費税等相当額を含む|incl. VAT|消費税相当額が含まれております|消費税を加算済み", "with"),
        ("税抜ではありません|消費税10%|総額表示", "unclear"),
        ("税理士法人|インバランス料金単価", ""),
    ],
)
def test_tax(texts, tax):
    assert {text: said_in(text).tax for text in each(texts)} == dict.fromkeys(each(texts), tax)
