"""Rows of totals whose labels are filled in, so that they would pass for data."""

import re
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache

import numpy as np
from django.utils.translation import gettext_noop

from settlement.formats.layouts import CORRECTED_PLANS, PLANS
from settlement.formats.questions import LEAVE_OUT, READ, Option, Question
from settlement.formats.reading.asking import Asker
from settlement.formats.records import Records
from settlement.formats.spelling import narrow
from settlement.problems import Problem, Problems

LEFT_OUT = gettext_noop("This row is a total or a remark, and was left out.")
MAY_BE_TOTAL = gettext_noop(
    "This row may be a total of others (such rows: %(count)s), which would then count twice."
)
_TOTAL = re.compile(
    r"[^ -~]?(?:.{0,40}[合小総累]計|合算|総量|全体|全社|(?:1日|[月日年週期])?間?(?:平均|最大|最小|最高|最低))"
    r"[値量欄行額]?|.{0,40}(?<![時設会統家余量度力圧])計"
    r"|(?:.{0,40} )?(?:sub)?totals?|all|sum|[σ∑]|再掲|average|avg\.?|mean|max(?:imum)?|min(?:imum)?"
)
_SIGN = re.compile("[計算総全均最再σΣ∑]|[amstａｍｓｔ]", re.IGNORECASE)
_DECORATION = re.compile(r"^[\W_]+|\(.*\)$|[\W_]+$|(?<=[合小総平]) +(?=[計均])")


@lru_cache(maxsize=1024)
def is_total(cell: str) -> bool:
    if not _SIGN.search(cell):  # A large file has tens of thousands of names to ask about.
        return False
    text = narrow(cell[:80]).lower()
    bare = _DECORATION.sub("", _DECORATION.sub("", text)).strip()
    return bool(_TOTAL.fullmatch(text) or _TOTAL.fullmatch(bare))


def is_average(cell: str) -> bool:
    return is_total(cell) and bool(re.search("平均|av|mean", narrow(cell[:80]).lower()))


def leave_out_totals(records: Records, named: Collection[int], asker: Asker, problems: Problems) -> None:
    """Leaves out the totals among a series' rows. `named` has the numbers of those that a cell calls one.

    A row that no other row could be part of is data, whatever it is called.
    """
    layout = records.layout
    adds_up = layout.name in (PLANS.name, CORRECTED_PLANS.name)
    if not (named or adds_up):
        return
    names = (*layout.key_names, "item") if adds_up else layout.names
    keys = [layout.names.index(name) for name in names]
    groups: dict[tuple[object, ...], list[int]] = defaultdict(list)
    for index, row in enumerate(records.rows):
        groups[tuple(row[at] for at in keys)].append(index)
    totals: list[int] = []
    unclear: list[int] = []
    for group in (group for group in groups.values() if 1 < len(group) <= 2000):
        if not (named or records.ignored_columns):
            unclear += _unnamed_totals(records, group)
            continue
        plain = [index for index in group if records.row_numbers[index] not in named]
        for index in group:
            is_named = index not in plain
            if not (is_named or adds_up) or not (parts := _parts(records, index, plain)):
                continue
            if is_named:
                (totals if not adds_up or _is_sum(records, index, parts) else unclear).append(index)
            elif _may_be_total(records, index, parts):
                unclear.append(index)
    if unclear and _are_totals(records, sorted(unclear), asker):
        totals += unclear
    for index in sorted(totals):
        problems.note(LEFT_OUT, records.place(index))
    if totals:
        kept = sorted(set(range(len(records.rows))).difference(totals))
        records.rows, records.values = [records.rows[i] for i in kept], records.values[kept]
        records.row_numbers = [records.row_numbers[index] for index in kept]


def _unnamed_totals(records: Records, group: list[int]) -> list[int]:
    """Returns a line whose varying figures are the sum of two or more others, with no labels of its own."""
    figures = records.values[group]
    at = np.flatnonzero((2 * figures == figures.sum(axis=0)).all(axis=1))
    if len(at) != 1 or len(group) < 3 or not np.ptp(figures[at[0]]):
        return []
    return [group[at[0]]] if _parts(records, group[at[0]], group) else []


def _parts(records: Records, index: int, others: list[int]) -> list[int]:
    """Returns the rest of a row's group, if the row repeats the labels of one of them or has fewer."""
    row, columns = records.rows[index], records.layout.columns
    others = [other for other in others if other != index]

    def covers(other: int) -> bool:
        pairs = zip(row, records.rows[other], columns, strict=True)
        return all(own in (theirs, column.blank) for own, theirs, column in pairs)

    return others if any(map(covers, others)) else []


def _may_be_total(records: Records, index: int, parts: list[int]) -> bool:
    """Two lines may well have the same flat figures. Of two that are the same in all, the first is data."""
    figures, is_first_twin = (
        records.values[index],
        index < parts[0] and records.rows[index] == records.rows[parts[0]],
    )
    is_telling = figures.any() if len(parts) > 1 else np.ptp(figures) and not is_first_twin
    return bool(is_telling) and _is_sum(records, index, parts)


def _is_sum(records: Records, index: int, parts: list[int]) -> bool:
    """Returns whether a row is the sum of all its parts, or of some run of those just before it."""
    row, before = records.values[index], [part for part in parts if part < index]
    runs = np.cumsum(records.values[before[::-1]], axis=0)
    return bool((runs == row).all(axis=1).any()) or np.array_equal(records.values[parts].sum(axis=0), row)


def _are_totals(records: Records, indices: list[int], asker: Asker) -> bool:
    rows = ", ".join(str(records.row_numbers[index]) for index in indices[:8]) + ", …" * (len(indices) > 8)
    question = Question(
        "totals",
        Problem.of(gettext_noop("Are these rows totals of others? %(rows)s"), rows=rows),
        [
            Option(LEAVE_OUT, gettext_noop("They are totals: leave them out")),
            Option(READ, gettext_noop("They are further lines: count them")),
        ],
        cause=Problem.of(MAY_BE_TOTAL, records.place(indices[0]), count=len(indices)),
        can_be_saved=False,
    )
    return asker.ask(question) == LEAVE_OUT
