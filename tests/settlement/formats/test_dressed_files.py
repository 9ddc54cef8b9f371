"""However the same data is dressed, it gives the right figures or a question.

DRESS_SEEDS=5000 tries more seeds, and DRESS_SEEDS=120:121 shows one.
"""

import os
import unicodedata
from collections import Counter

from django.utils import translation

from settlement.formats.answers import Answers
from settlement.problems import Refused
from tests.settlement.formats.dressing.dresses import Dress
from tests.settlement.formats.dressing.wordings import ODD_TOTALS, TOTALS
from tests.settlement.formats.files import rows_of

SEEDS = range(*map(int, os.environ.get("DRESS_SEEDS", "160").split(":")))
# Dresses of rare sorts, which the first seeds lack.
TELLING = (
    160,
    256,
    329,
    531,
    702,
    796,
    860,
    883,
    1082,
    1356,
    1726,
    2142,
    2332,
    2894,
    3369,
    4080,
    4175,
    4864,
    7583,
)
MOST_ROUNDS = 8


def plain(text):
    return unicodedata.normalize("NFKC", text).casefold()


def page_of(truth, reading):
    named = (p for p in truth.pages if f"[{p.name}]" in reading.file or f"> {p.name}." in reading.file)
    return next(named, truth.pages[0])


def to_answer(truth, reading):
    """The open questions, unless they only arise because the table was taken for something else."""
    if reading.open_questions and page_of(truth, reading).labels is None:
        return [q for q in reading.questions if q.id == "sheet"] or reading.open_questions
    if reading.open_questions and reading.kind != truth.kind:
        return [q for q in reading.questions if q.id == "kind" and not q.answer] or reading.open_questions
    return reading.open_questions


def truthful_answer(truth, page, question):
    """What the sender would say. None if the question has no true answer."""
    offered = {plain(option.value): option.value for option in question.options}
    topic, _, heading = question.id.partition(":")
    topic = topic.removesuffix("_label")
    if page.labels is None:
        true = ["leave_out"]
    elif question.id == "kind":
        true = [truth.kind]
    elif topic == "column":
        true = [name for name, own in truth.headings.items() if plain(own) == plain(heading)]
        true += ["read", "leave_out"]  # Only a column that has all of its labels can be read.
    elif topic in truth.headings:
        true = [f"column:{truth.headings[topic]}", str(page.labels.get(topic) or "-")]
    elif topic == "figure":
        true = [truth.figure, *(value for value in offered.values() if value.startswith(f"{truth.figure}("))]
        true.append(str(page.labels.get("point")))
    elif topic == "unit":
        true = [page.unit.name]
    else:
        true = [
            {"tax": truth.tax, "times": truth.times, "sheet": "read", "totals": "leave_out"}.get(topic, "")
        ]
    typed = true[-1] if question.takes_text and topic in (*(page.labels or ()), "unit") else None
    return next((offered[plain(value)] for value in true if plain(value) in offered), typed or None)


def outcome(dress):
    """Returns "read", "asked" or "refused". Anything else says what went wrong."""
    truth, given, first = dress.truth, {}, None
    for _ in range(MOST_ROUNDS):
        readings = []
        try:
            rows = rows_of(dress.content, dress.name, answers=Answers(given), readings=readings)
        except Refused as refused:
            asked = [(reading, question) for reading in readings for question in to_answer(truth, reading)]
            if not asked:
                return "refused" if truth.may_refuse else f"REFUSED after {given}: {refused.problems[0]}"
            first = first or asked[0][1]
            if not truth.tricks:
                return f"NEEDLESS QUESTION: {refused.problems[0]}"
            for reading, question in asked:
                if (answer := truthful_answer(truth, page_of(truth, reading), question)) is None:
                    if truth.may_refuse:
                        return "refused"
                    offered = [option.value for option in question.options]
                    return f"NO TRUE ANSWER to {question.id} in {offered}: {question.cause}"
                given.setdefault(reading.file, {})[question.id] = answer
            continue
        if any(cell in (*TOTALS, *ODD_TOTALS) for row in rows for cell in row[:8]):
            return "refused"  # Total may be a code, and an import refuses one that it does not know.
        if truth.kind != "plans":  # Only a plan's lines add up. An import refuses a key that is given twice.
            rows = list(dict.fromkeys(rows))
            keys = {row[: len(dress.table.columns)] for row in rows}
            if len(keys) < len(rows) and "an unusual word for a total" in truth.tricks:
                return "refused"
        if Counter(rows) != Counter(dress.table.rows):
            wrong = [row[:11] for row in rows if row not in dress.table.rows][:1]
            return f"MISREAD after {given}: {len(rows)} rows for {len(dress.table.rows)}, {wrong}"
        if truth.must_ask and not first:
            return f"NOT ASKED, though {truth.must_ask}"
        return "asked" if first else "read"
    return f"STILL ASKING after {given}"


@translation.override("en")
def test_any_dress_gives_the_right_figures_or_a_question():
    counts, faults = Counter(), []
    for seed in (*SEEDS, *TELLING):
        dress = Dress(seed)
        counts[found := outcome(dress)] += 1
        if found not in ("read", "asked", "refused"):
            faults.append(f"seed {seed}, {dress.truth.kind} in {dress.name}, {dress.said}: {found}")
    assert not faults, "\n".join(faults)
    assert min(counts["read"], counts["asked"]) >= len(SEEDS) // 5
    assert counts["refused"] <= len(TELLING) + len(SEEDS) // 20
