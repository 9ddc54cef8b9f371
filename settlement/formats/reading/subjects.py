"""Asks whether a table holds its kind's figures at all, where something around it says that it may not."""

import re
from collections.abc import Iterator, Sequence

from django.utils.translation import gettext_noop

from settlement.formats.layouts import INSTRUCTIONS, METERS
from settlement.formats.questions import READ, Option, Question
from settlement.formats.reading import labels, quantities, wording
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.headings import Heading, word_of
from settlement.formats.reading.remarks import Remark
from settlement.formats.reading.shapes import Shape
from settlement.formats.reading.unread import may_be_key
from settlement.formats.records import Layout, Records
from settlement.formats.units import ENERGY, PRICE, unit
from settlement.problems import Place, Problem

OTHER_SUBJECT = gettext_noop("This text may mean that the figures are not of the kind %(kind)s.")
NARROWER = gettext_noop(
    "This may say whom the figures are for, but the kind %(kind)s has no place for it. "
    "They would hold for all."
)
SIGNED = gettext_noop(
    "This column may give the figures' signs, which are read only from the figures themselves."
)
_PARTS = re.compile(r"[ ()、。・:/※■●◆,=-]+")
_WITH_FIGURE = re.compile(r"[^ ]+[ :=]+(?!30分)[0-9][0-9,.]*(?![0-9]{8})(?: ?[百千万]*[a-z%円℃]+|$)")
_FILLER = re.compile(r"30分(?:値|間|毎|ごと)?|データ|一覧|表$|結果|^分$|年度|data|sheet[0-9]*|^[0-9]+$")
_QUALIFIED = r"(?:需要|発電|電力量?|使用量|翌日|当日|週間|月間|の|値|量|単価|価格|values?|s|ned)*"
_A_SORT = re.compile(f"{_QUALIFIED}(?:{quantities.PLANNED.pattern}|見込み|実績|actual|指令){_QUALIFIED}")
_NEVER_ENERGY = re.compile(
    r"金額|単価|電[流圧]|気温|温度|日射量|熱量|力率|負荷率|無効電力量?|co2排出量|(?:ガス|水道)使用量"
    r"|(?:最大|最小|平均)値?"
)
_NOT_REAL = re.compile(r"(?:前年|昨年)(?:同[月日期])?(?:実績|値)?|シミュレーション|試算値?|記入例")
_OTHER_PRICE = re.compile(
    r"(?:jepx)?(?:スポット|時間前|エリア|システム|託送|小売|販売|市場)+(?:単価|価格|プライス)|jepxスポット"
)
_WITH_LOSSES = re.compile(r"(?:損失|ロス)分?を?(?:補正[後済]|込|含[むみ](?!ま)|加算[後済])")
_CODE = re.compile(r"[A-Za-z]*[-_]?[0-9]{3,}")
_REVERSED = re.compile(r"下げ.{0,6}(?:プラス|正)|符号.{0,3}(?:反転|逆)")
_DOWN = re.compile(r"下げ(?:指令|調整)?|減(?:少|出力)?|抑制|down|マイナス|負")


def _parts(text: str) -> list[str]:
    """Returns a text's words. One that a figure follows names only that figure."""
    words = _PARTS.split(_WITH_FIGURE.sub(" ", wording.without_dates(text)))
    parts = (_FILLER.sub("", word) for word in words)
    return [part for part in parts if part]


def names_other_figures(text: str, layout: Layout) -> bool:
    """Judges whole words only, so that 計画課 and 予測システム say nothing."""
    assert layout.slots
    family, parts = unit(layout.slots.unit).family, _parts(text)
    if layout is METERS and _WITH_LOSSES.search(wording.plain(text)):
        return True
    if any(map(_NOT_REAL.fullmatch, parts)) or (layout is INSTRUCTIONS and _REVERSED.search(text)):
        return True
    if family == PRICE and any(map(_OTHER_PRICE.fullmatch, parts)) and "インバランス" not in text:
        return True
    if family == ENERGY and parts and _NEVER_ENERGY.fullmatch(parts[0]):
        return len("".join(parts[1:])) < 3  # Its unit may follow.
    is_bare = any(map(_A_SORT.fullmatch, parts))
    return is_bare and quantities.is_foreign(text, layout) and "インバランス" not in text


def _causes(
    heading: Heading, shape: Shape, remarks: Sequence[Remark], records: Records, asker: Asker
) -> Iterator[Problem]:
    layout = heading.layout
    if layout.slots and layout.slots.unit:
        for remark in remarks:
            is_title = remark.position is None and remark.column is None and not remark.is_aside
            if is_title and names_other_figures(remark.text, layout):
                place = Place(asker.reading.file, remark.row)
                yield Problem.of(OTHER_SUBJECT, place, "", remark.text, kind=layout.name)
    if layout.has_figures:
        for row in shape.titles:
            for label, value in labels.pairs_in([row]):
                if _CODE.fullmatch(value) and may_be_key(word_of(label[:200]), [], layout):
                    yield Problem.of(NARROWER, asker.at(row[0]), label[:80], value, kind=layout.name)
    if layout is INSTRUCTIONS and records.rows and records.values.max() > 0:
        for position in heading.unread:
            title, cells = heading.name_at(position), set(shape.cells_in(position))
            is_of_signs = wording.plain(title) in ("符号", "sign")
            down = {c for c in cells if _DOWN.fullmatch(wording.plain(c)) or (is_of_signs and c != "+")}
            if down and (down == cells or records.values.min() >= 0):
                yield Problem.of(SIGNED, asker.at(heading.number), title, min(down))


def ask_about_subject(
    heading: Heading, shape: Shape, remarks: Sequence[Remark], records: Records, asker: Asker
) -> None:
    if causes := list(_causes(heading, shape, remarks, records, asker)):
        title = gettext_noop("Are these figures to be read as %(kind)s?")
        question = Question(
            "subject",
            Problem.of(title, kind=heading.layout.name),
            [Option(READ, gettext_noop("Yes, read them"))],
            cause=causes[0],
            evidence=wording.as_evidence(cause.value for cause in causes),
        )
        asker.ask(question)
