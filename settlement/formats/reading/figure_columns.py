"""Which columns hold the figures, in a table with a row for each slot."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from django.utils.translation import gettext_noop

from settlement.formats import glossary
from settlement.formats.questions import IN_COLUMN, LEAVE_OUT, READ, Option, Question, Use
from settlement.formats.reading import labels, wording
from settlement.formats.reading.asking import Asker
from settlement.formats.reading.headings import TWICE, Heading
from settlement.formats.reading.quantities import Fit, fit_of
from settlement.formats.reading.rows import read_cell
from settlement.formats.reading.shapes import Shape, is_date
from settlement.formats.records import REQUIRED
from settlement.problems import Problem, Refused

WHICH = gettext_noop("Which column holds the figures?")
UNCLEAR = gettext_noop("It is not clear which column holds the figures of %(kind)s: %(columns)s.")
NO_FIGURES = gettext_noop("No column holds figures.")
WHAT_IS_IT = gettext_noop("What is the column %(column)s?")
MAY_BE_FIGURES = gettext_noop("This column has figures, and it is not clear whether they are to be read.")
WHOSE = gettext_noop("Which %(field)s is the column %(column)s for?")
NO_LABEL = gettext_noop("This heading does not say which %(field)s the column's figures are for.")
COLUMN_LEFT_OUT = Option(LEAVE_OUT, gettext_noop("Leave this column out"))
EACH = "each:"


def free_columns(heading: Heading, shape: Shape) -> list[int]:
    """Returns the columns that hold figures, or nothing, and are not taken for anything else."""
    taken = heading.used - heading.figures.keys()

    def is_free(position: int) -> bool:
        cells = shape.column(position)
        if not cells:
            return bool(heading.cells[position]) and (shape.slot_at is None or position > shape.slot_at)
        are_dates = len(cells[0]) > 7 and all(map(is_date, cells[:5]))
        is_headed_so = position in heading.figures or heading.repeated.get(position) == ""
        return is_headed_so or (shape.holds_figures(position) and not are_dates)

    return [p for p in range(len(heading.cells)) if p not in taken and is_free(p)]


def _may_be_figures(cells: list[str]) -> bool:
    """Returns whether a column varies as figures do, unlike a code or a running number."""
    counts = (
        len(cells) > 1 and cells[0] in "01" and cells == [str(n + int(cells[0])) for n in range(len(cells))]
    )
    return len(set(cells)) > 1 and not counts


def _clear_choice(fits: Mapping[int, Fit], shape: Shape, heading: Heading) -> int | None:
    """Returns the one column that is the figure, if every other is understood as something else."""
    own, if_alone, unknown = (
        [p for p in fits if fits[p] is fit] for fit in (Fit.OWN, Fit.IF_ALONE, Fit.UNKNOWN)
    )
    best = own or if_alone
    rivals = [
        p
        for p in unknown
        if _may_be_figures(shape.column(p)) or (shape.column(p) and wording.said_in(heading.text_at(p)).units)
    ]
    return best[0] if len(best) == 1 and not rivals else None


def choose_figure(heading: Heading, shape: Shape, positions: Sequence[int], asker: Asker) -> None:
    """Settles a table that has one column of figures, or one for each value of a label that it lacks."""
    if not positions:
        raise Refused.at(asker.at(heading.number), NO_FIGURES)
    layout = heading.layout
    fits = {p: fit_of(heading.cells[p], layout, heading.captions.get(p, "")) for p in positions}
    clear = _clear_choice(fits, shape, heading)
    if len(positions) == 1 and not heading.cells[positions[0]]:
        clear = positions[0]
    names = {heading.name_at(p): p for p in positions}
    options = [Option(name, text=heading.text_at(p)) for name, p in names.items()]
    lacking = [layout.column(name) for name in heading.lacking if name in layout.names]
    if len(positions) > 1:
        each = gettext_noop("All of them: each column is for another %(text)s")
        options += [
            Option(EACH + c.name, each, column=c.name)
            for c in lacking
            if labels.is_code(c) and c.blank is REQUIRED
        ]
    likely = [name for name, p in names.items() if fits[p] is not Fit.OTHER]
    listed = ", ".join(likely if len(likely) > 1 else names)[:300]
    question = Question(
        "figure",
        Problem.of(WHICH),
        options,
        cause=Problem.of(UNCLEAR, asker.at(heading.number), kind=layout.name, columns=listed),
        assumed="" if clear is None else heading.name_at(clear),
        suggested=likely[0] if len(likely) == 1 else "",
    )
    answer = asker.ask(question) if len(options) > 1 or clear is None else question.assumed
    heading.figures = {names[answer]: {}} if answer in names else {}
    if answer and answer not in names:
        _ask_for_each(heading, answer.removeprefix(EACH), [p for p in positions if shape.column(p)], asker)


def _ask_for_each(heading: Heading, name: str, positions: Sequence[int], asker: Asker) -> None:
    column = heading.layout.column(name)
    for position in positions:
        title = heading.name_at(position)
        question = Question(
            f"{name}:{title}",
            Problem.of(WHOSE, field=name, column=title),
            [COLUMN_LEFT_OUT],
            cause=Problem.of(NO_LABEL, asker.at(heading.number), title, field=name),
        )
        if (answer := asker.ask(question, partial(read_cell, column))) not in ("", LEAVE_OUT):
            heading.figures[position] = {name: read_cell(column, answer)}
            heading.other_uses.append(Use(title, name, answer))
    asker.refuse_if_open()
    _check(heading, asker)


def choose_across(heading: Heading, shape: Shape, across: labels.Across, asker: Asker) -> None:
    """Settles a table with days or points across. Each may have several columns, such as 計画 and 実績."""
    complete = across.complete
    fits = {p: _fit_across(heading, across.captions[p]) for p in across.positions}
    groups: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    for position, values in complete.items():
        groups[tuple(values.values())].append(position)
    chosen = {p for group in groups.values() if len(group) == 1 and fits[p := group[0]] is not Fit.OTHER}
    settled = set(chosen)
    if several := [group for group in groups.values() if len(group) > 1]:
        caption = _caption_of_figures(several, fits, heading, shape, across, asker)
        for group in several:
            if found := [p for p in group if across.captions[p][:1] == [caption]]:
                chosen, settled = chosen | set(found), settled | set(group)
    for position in across.positions:
        # What stands over a day or a point may be a title's, so it takes the column's own heading.
        is_named_so = fits[position] is Fit.OTHER and position not in across.headed_by_label
        is_other = position not in complete and (is_named_so or not shape.column(position))
        if (
            position not in settled
            and not is_other
            and _is_wanted(heading, position, position in complete, asker)
        ):
            chosen.add(position)
    heading.figures = {position: complete[position] for position in sorted(chosen)}
    asker.refuse_if_open()
    _check(heading, asker)


def _fit_across(heading: Heading, captions: list[str]) -> Fit:
    """A heading that is a day or a point says nothing of the quantity, and neither does a point's name."""
    texts = [text for text in captions if not is_date(text) and text not in glossary.DASHES] or [""]
    texts = [wording.without_dates(text) if text[:1].isdigit() else text for text in texts]
    return fit_of(texts[0], heading.layout, " ".join(texts[1:])) if any(texts) else Fit.UNKNOWN


def _caption_of_figures(
    groups: list[list[int]],
    fits: Mapping[int, Fit],
    heading: Heading,
    shape: Shape,
    across: labels.Across,
    asker: Asker,
) -> str:
    for group in groups:
        if len({tuple(across.captions[p][:1]) for p in group}) < len(group):
            raise Refused.at(asker.at(heading.number), TWICE, heading.name_at(group[-1]))
    clear = [_clear_choice({p: fits[p] for p in group}, shape, heading) for group in groups]
    agreed = {"" if p is None else "".join(across.captions[p][:1]) for p in clear}
    captions = list(dict.fromkeys(c for group in groups for p in group for c in across.captions[p][:1]))
    listed = ", ".join(captions)[:300]
    question = Question(
        "figure",
        Problem.of(WHICH),
        [Option(caption) for caption in captions],
        cause=Problem.of(UNCLEAR, asker.at(heading.number), kind=heading.layout.name, columns=listed),
        assumed=agreed.pop() if len(agreed) == 1 else "",
    )
    answer = asker.ask(question)
    asker.refuse_if_open()
    return answer


def _is_wanted(heading: Heading, position: int, can_be_read: bool, asker: Asker) -> bool:
    title = heading.name_at(position)
    question = Question(
        IN_COLUMN + title,
        Problem.of(WHAT_IS_IT, column=title),
        [*[Option(READ, gettext_noop("Figures, to be read like the others"))] * can_be_read, COLUMN_LEFT_OUT],
        cause=Problem.of(MAY_BE_FIGURES, asker.at(heading.number), title),
    )
    return asker.ask(question) == READ


def _check(heading: Heading, asker: Asker) -> None:
    if not heading.figures:
        raise Refused.at(asker.at(heading.number), NO_FIGURES)
