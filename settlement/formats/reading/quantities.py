"""Whether a column's heading names the quantity that a kind of file holds."""

import re
from enum import Enum, auto

from settlement.formats import glossary
from settlement.formats.reading import wording
from settlement.formats.reading.headings import word_of, words_in
from settlement.formats.records import Layout
from settlement.formats.units import ENERGY, PRICE, unit


class Fit(Enum):
    OWN = auto()
    IF_ALONE = auto()  # The right sort of figure, but in another unit or under another kind's name.
    OTHER = auto()  # Understood, as something else.
    UNKNOWN = auto()


PLANNED, METERED, ORDERED, TRADED = (
    re.compile(r"計画|予測|予定|想定|見込|ベースライン|plan(?!t)|forecast|schedul|baseline"),
    re.compile(r"実績|計量|検針|計測|実測|actual|meter|measur|reading"),
    re.compile(r"指令|給電|instruct|dispatch|order"),
    re.compile(r"約定|入札|取引|スポット|時間前|システム|市場|託送|spot|intraday|trade|market"),
)
_OUTPUT_OR_LOAD = re.compile(r"発電|需要|使用|消費|generation|demand|usage|consumption|load")
# By kind: the words for its own figures, and those for figures that it never holds.
_QUANTITIES = {
    "meters": (METERED, (PLANNED, ORDERED, TRADED)),
    "plans": (PLANNED, (METERED, ORDERED)),
    "corrected_plans": (PLANNED, (METERED, ORDERED)),
    "forecasts": (PLANNED, (METERED,)),
    "interconnections": (PLANNED, ()),
    "fit_figures": (PLANNED, ()),
    "instructions": (ORDERED, ()),
    "exchange": (TRADED, ()),
    "prices": (METERED, (PLANNED, ORDERED, TRADED)),
}
_WORDS = {
    ENERGY: re.compile(
        r"(?:30分|確定|確報|速報|使用|消費|買電|売電|購入|販売|調達|受電|送電|発電|需要|供給|計量|検針|計測"
        r"|実測|実績|計画|予測|予定"
        r"|指令|給電|調整|約定|取引|通告|通知|有効|平均電力|デマンド|電力|電気|数量|量|値|[kmg]?wh?|actual"
        r"|metered|meter|measured|planned"
        r"|plan|forecast|energy|usage|consumption|generation|reading|value|quantity|volume|load|demand"
        r"|power)+"
    ),
    PRICE: re.compile(
        r"(?:インバランス|料金|不足|余剰|確定|確報|速報|税[抜込別]み?き?|スポット|システム|エリア|約定|市場"
        r"|回避可能|原価|単価|価格"
        r"|プライス|値|imbalance|spot|unit|price|value|yenperkwh)+"
    ),
}
_OF_FAMILY = {
    ENERGY: re.compile(
        r"量|電力|デマンド|(?<![/a-z])[kmg]?wh?(?![a-z])|energy|volume|quantity|usage|reading"
    ),
    PRICE: re.compile(r"単価|価格|プライス|price|[円銭]/"),
}
_POWER = re.compile(r"(?:電力|power|load)$")
_DERIVED = re.compile(r"前年|昨年|前月|前週|累[計積]|差|乖離|無効|指針|指示数|last year|cumulative|diff")
_SOMETHING_ELSE = re.compile(
    r"温度|[率比]|電流|周波数|co2|排出|日射|風速|番号|連番|項番|コード|フラグ|曜|区分|種別|状態|ステータス"
    r"|版|回数|件数|前日|指示値"
    r"|合計|総計|[小日月]計|^計$|平均(?!電力)|最[大小高低]|目標|[上下]限|料金(?!単価)|額|代金"
    r"|インバランス(?:電力)?量|備考|コマ|時[刻間限]"
    r"|日[付時]|^(?:[年月日時分#行]|年月|年度)$"
    r"|(?<![a-z])(?:no|id|row|seq|index|code|flag|status|version|revision|year|month|day"
    r"|date|time|slot|hour|minute|total|sum|average|max|min|peak|amount|cost|charge|rate|ratio|temp"
    r"|note)s?(?![a-z])"
)


def is_foreign(text: str, layout: Layout) -> bool:
    """Returns whether a text names figures that this kind never holds, as 計画 does for readings."""
    own, never = _QUANTITIES.get(layout.name, (None, ()))
    text = wording.plain(text)
    return any(words.search(text) for words in never) and not (own and own.search(text))


def fit_of(heading: str, layout: Layout, caption: str = "") -> Fit:
    """Judges a column by its heading, and by what the heading's other rows add."""
    assert layout.slots
    word = word_of(heading[:200])
    if not layout.slots.unit:
        return Fit.OWN if word in words_in(glossary.FIGURE) else Fit.OTHER
    wanted, whole = unit(layout.slots.unit), f"{heading} {caption}"
    text, said = wording.plain(whole), wording.said_in(whole)
    if is_foreign(whole, layout) or _DERIVED.search(text) or wording.is_other_subject(whole):
        return Fit.OTHER
    other_family = _OF_FAMILY[PRICE if wanted.family == ENERGY else ENERGY]
    if other_family.search(text) and not (wanted.family == PRICE and _OF_FAMILY[PRICE].search(text)):
        return Fit.OTHER
    is_convertible = said.unit_for(wanted) or said.has_scale
    if (said.units or said.has_unknown_unit) and not is_convertible and not said.agrees_with(wanted):
        return Fit.OTHER
    if not (_WORDS[wanted.family].fullmatch(word) or (said.units and not word)):
        return Fit.OTHER if _SOMETHING_ELSE.search(text) else Fit.UNKNOWN
    if _POWER.search(word) and not (said.units or said.hints_at_power):
        return Fit.UNKNOWN
    own, never = _QUANTITIES.get(layout.name, (None, ()))
    if own and any(words.search(text) for words in never):
        return Fit.UNKNOWN  # Such as 計画実績.
    others = (PLANNED, METERED, ORDERED, *[_OUTPUT_OR_LOAD] * (own in (ORDERED, TRADED)))
    is_anothers = own and not own.search(text) and any(words.search(text) for words in others)
    has_tax = wanted.family == PRICE and said.tax not in ("", wording.WITHOUT)
    return Fit.IF_ALONE if is_anothers or has_tax or not said.agrees_with(wanted) else Fit.OWN


def is_of_amounts(heading: str) -> bool:
    return bool(re.search("単価|価格|額$|price|amount", wording.plain(heading)))


def names_something_else(heading: str) -> bool:
    return bool(_SOMETHING_ELSE.search(wording.plain(heading)))
