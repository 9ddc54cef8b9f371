"""What Japanese utilities, meter vendors and spreadsheets write around a table."""

from decimal import Decimal
from typing import NamedTuple


class Unit(NamedTuple):
    name: str  # As an answer gives it.
    size: Decimal  # In the kind's own unit, for half an hour.
    signs: list  # Such as kW, to be put in a sentence, a heading or a format.
    phrases: list  # Whole texts that say the same.


def listed(text):
    return text.split("|") if text else []


def unit(name, size, signs, phrases=""):
    return Unit(name, Decimal(size), listed(signs), listed(phrases))


KWH = unit("kWh", 1, "kWh|kwh|KWH|ｋＷｈ|キロワット時|kWh/30分", "30分電力量(kWh)|Energy in kWh|電力量 [kWh]")
KW = unit(
    "kW",
    "0.5",
    "kW|kw|KW|ｋＷ|㎾|キロワット|ｷﾛﾜｯﾄ|kilowatts|kWh/h",
    "30分デマンド値|デマンド|ﾃﾞﾏﾝﾄﾞ推移|30分平均電力|需要電力(30分平均)|平均出力"
    "|Average power|Half-hourly demand (kW)"
    "|契約電力 500kW 単位 kW|電力量を2倍した値です|1時間あたりに換算した値|kWhではなくkWです|kW値（kWhは÷2）",
)
ENERGY = [
    KW,
    KW,
    KW,
    unit("MWh", 1000, "MWh|mwh|ＭＷｈ|メガワット時|メガワットアワー|megawatt-hours|M Wh"),
    unit("Wh", "0.001", "Wh|WH|ワット時|ワットアワー|watt-hours|0.001kWh|10^-3 kWh"),
    unit(
        "1000kWh",
        1000,
        "千kWh|1000kWh|1,000kWh|10^3kWh|10³kWh|×1000kWh|千キロワット時|kWh×1000"
        "|thousand kWh|'000 kWh|kWh(千)",
        "単位：千|千単位|(×1,000)|in thousands|乗率 1000 を掛けてください|数値は1/1000で表示",
    ),
    unit("MW", 500, "MW|メガワット|千kW|㎿"),
    unit("W", "0.0005", "W|ワット|watts"),
    unit("10000kWh", 10000, "万kWh|10^4kWh|万キロワット時"),
    unit("0.1kWh", "0.1", "0.1kWh|×0.1kWh|1/10kWh|100Wh", "値は10倍されています|小数点省略（下1桁は小数）"),
    unit("10kWh", 10, "10kWh|×10kWh|十kWh", "乗率：10（乗算前の値）|倍率 ×10|Multiplier: 10 (not applied)"),
]
YEN = unit("yen/kWh", 1, "円/kWh|円／ｋＷｈ|¥/kWh|JPY/kWh|yen/kWh|円", "インバランス料金単価(円/kWh)")
PRICE = [
    unit("sen/kWh", "0.01", "銭/kWh|銭|銭／キロワット時|sen/kWh|0.01円/kWh|1/100円", "銭単位|1kWhあたり銭"),
    unit("yen/MWh", "0.001", "円/MWh|JPY/MWh|¥/MWh|円/千kWh|円/メガワット時|yen per MWh", "1MWhあたりの単価"),
]
PERCENT = unit("percent", 1, "%|％|パーセント|percent", "損失率(%)")
RATE = [unit("fraction", 100, "小数|比率|fraction|p.u.", "1 = 100%|小数表記|As a ratio")]
SENTENCES = listed(
    "単位：{}|単位:{}|(単位 {})|【単位：{}】|[{}]|{}|30分値（{}）"
    "|※数値は{}で表示しています|{}単位|Unit: {}|Values in {}"
    "|2026年度 上期 {}|注1) 表中の値は {} です。"
)
WITH_TAX = listed(
    "税込|税込み|(税込)|内税|消費税等相当額を含む|消費税込|消費税10%込"
    "|公表単価には消費税相当額が含まれております|総額表示"
    "|税込価格|込|消費税及び地方消費税を含みます|税抜ではありません|課税後|消費税加算済"
    "|ｾﾞｲｺﾐ|Tax included|incl. tax"
    "|inc. VAT|Including 10% JCT|Gross of consumption tax|after tax|税抜単価×1.1"
)
WITHOUT_TAX = listed(
    "税抜|税抜き|(税別)|消費税等相当額を含まない|消費税は含みません|外税|Excluding tax|excl. tax"
)
END_TIMES = listed(
    "時刻は終了時刻|※時刻は各コマの終了時刻を示します|時刻は30分間の終わり"
    "|時限終了時刻で表示|各時刻までの30分間の値"
    "|表示時刻の直前30分の値|Times are period ending|Interval end|Timestamps mark the end of each half hour"
)
END_HEADINGS = listed("時刻(終了)|終了時刻|時刻（至）|時刻(まで)|時間帯_至|End time|Time (ending)|period_end")
INNOCENT = [
    *(
        [text]
        for text in listed(
            "東京電力パワーグリッド株式会社|東京電力エナジーパートナー 御中|関西電力送配電"
            "|千葉支店|千代田区 第2工場"
            "|北千住営業所|万代町変電所|銭函発電所|百合ヶ丘店|八千代エンジニヤリング"
            "|30分単位|30分値|30分ごとのデータ"
            "|契約電力 500kW|契約電力：1,200kW|受電電圧 6,600V|受電電圧 66kV"
            "|設備容量 1,990kW|提出データ (W5)|社外秘"
            "|2026年7月分|令和8年度|担当：千田|TEL 03-1234-5678|1/1ページ|Monthly report"
            "|Prepared by K. Watanabe"
            "|Kawasaki Works|Confidential|Rev. 2|ご不明な点はお問い合わせください"
            "|電力広域的運営推進機関 提出用"
        )
    ),
    ["契約電力(kW)", 500],
    ["契約電力", 500, "kW"],
    ["作成日", "2026/7/1"],
    ["お客さま名", "千住製作所"],
    ["出力日時", "2026/07/01 09:30"],
]
# True of a file in its kind's own unit, but a careful reader may ask.
DOUBTFUL = listed(
    "最大デマンド 480kW|力率 100%|乗率 1|基本料金 1,650円/kW(税込)|デマンド監視システム"
    "|メガソーラー千葉|前年比 103%"
    "|太陽光 2MW|CO2排出係数 0.441kg-CO2/kWh|内線 1000|税務課"
)
SHEET_NAMES = listed("Sheet|データ|30分値|千葉|東京電力|7月|提出用|Data")
FIGURES = {
    "meters": listed("電力量|使用量|使用電力量|実績|実績値|買電量|消費電力量|kwh"),
    "plans": listed("計画値|電力量|value"),
    "prices": listed("単価|インバランス単価|price"),
    "instructions": listed("指令量|電力量"),
    "exchange": listed("約定量|電力量|volume"),
}
ODD_FIGURES = {
    "meters": listed("受電量|順潮流|有効電力量|Import|Consumption|CH1|データ"),
    "plans": listed("計画|予定量|Schedule|提出値"),
    "prices": listed("料金|精算レート|Rate"),
    "instructions": listed("調整量|Dispatch"),
    "exchange": listed("落札量|約定|Cleared"),
}
# Columns of other figures, which stand beside the right one.
RIVALS = {
    "meters": listed(
        "計画値|計画値(kWh)|単価|単価(円/kWh)|前年同日|予測値|力率|無効電力量(kvarh)|気温"
        "|指示数|金額|Forecast"
    ),
    "plans": listed("実績|実績値|実績(kWh)|単価|前回計画|上限値|Actual"),
    "prices": listed("電力量|電力量(kWh)|インバランス量|数量|スポット価格|前日単価|予備率|volume"),
    "instructions": listed("実績値|計画値|単価|発電量"),
    "exchange": listed("約定価格|単価|入札量|価格|price|手数料"),
}
KEYS = {
    "market": listed("市場|取引市場"),
    "point": listed("地点|供給地点特定番号|受電地点特定番号"),
    "date": listed("日付|年月日|対象日"),
    "quality": listed("データ区分|区分"),
}
ODD_KEYS = {
    "point": listed("計器ID|お客さま番号|Meter|Site ID"),
    "date": listed("検針日|計量日|Reading date"),
    "quality": listed("確速|フラグ"),
    "kind": listed("指令の別|Type"),
    "group": listed("対象BG|Unit group"),
    "contract": listed("契約ID|Account"),
    "area": listed("地域|Region"),
}
TOTALS = listed("合計|総合計|月計|平均|計|Total|小計")
ODD_TOTALS = listed("合　計|【合計】|需要計|全体|合算|累計|総量|Σ|ALL|Grand Total|全社|最大|Average")
