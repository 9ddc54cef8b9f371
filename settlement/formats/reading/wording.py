"""What a title, heading or remark says of units, scales, tax and times.

The patterns for noticing such a text are wide, and those for understanding it are narrow. So an unforeseen
wording is unclear, and leads to a question.
"""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from settlement.formats.reading.slots import ENDS, STARTS
from settlement.formats.spelling import narrow
from settlement.formats.units import ENERGY, MONEY, PRICE, Unit, unit_named

WITHOUT, WITH, UNCLEAR = "without", "with", "unclear"
_LONGEST = 2000
_POWERS = str.maketrans(
    {"²": "^2", "³": "^3", "⁴": "^4", "⁶": "^6", "⁻": "^-", "〜": "~", "【": "(", "】": ")"}
)
_BRACKETS = str.maketrans("[]〔〕<>《》「」_", "()()()()() ")
_KANA_ENDS = r"(?![ァ-ヶー])"
_SPELLINGS = [
    (re.compile(pattern), written)
    for pattern, written in (
        (rf"ワット ?・?(?:時(?!刻)|アワー|アワ){_KANA_ENDS}|watt[- ]?h(?:ou)?rs?", "wh"),
        (rf"ワット{_KANA_ENDS}|watts?(?![a-z])", "w"),
        (r"瓩", "kw"),
        (r"(?<=[0-9]) (?=000(?![0-9]))", ","),  # An unquoted 1,000 in CSV is two cells.
        (r"['’]000s? ?(?=[kmg]?w|円|yen|jpy)", "1000"),
        (r"(?<![a-z0-9])([kmg]) (?=wh?(?![a-z]))", r"\1"),
        (r"ゼイコミ|ぜいこみ", "税込"),
        (r"(?:キロ|kilo)[- ・]?(?=w)", "k"),
        (r"(?:メガ|mega)[- ・]?(?=w)", "m"),
        (r"(?:ギガ|giga)[- ・]?(?=w)", "g"),
        (r"(?<![a-z])([kmg]w)(?:[ ・·-]?h(?:rs?|s)?(?![a-z0-9.])|時(?![刻間]))", r"\1h"),
        (r"(?<![a-z])(?:jpy|yen)(?![a-z])|¥", "円"),
        (r"(?<![a-z])sen(?![a-z])", "銭"),
        (r"パーセント|(?<![a-z])per ?cent(?![a-z])", "%"),
        (r"千分率|パーミル", "‰"),
        (r"([円銭]) ?(?:/|毎|per) ?1? ?(?=[kmg]?w)", r"\1/"),
        (r"(?<=[円銭]/)(?:千|1,?000) ?kwh", "mwh"),
        (r"wh/h(?![a-z])", "w"),
        (r"(?<![0-9.])(?:1 ?)?([kmg]wh) ?(?:あたり|当た?り|につき|単価)|(?<![a-z])per ([kmg]wh)", r"円/\1\2"),
        (r"(?<=wh) ?(?:/|per) ?(?:30 ?(?:分|min[a-z]*)|コマ|slot|half[- ]hour|0\.5 ?h)", ""),
    )
]

_NUMBER = r"[0-9][0-9,]*(?:\.[0-9]+)?"
_TIMES = {
    "十": 10,
    "百": 100,
    "千": 1000,
    "万": 10**4,
    "十万": 10**5,
    "百万": 10**6,
    "千万": 10**7,
    "億": 10**8,
}
_FOREIGN = (
    rf"(?<![ァ-ヶー])(?:セント|ドル|ユーロ){_KANA_ENDS}|(?<![一九分])厘|(?<![a-z])(?:cents?|usd|eur)(?![a-z])"
)
_BASE = (
    r"[円銭]/[0-9千]*[a-z]+|(?<![a-z])(?:[a-z]{0,2}wh|[kmg]w|[km]va(?:r?h?)|[kmg]j|kcal)(?:/h)?(?![a-z0-9])"
    r"|(?<![a-z-])w(?=$|[),。、でに]|単位|表[記示]|換算| (?![0-9]))"
    r"|(?<![^ (:=0-9百千万億は、,・/位])円(?![山谷形滑高安グ])"
    rf"|(?<![金小])銭(?![函湯形高])|[%‰℃$]|{_FOREIGN}"
)
_UNIT = re.compile(
    rf"(?:(?<![a-z0-9^])(?<![0-9][/:.,-])(?P<number>{_NUMBER})(?P<gap> ?))?(?P<times>[十百千]?万"
    rf"|[十百千億])? ?(?P<base>{_BASE})"
)
# What is never a half-hourly series, and what is not one if a single figure follows it.
_NEVER = (
    r"契約(?:電力|容量|受電電力|出力)?(?![量コ番者名i])|容量|定格(?:出力)?|認可出力|(?:同時)?最大受電電力|力率|負荷率"
    r"|利用率|最小単位|分解能|変圧器|税率|気温|湿度|電圧"
    r"|contract(?:ed)? (?:power|demand|capacity)|capacity|rated(?: power| output)?|power factor|temperature"
)
_IF_FIGURE = (
    r"最大|最小|最高|ピーク|合計|総|[月年]間|平均|目標|上限|出力|単価|料金|金額|請求額|太陽光|風力|ソーラー"
    r"|発電所|工場|高圧|低圧|(?:受電|使用|消費)電力(?!量)"
    r"|max|peak|total|price|amount|plant|solar|wind"
)
_JOINS = r"(?:[ :=は(]|の?単位)*"
_ALONE = r"(?![0-9.,]*(?:[/:年月日時分号件コ^-]| ?[百千万]*[kmg]?w))"
_FACTS = re.compile(
    rf"(?:{_NEVER}){_JOINS}(?:{_NUMBER} ?)?\(?[百千万]*(?:{_BASE})\)?"
    rf"|(?:{_IF_FIGURE})(?:(?!単位)[^ 0-9(:=、。]){{0,8}}(?: demand| power)?"
    rf"(?:[ :=は]*(?!1[0,]* ?[kmg]?wh){_NUMBER} ?[百千万]*(?:{_BASE})(?! ?単位)"
    rf"|{_JOINS}[百千万]*(?:{_BASE})[) :=]+{_NUMBER}{_ALONE}"
    rf"|[ :=]+{_NUMBER}{_ALONE})"
)
_OTHER_SUBJECT = re.compile(rf"(?:{_NEVER})(?!.*(?:使用|実績|計画))")
_MULTIPLIER = (
    r"乗[率数]|倍率|(?<!排出)(?<!損失)係数|(?<![a-z])[cvp]t比|変[成流圧]比|重み|按分率"
    r"|スケール|multiplier|scale|(?<!power )(?<!load )(?<!loss )factor(?!y)"
)
_APPLIED = re.compile(
    rf"(?:{_MULTIPLIER})[ :(0-9]*[をは]?"
    r"(?:(?:適用|換算|乗算|反映)[済後]|(?:乗じ|掛け|かけ)た値|already applied)"
)
_DENIED = re.compile(r"[kmg]?wh?(?:では|で)なく")
_SCALE = re.compile(
    r"(?<![a-z0-9])[x*] ?(?:10+|1,000|0\.[0-9]+)(?![0-9a-z])|10 ?\^"
    r"|(?:[×÷] ?[0-9十百千万]|[§位] ?[x*/] ?[0-9])(?![0-9]* ?(?:コマ|地点|[台日件基行列]))"
    r"|[下尾位][0-9一二三]桁[はがを].{0,3}小数|小数.*整数[表化]|整数部.*小数部|小数桁|(?:換算|乗算)前|パルス"
    r"|カウント値|(?<![0-9])1時間値|デシ ?§|^キロ$"
    r"|10の.乗"
    r"|(?<![a-z0-9])1(?:\.0)?e[-+]?[0-9](?![0-9a-z])|(?<![0-9/])1/(?:1,?000|100|10 ?[§単の倍])"
    r"|分の[1一](?![0-9])"
    r"|[0-9十百千万]倍|[十百千万]単位|(?<![0-9:])(?:10+|1,000|0\.0*1) ?単位|\([十百千万億]+\)|'000|\(000s?\)"
    rf"|(?:{_MULTIPLIER})(?![ :=は]*1(?:\.0+)?(?![0-9.,/]))"
    r"|[でを] ?(?:割っ|割る|除し|乗じ|掛け|かけ)|を[0-9,.十百千万]+で|thousand|million|hundred|tenths"
    r"|multipl[iy]|divided"
    r"|(?:時間|毎時)(?:あたり|当た?り|換算|値に)|per hour|hourly rate|小数点(?:なし|を?省略|を除)"
    r"|§ ?(?:では|で)(?:な[いく]|ありません)"
    r"|not (?:in )?§"
)
_NAMES_A_UNIT = re.compile(
    r"(?:(?:単位|(?<![a-z])units?) ?[:=は]|(?:^|[ (※])単位[ (]) ?\(?(?!30 ?(?:分|min)|コマ|なし|日|月|-"
    r"|[1-9](?![0-9./]))[^ )]"
)
_POWER = re.compile(
    r"デマンド(?! ?・?(?:レスポンス|監視|超過|警報|制御|コントロ))|(?:平均|需要|有効|瞬時)電力(?!量)|電力値"
    r"|(?:使用|受電|消費|発電)[電出]力(?=$|[ (])|(?:30分間?の?|0\.5h)(?:平均|最大)|^power$|平均出力|瞬時値"
    r"|指示[値数]|指針|累計値|累積|積算値|差分前|メーター?読み"
    r"|(?:average|mean|active|instantaneous) (?:power|demand|load)|demand values?"
    r"|30[- ]min\w* demand|cumulative"
)

_TAX = re.compile(
    r"税(?![理務関])|(?<![a-z])(?:tax(?:es|ed)?|vat|jct|gst|gross)(?![a-z])|総額表示|上乗せ"
    r"|(?<![見申振払取持書絞])込(?![めんま])"
    r"|[×x*] ?1\.(?:10?|08)(?![0-9])|1\.(?:10?|08)倍"
)
_TAX_WORDS = r"(?:地方)?(?:消費)?税(?:及び地方消費税)?等?(?:相当)?[額分]?(?: ?\(?[0-9]+%\)?)?"
_WITHOUT_TAX = re.compile(
    rf"(?:(?:消費)?税(?:抜|ぬき|別)|外税|税引き?前|非課税|不課税)(?![^。、]{{0,5}}(?:ではな|ではあり|でな))"
    rf"|{_TAX_WORDS} ?[をはがの:]? ?(?:含(?:まない|まず|みません|んでいない|んでいません|んでおりません|めず"
    r"|めない|めていません"
    r"|まれない|まれません|まれていない|まれていません"
    r"|まれておりません)|除[くきい外]|抜[きい]|別途|なし|無し|加算前|加算します|加算されます)"
    rf"|別途{_TAX_WORDS}|{_TAX_WORDS} ?:? ?[別抜外](?![^ )、。])|税率 ?[0-9]+% ?\(別途\)"
    r"|税込み?(?:ではありません|ではない|: ?(?:false|no|0|×|いいえ)$)"
    r"|(?:excl(?:\.|uding|udes?|usive of)?|ex\.?|without|before|pre|net of|not includ(?:e|ing)|no)[- ]"
    r"(?:consumption )?(?:tax(?:es)?|vat|jct)|(?:tax(?:es)?|vat|jct)[- :]+(?:is |are )?(?:excl|not incl|free)"
)
_WITH_TAX = re.compile(r"税込|内税|税.{0,12}(?:含|込|加算)|incl|with tax")
_TAX_RATE = re.compile(r"(?:消費)?税率|税の?(?:区分|扱い)|tax (?:rate|basis)")

_ENDS = re.compile(
    r"(?:終了|終端|終点|終わり|末尾|締め?)の?時[刻間点](?![ :]*[0-9]{2})"
    r"|(?:分間?|コマ|区間|時間帯)の?(?:終わり|終了|終端|末尾|最後)|後方時刻|^(?:計量|検針)時刻$"
    r"|(?:までの|直前の?|前の?|過去)30分|(?:time|interval|period|hour|slot)[- _]end"
    r"|end(?:ing)?[- _](?:time|of (?:the |each )?"
    r"(?:slot|interval|period|half))|preceding"
    r"|(?:時刻|時間|日時|time) ?\((?:終了?|至|まで|end|to)\)"
)
_EXAMPLE = re.compile(  # As in "0:30 is 0:00-0:30".
    r"(?<![0-9~-])0?([0-9]+:[03]0)(?![ ]?[-~]|から)[^0-9]{0,6}?(?:は|=| is | means )"
    r"[^0-9]{0,4}0?([0-9]+:[03]0)"
)
_STARTS = re.compile(r"開始|始まり|始点|からの30分|start|begin")
_AN_END = re.compile(
    r"終(?:了|わ|端|点)(?![日]|時?刻?[ :]*[0-9]{2})|直前|(?<![a-z])(?:ends?|ending|until)(?![a-z])"
)
_A_TIME = re.compile(r"時[刻間限点]|コマ|30分|time|interval|period|slot|hour")
_OF_TIMES = re.compile(
    r"(?:(?<![力成新得])時刻|時間帯) ?(?:は|の?表[記示])(?! ?(?:[0-9]|日本|jst|すべて日本))"
)
_ZONE = re.compile(r"(?<![a-z])(?:utc|gmt)(?![a-z]| ?\+ ?0?9)|世界時|グリニッジ")
_STAMP = re.compile(r"[0-9]{4}[-/][0-9/-]+[ t][0-9:.]+ ?\(?(?:utc|gmt)")
_SIGNS = re.compile(
    r"[w瓩円銭税倍×÷^千万%]|ワット|デマンド|電力|出力|単位|乗率|換算|瞬時|指[示針]|累[計積]|x ?1|1/10|va|tax"
    r"|[sy]en|jpy|demand|usd|eur|ドル|セント|厘",
    re.IGNORECASE,
)
_DATES = re.compile(
    r"(?<![0-9])(?:(?:19|20)[0-9]{2}|令和[0-9]+)(?:[-_/.年]?[0-9]{1,2}(?:[-_/.月]?[0-9]{1,2}日?"
    r"|月)?)(?![0-9])"
    r"|[0-9]{1,2}月(?:[0-9]{1,2}日)?|[0-9]{1,2}:[0-9:]{2,5}"
)


class Said(NamedTuple):
    units: tuple[Unit, ...] = ()
    has_unknown_unit: bool = False  # Such as kVA or 円/kW.
    has_scale: bool = False  # Or names a unit in words that are not understood.
    hints_at_power: bool = False  # As デマンド does, without naming a unit.
    tax: str = ""  # WITHOUT, WITH or UNCLEAR.
    times: str = ""  # STARTS, ENDS or UNCLEAR.
    has_other_zone: bool = False

    def agrees_with(self, wanted: Unit, *, is_about_it: bool = True) -> bool:
        """Unless the text `is_about_it`, units that measure something else may be those of other figures."""
        own = [unit for unit in self.units if _measures(unit, wanted)]
        if self.has_scale or any(unit.size != wanted.size for unit in own):
            return False
        if own:
            return True
        if self.hints_at_power and wanted.family == ENERGY and not wanted.is_power:
            return False
        return not (is_about_it and (self.units or self.has_unknown_unit))

    def unit_for(self, wanted: Unit) -> Unit | None:
        """Returns the one unit of the wanted sort that the text names, if it says nothing more."""
        own = {unit for unit in self.units if _measures(unit, wanted)}
        found = own.pop() if len(own) == 1 and not self.has_scale else None
        return unit_named(f"{found.name}/kWh") if found and found.family != wanted.family else found


NOTHING = Said()


def _measures(unit: Unit, wanted: Unit) -> bool:
    return unit.family == wanted.family or (unit.family, wanted.family) == (MONEY, PRICE)


def plain(text: str) -> str:
    """Returns a text in one width and case, with each unit in one spelling."""
    text = " ".join(narrow(text[:_LONGEST].translate(_POWERS)).lower().translate(_BRACKETS).split())
    for pattern, written in _SPELLINGS:
        text = pattern.sub(written, text)
    return text


def without_dates(text: str) -> str:
    """Returns what stays the same in a title or a file's name from one month to the next."""
    return " ".join(_DATES.sub("", plain(text)).split())


def without_numbers(text: str) -> str:
    """Returns what stays the same from one point's table to the next, too."""
    return re.sub(r"\d+", "0", without_dates(text))


def as_evidence(texts: Iterable[str]) -> str:
    """Returns what a saved answer compares of the texts that raised its question."""
    return " | ".join(sorted({without_dates(text)[:200] for text in texts}))[:1000]


def is_other_subject(heading: str) -> bool:
    """Returns whether a heading names something like 契約電力, which is never a half-hourly series."""
    return bool(_OTHER_SUBJECT.search(plain(heading)))


def may_speak(cell: str) -> bool:
    """Returns quickly whether one of a column's many cells, such as names, is worth a closer look."""
    return bool(_SIGNS.search(cell if cell.isascii() else narrow(cell)))


@lru_cache(maxsize=4096)
def said_in(text: str) -> Said:
    text = plain(text)
    units: list[Unit | None] = []
    odd_measures: list[str] = []  # Such as TWh, which count as a scale.

    def take(match: re.Match[str]) -> str:
        if _is_amount(match):
            return " "
        units.append(unit := _unit_of(match))
        if not unit and (unit_named(match["base"]) or re.search(f"wh$|{_FOREIGN}", match["base"])):
            odd_measures.append(match[0])
        return "§"

    rest = _UNIT.sub(take, _FACTS.sub(" ", _APPLIED.sub(" ", _DENIED.sub(" ", text))))
    return Said(
        tuple(unit for unit in units if unit),
        None in units,
        bool(odd_measures or _SCALE.search(rest) or (not units and _NAMES_A_UNIT.search(rest))),
        bool(_POWER.search(rest)),
        _tax_in(text),
        _times_in(text),
        bool(_ZONE.search(_STAMP.sub("", text))),
    )


def _is_amount(match: re.Match[str]) -> bool:
    """Returns whether a number and a unit are an amount, as 500 kW is, and not a scale, as 1000kWh may be."""
    before, after = match.string[: match.start()], match.string[match.end() :]
    if not match["number"] or re.search(r"(?:単位|units?)[ :=は(]*$", before) or after.lstrip()[:2] == "単位":
        return False
    if match["base"] in ("%", "℃") or after.lstrip().startswith(("以", "未満", "超", "級")):
        return True
    digits = match["number"].replace(",", "")
    is_year_or_code = match["gap"] and re.fullmatch(r"20[1-9][0-9]|[0-9]{6,}|0[0-9]+", match["number"])
    return not (is_year_or_code or re.fullmatch(r"10*(?:\.0+)?|0\.0*1", digits))


def _unit_of(match: re.Match[str]) -> Unit | None:
    written = match["base"].replace("円", "yen").replace("銭", "sen")
    name = {"%": "percent", "‰": "permille"}.get(written, written)
    times = Decimal((match["number"] or "1").replace(",", "")) * _TIMES.get(match["times"], 1)
    return unit_named(f"{times:f}{name}")


def _tax_in(text: str) -> str:
    if not _TAX.search(text):
        return ""
    rest = _WITHOUT_TAX.sub(" ", text)
    if rest != text and not _TAX.search(_TAX_RATE.sub("", rest)):
        return WITHOUT
    return WITH if _WITH_TAX.search(rest) else UNCLEAR


def _times_in(text: str) -> str:
    if (example := _EXAMPLE.search(text)) and example[1] != "24:00":
        return STARTS if example[1] == example[2] else ENDS
    if _ENDS.search(text):
        return UNCLEAR if _STARTS.search(text) else ENDS
    if _OF_TIMES.search(text) or (_AN_END.search(text) and _A_TIME.search(text)):
        return STARTS if _STARTS.search(text) and not _AN_END.search(text) else UNCLEAR
    return ""
