"""Asks before leaving out a column that could be a key, or could change what the rows are."""

import re
from collections.abc import Iterator
from difflib import get_close_matches

from django.utils.translation import gettext_noop

from settlement.formats import cells
from settlement.formats.layouts import INSTRUCTIONS
from settlement.formats.questions import IN_COLUMN, Option, Question
from settlement.formats.reading import labels, quantities, wording
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.figure_columns import COLUMN_LEFT_OUT, MAY_BE_FIGURES, WHAT_IS_IT
from settlement.formats.reading.headings import Heading, names_of, word_of, words_in
from settlement.formats.reading.shapes import Shape, is_date, is_figure
from settlement.formats.records import Column, Layout
from settlement.problems import Problem
from settlement.vocabulary import Answer

MAY_BE_KEY = gettext_noop(
    "This column may say whom or what the figures are for, but the kind %(kind)s has no place for it. "
    "Without it, they would hold for all."
)
OTHER_FIGURES = gettext_noop("This column suggests that some rows are not of the kind %(kind)s.")
MAY_BE_MISSPELT = gettext_noop("This column may be meant as %(field)s. Without it, that is taken as blank.")
MAY_BE_RIVAL = gettext_noop(
    "This column could be %(field)s too, and differs from the one that would be read."
)
_OF_DELETION = re.compile(r"(?:削除|取消|無効)(?:フラグ|済み?)?|(?:is)?deleted")
_OTHER_DAYS = "取得日 取引日 計画日"
_FORMER = re.compile(r"^(?:前|昨|旧|改定前|変更前|参考|old|previous)")
SIMILAR = 0.8  # As difflib measures two words.
POINT, PARTY, AREA = range(3)  # How much a row is about. A wider label follows from a narrower one.
_WIDTHS = {
    POINT: (
        {"point", "plant", "supply_point", "unit"},
        re.compile(
            r"地点|発電所|系統コード|需要家|需要場所|顧客|お客|メータ|計器|point|plant|site|meter|customer"
        ),
    ),
    PARTY: (
        {"group", "contract", "seller", "buyer", "retailer", "party"},
        re.compile(
            r"(?<![a-z])bg|グループ|契約|事業者|会社|小売|取引先|相手|電圧|プラン|メニュー"
            r"|group|contract|party|retailer|company|voltage|tariff"
        ),
    ),
}
_OF_THE_FILE = re.compile(
    r"送配電|公表|作成|更新|担当|[点件所家]数|エリア|版|ファイル|文書|整理|管理番号|伝票|受付|連番|tso|publish|area|version|file"
)
_CODE = re.compile(r"[A-Za-z]+[-_]?[0-9]{2,}|[0-9]{5}|[0-9]{22}")
_ONLY_A_WORD = re.compile(
    r"(?:需要|発電)?(?:計画|予測|予定|想定|実績|スポット|時間前|託送|ベースライン)(?:値|単価|価格)?|plan"
    r"|forecast|actual|spot"
)


def _width_of(layout: Layout) -> int:
    return min(
        (width for width, (names, _) in _WIDTHS.items() if not names.isdisjoint(layout.names)), default=AREA
    )


def may_be_key(title: str, sample: list[str], layout: Layout) -> bool:
    text, own = wording.plain(title), _width_of(layout)
    if _OF_THE_FILE.search(text) or wording.is_other_subject(title.replace("契約", "").replace("電圧", "")):
        return False
    if any(words.search(text) for width, (_, words) in _WIDTHS.items() if width < own):
        return not re.search("契約(?:電力|容量|kw)|kv", text)
    are_codes = all(_CODE.fullmatch(cell) and not (cell.isdigit() and is_date(cell)) for cell in sample)
    is_total = (
        quantities.names_something_else(title) and sample[:1] and sample[0].isdigit() and "コード" not in text
    )
    return own == AREA and bool(sample) and are_codes and not is_total


def _may_be_meant(column: Column, title: str, sample: list[str], layout: Layout) -> bool:
    values = {labels.value_of(column, cell) for cell in sample if labels.reads(column, cell)}
    if not values - {column.blank}:
        return False
    if get_close_matches(word_of(title), names_of(layout, column.name), cutoff=SIMILAR):
        return True
    is_telling = isinstance(column.read, cells.Choice) and column.read.values != Answer.values
    return is_telling and all(labels.reads(column, cell) and not cell.isdigit() for cell in sample)


def _sets_rows_apart(title: str, cell: str, layout: Layout) -> bool:
    text = wording.plain(cell)
    if _OF_DELETION.fullmatch(word_of(title)):
        return text not in ("0", "false", "no", "なし", "いいえ")
    is_foreign = bool(_ONLY_A_WORD.fullmatch(text)) and quantities.is_foreign(cell, layout)
    return is_foreign or bool(layout.slots and re.fullmatch("[前昨]年(?:実績|同月)?", text))


def _has_late_figures(heading: Heading, shape: Shape, position: int) -> bool:
    """Returns whether a column that looked empty has figures further down, as one of corrections may."""
    later = list(shape.later.get(position, ()))
    if not (heading.is_long and later and later == shape.column(position) and all(map(is_figure, later))):
        return False
    return quantities.fit_of(heading.cells[position], heading.layout) is not quantities.Fit.OTHER


def _rivals_of(title: str, sample: list[str], heading: Heading, shape: Shape) -> Iterator[str]:
    """Yields the columns that are read, and that this one could as well be: a second date, or a new rate."""
    word = word_of(title)
    for name, at in heading.columns.items():
        column, names = heading.layout.column(name), names_of(heading.layout, name)
        is_date_too = name == "date" and word in names and word not in words_in(_OTHER_DAYS)
        is_figure_too = column.unit and any(word.endswith(own) for own in names) and not _FORMER.search(word)
        if (is_date_too and at not in heading.joins and at != heading.slot_at) or is_figure_too:
            own = [labels.value_of(column, cell) for cell in shape.column(at)]
            if (
                all(labels.reads(column, c) for c in sample)
                and [labels.value_of(column, c) for c in sample] != own
            ):
                yield name


def ask_about_unread(
    heading: Heading, shape: Shape, asker: Asker, *, is_whole: bool, is_read: bool = False
) -> None:
    """`is_whole` says that the shape has all of the table's rows, so that a column that looks empty is.

    Once the table `is_read`, its later cells may show more, but no column can be taken any longer.
    """
    layout, asked = heading.layout, {question.id for question in asker.reading.questions}
    has_keys = layout.has_figures
    if layout is INSTRUCTIONS and "kind" in heading.found:
        has_keys = False  # They are surely instructions, which are the group's whatever plant they name.
    for position in heading.unread:
        title, sample = heading.name_at(position), shape.column(position)
        if (
            IN_COLUMN + title in asked
            or any(id.endswith(f":{title}") for id in asked)
            or (is_whole and not sample)
        ):
            continue
        absent = [
            c for c in layout.columns if c.optional and c.affects_amounts and c.name not in heading.found
        ]
        meant = [column.name for column in absent if _may_be_meant(column, title, sample, layout)]
        meant += _rivals_of(title, sample, heading, shape) if sample and not is_read else ()
        odd = [cell for cell in set(sample) if _sets_rows_apart(title, cell, layout)]
        place = asker.at(heading.number)
        if meant:
            message = MAY_BE_RIVAL if meant[0] in heading.found else MAY_BE_MISSPELT
            cause = Problem.of(message, place, title, field=meant[0])
        elif _has_late_figures(heading, shape, position):
            cause = Problem.of(MAY_BE_FIGURES, place, title, sample[0])
        elif odd:
            cause = Problem.of(OTHER_FIGURES, place, title, min(odd), kind=layout.name)
        elif has_keys and may_be_key(title, sample, layout):
            cause = Problem.of(MAY_BE_KEY, place, title, "".join(sample[:1]), kind=layout.name)
        else:
            continue
        options = [
            *(
                Option(name, gettext_noop("Read it as %(text)s"), column=name)
                for name in meant
                if not is_read
            ),
            COLUMN_LEFT_OUT,
        ]
        question = Question(IN_COLUMN + title, Problem.of(WHAT_IS_IT, column=title), options, cause=cause)
        question.evidence = " ".join(sorted(odd))
        if (answer := asker.ask(question)) in meant:
            heading.columns[answer] = position
