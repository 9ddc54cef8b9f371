"""Works out a table that no layout's headings fit outright, and asks for what stays unclear."""

import re
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from django.utils.translation import gettext_noop

from settlement.formats import cells, glossary
from settlement.formats.layouts import INSTRUCTIONS, LOSS_RATES, METERS, PLANS, PRICES
from settlement.formats.questions import IN_COLUMN, LEAVE_OUT, Option, Question
from settlement.formats.reading import figure_columns, headings, labels, quantities, wording
from settlement.formats.reading.asking import LEAVE_IT_OUT, Asker, LeftOut
from settlement.formats.reading.headings import TWICE, Heading, word_of, words_in
from settlement.formats.reading.rows import read_cell
from settlement.formats.reading.shapes import Shape, is_date
from settlement.formats.reading.slots import times_named
from settlement.formats.records import REQUIRED, Column, Layout
from settlement.formats.spelling import narrow
from settlement.problems import Problem, Refused

NO_KIND = gettext_noop("The headings match no kind of file that can be sent here.")
NEAREST = gettext_noop("The headings are nearest to the kind %(kind)s, but lack: %(columns)s.")
MAY_BE = gettext_noop(
    "The headings would do for %(kind)s, but nothing says that this is what the table holds."
)
MAY_BE_LABEL = gettext_noop("This may be the rows' %(field)s, but nothing beside it says so.")
NONE = "-"
_USUAL = (METERS, PLANS, PRICES)
_OTHER_FIGURES = re.compile(r"使用|発電(?:電力)?量|需要|usage|demand|単価|価格|price|[円銭]/")


class Draft(NamedTuple):
    """What a table would be as one kind, before anything is asked."""

    heading: Heading
    across: labels.Across | None = None
    named: int = 0  # How many of its required labels, besides the date, the table calls by their names.

    @property
    def score(self) -> int:
        return len(self.heading.layout.required_names) - len(self.lacking)

    @property
    def found(self) -> set[str]:
        return {*self.heading.found, *(self.across.names if self.across else ())}

    @property
    def lacking(self) -> list[str]:
        found = self.found
        return [name for name in self.heading.layout.required_names if name not in found]


def texts_above(shape: Shape, title: str) -> str:
    return " ".join(
        [title, *(cell[:200] for _, row in (*shape.titles, *shape.header) for cell in row if cell)]
    )


def may_be_another_kind(heading: Heading, shape: Shape, title: str, layouts: Sequence[Layout]) -> bool:
    """Returns whether a table that has the two columns of instructions speaks of other figures instead."""
    if heading.layout is not INSTRUCTIONS or "kind" in heading.found:
        return False
    text = wording.plain(texts_above(shape, title))
    others = (quantities.PLANNED, quantities.METERED, _OTHER_FIGURES)
    columns = {
        c
        for k in layouts
        if k in _USUAL
        for c in k.columns
        if isinstance(c.read, cells.Choice) and c.name != "area"
    }
    has_their_values = any(
        word_of(heading.cells[p][:200]) in headings.names_of(PRICES, column.name)
        and shape.column(p)
        and can_hold(column, shape.column(p))
        for p in heading.unread
        for column in columns
    )
    return (has_their_values or any(words.search(text) for words in others)) and not _says_instructions(text)


def _says_instructions(text: str) -> bool:
    return bool(quantities.ORDERED.search(text) or "調整" in text)


def _draft(layout: Layout, shape: Shape) -> Draft:
    at, words = shape.slot_at, [word_of(cell[:200]) for cell in shape.cells]
    slots = headings.slots_in(shape.cells) if at is None and layout.slots else {}
    is_down = at is not None and layout.slots is not None
    if is_down:
        words = ["" if p == at or word in words_in(glossary.FIGURE) else word for p, word in enumerate(words)]
    heading = headings.match(layout, (shape.number, list(shape.cells)), words, slots)
    heading.captions, across = dict(shape.captions), None
    _keep_readable(heading, shape)
    if layout.slots and at is not None:
        heading.slot_at, heading.times_are = at, times_named(heading.text_at(at))
        if "date" not in heading.columns and is_date(shape.column(at)[0]):
            heading.columns["date"] = at
    if layout.slots:
        labels.join_dates(heading, shape)
        labels.join_times(heading, shape)
        if is_down and (free := figure_columns.free_columns(heading, shape)):
            across = labels.Across(heading, shape, free)
        else:
            labels.take_block(heading, shape.titles)
    elif layout is LOSS_RATES:
        labels.take_block(heading, shape.titles)
    named = {*heading.columns, *heading.given, *(across.named if across else ())} - {"date", "slot"}
    return Draft(heading, across, len(named.intersection(layout.required_names)))


def _keep_readable(heading: Heading, shape: Shape) -> None:
    """A heading such as 区分 may mean anything, so a column of fixed values must hold one of them."""
    for name, first in list(heading.columns.items()):
        column, positions = (
            heading.layout.column(name),
            [first, *(p for p, n in heading.repeated.items() if n == name)],
        )
        if isinstance(column.read, cells.Choice) and not any(
            can_hold(column, shape.column(p)) for p in positions
        ):
            heading.repeated = {p: other for p, other in heading.repeated.items() if other != name}
            del heading.columns[name]


def can_hold(column: Column, sample: list[str]) -> bool:
    return not sample or any(labels.reads(column, cell) for cell in sample[:5])


def drafts_of(shape: Shape, layouts: Sequence[Layout]) -> list[Draft]:
    """Returns the kinds that the table's shape allows, the best match first."""
    is_wide = shape.has_slots and shape.slot_at is None
    possible = [k for k in layouts if bool(k.slots) == is_wide or (shape.slot_at is not None and k.slots)]
    words = [word_of(cell[:200]) for cell in shape.cells]
    drafts = [
        draft for k in possible if not headings.is_ruled_out((draft := _draft(k, shape)).heading, words)
    ]
    if shape.slot_at is not None:  # The price calculation's tables have a column of slots too.
        drafts = [d for d in drafts if d.heading.layout.slots or ("slot" in d.found and d.named > 1)]
    return sorted(drafts, key=lambda d: (-d.score, len(d.lacking), d.heading.layout not in _USUAL))


def clear_draft(drafts: Sequence[Draft], shape: Shape, title: str) -> Draft | None:
    """Returns the one draft that lacks nothing, if the table's own words speak for it."""
    complete = [draft for draft in drafts if not draft.lacking]
    if not complete or any(draft.named and draft.score > complete[0].score for draft in drafts):
        return None
    best, heading = complete[0], complete[0].heading
    if len(drafts) > 1 and (not best.named or [draft.score for draft in complete[1:2]] == [best.score]):
        return None
    if heading.layout is INSTRUCTIONS and "kind" not in best.found:
        return best if _says_instructions(wording.plain(texts_above(shape, title))) else None
    return best


def settle(drafts: Sequence[Draft], shape: Shape, title: str, asker: Asker) -> Heading:
    """Returns the table's heading, or raises Refused with what must be asked first."""
    draft = _ask_kind(drafts, shape, title, asker)
    heading, place = draft.heading, asker.at(shape.number)
    asker.reading.kind = heading.layout.name
    headings.check_slots(heading, place)
    if draft.across:
        _move_label_rows(shape, draft.across)
        _name_columns(heading, shape, draft.across)
    ask_repeated(heading, shape, asker)
    if draft.across and draft.across.names:
        figure_columns.choose_across(heading, shape, draft.across, asker)
    elif heading.slot_at is not None:
        figure_columns.choose_figure(heading, shape, draft.across.positions if draft.across else [], asker)
        if draft.across and len(draft.across.positions) > 1:
            asker.refuse_if_open()  # The answer may be that the columns are a missing label's.
    lacking = [name for name in heading.lacking if name in heading.layout.names]
    cause = Problem.of(NEAREST, place, kind=heading.layout.name, columns=", ".join(lacking))
    for name in lacking:
        _ask_label(heading, heading.layout.column(name), shape, title, cause, asker)
    ask_optional(heading, shape, asker)
    asker.refuse_if_open()
    labels.join_dates(heading, shape)
    return heading


def _move_label_rows(shape: Shape, across: labels.Across) -> None:
    shape.titles += across.label_rows
    shape.header = [row for row in shape.header if row not in across.label_rows] or shape.header[-1:]


def _name_columns(heading: Heading, shape: Shape, across: labels.Across) -> None:
    """Heads each column of figures by its own texts, and not by a label that happens to stand over it."""
    for position in across.positions:
        own, shown = across.captions[position], [str(value) for value in across.labels[position].values()]
        heading.cells[position] = next(iter([*own[:1] * (not shown), " ".join(filter(None, shown))]))
        if not across.names and shape.cells[position] in own:
            heading.cells[position] = shape.cells[position]
        heading.captions[position] = " ".join(text for text in own if text != heading.cells[position])


def _ask_kind(drafts: Sequence[Draft], shape: Shape, title: str, asker: Asker) -> Draft:
    place, clear = asker.at(shape.number), clear_draft(drafts, shape, title)
    best = drafts[0]
    rivals = [
        d for d in drafts[1:] if not d.lacking or (d.score, len(d.lacking)) == (best.score, len(best.lacking))
    ]
    is_usual = best.heading.layout in _USUAL and not any(
        not d.lacking or d.heading.layout in _USUAL for d in rivals
    )
    is_near = best.score >= 2 and best.named and best.lacking and (is_usual or not rivals)
    # A kind that lacks labels is only ever taken once somebody has given them.
    assumed = clear or (best if is_near or (len(drafts) == 1 and best.score) else None)
    kind, lacking = best.heading.layout.name, ", ".join(best.lacking)
    if not best.lacking:
        cause = Problem.of(MAY_BE, place, kind=kind)
    elif best.score >= 2:
        cause = Problem.of(NEAREST, place, kind=kind, columns=lacking)
    else:
        cause = Problem.of(NO_KIND, place, "", ",".join(shape.cells))
    offered = sorted(drafts, key=lambda draft: (-draft.score, draft.heading.layout not in _USUAL))
    by_name = {draft.heading.layout.name: draft for draft in offered}
    question = Question(
        "kind",
        Problem.of(gettext_noop("What does this table hold?")),
        [
            *(Option(name, d.heading.layout.label) for name, d in by_name.items()),
            *[LEAVE_IT_OUT] * asker.may_leave_out,
        ],
        cause=cause,
        assumed=assumed.heading.layout.name if assumed else "",
        context=wording.without_dates(texts_above(shape, title)) * (not best.lacking),
        evidence=wording.without_numbers(title) * (not assumed and best.score < 2),
    )
    if len(drafts) == 1 and not assumed:
        raise Refused([cause])
    answer = asker.ask(question) if len(drafts) > 1 else question.assumed
    if answer == LEAVE_OUT:
        raise LeftOut
    asker.refuse_if_open()
    return by_name[answer]


def _in_column(heading: Heading, position: int) -> Option:
    name = heading.name_at(position)
    return Option(IN_COLUMN + name, gettext_noop("It is in the column %(text)s"), name)


def _label_question(name: str) -> tuple[str, Problem]:
    """Returns a label's id, which must differ from those of the other questions, and its title."""
    title = Problem.of(gettext_noop("Which %(field)s are these rows for?"), field=name)
    return f"{name}_label" if name in ("kind", "unit", "figure") else name, title


def ask_repeated(heading: Heading, shape: Shape, asker: Asker) -> None:
    for name in dict.fromkeys(filter(None, heading.repeated.values())):
        positions = [heading.columns[name], *(p for p, other in heading.repeated.items() if other == name)]
        readable = [
            p for p in positions if shape.column(p) and can_hold(heading.layout.column(name), shape.column(p))
        ]
        if len(readable) == 1 and all(map(shape.column, positions)):
            heading.columns[name] = readable[0]
            continue
        options = {position: _in_column(heading, position) for position in positions}
        cause = Problem.of(TWICE, asker.at(heading.number), heading.cells[positions[1]][:80])
        answer = asker.ask(Question(*_label_question(name), list(options.values()), cause=cause))
        heading.columns[name] = next((p for p, o in options.items() if o.value == answer), positions[0])
    heading.repeated = {}


def ask_optional(heading: Heading, shape: Shape, asker: Asker) -> None:
    """Asks for a label that may be left out, if a value other than its usual one stands above the rows."""
    for column in heading.layout.columns:
        if heading.layout.slots and column.optional and column.name not in heading.found and column.key:
            above = (
                (n, c)
                for n, row in (*shape.titles, *shape.header)
                for cell in row
                for c in re.split("[:：]", cell[:80])
            )
            said = [
                (n, c)
                for n, c in above
                if labels.reads(column, c.strip()) and read_cell(column, c.strip()) != column.blank
            ]
            if said and isinstance(column.read, cells.Choice):
                cause = Problem.of(MAY_BE_LABEL, asker.at(said[0][0]), "", said[0][1], field=column.name)
                _ask_label(heading, column, shape, "", cause, asker)


def _ask_label(
    heading: Heading, column: Column, shape: Shape, title: str, cause: Problem, asker: Asker
) -> None:
    free = [p for p in heading.unread if shape.column(p) and can_hold(column, shape.column(p))]
    in_columns = {position: _in_column(heading, position) for position in free}
    options = list(in_columns.values())
    is_choice = isinstance(column.read, cells.Choice)
    if isinstance(column.read, cells.Choice):
        options += [Option(value, column=column.name) for value in column.read.values]
    if column.blank is not REQUIRED:
        options.append(Option(NONE, gettext_noop("There is none")))
    around = " ".join([title, *(cell for _, row in shape.titles for cell in row if cell)])
    if labels.is_code(column):  # A lone column may be headed by its point.
        around = " ".join(
            [around, *(labels.in_heading(column, heading.cells[p], None) for p in heading.figures)]
        )
    tokens = [
        t
        for t in re.split(r"[ ()【】\[\]:_]", narrow(around))
        if labels.in_heading(column, t, None) == t != ""
    ]
    values = {str(read_cell(column, token)) for token in tokens}
    if isinstance(column.read, cells.Choice):
        said = wording.plain(f"{asker.reading.file} {around}")
        values |= {v for v in column.read.values if any(word in said for word in glossary.words_for(v))}
    question = Question(
        *_label_question(column.name),
        options,
        cause=cause,
        suggested=options[0].value if len(free) == 1 else min(values) if len(values) == 1 else "",
        # One sender's files have the same headings for every point, and often for every quality.
        evidence=" ".join(sorted(values)) * is_choice,
        context=wording.without_dates(f"{asker.reading.file} {around}")
        * (labels.is_code(column) and column.key),
        can_be_saved=column.read is not cells.day,
    )
    answer = asker.ask(question, None if is_choice else partial(read_cell, column))
    if chosen := [position for position, option in in_columns.items() if option.value == answer]:
        heading.columns[column.name] = chosen[0]
    elif answer:
        labels.give(heading, column, "", answer)
