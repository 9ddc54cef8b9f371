"""Saying which line and which half hour each of a preview's problems is about, for `plans/problems.html`."""

from typing import NamedTuple

from portal.pages.plans.common import line_name
from portal.queries.files.readings import beside_questions
from portal.templatetags.figures import day, slot_time
from portal.workflows.plans.previews import Preview
from settlement.problems import Problem


class ProblemRow(NamedTuple):
    problem: Problem
    plan: str
    line: str
    time: str


def problem_rows(preview: Preview) -> list[ProblemRow]:
    rows = []
    for problem in beside_questions(preview.problems, preview.readings):
        key, line, slot = preview.locate(problem)
        plan = f"{day(key[1])} {key[0]}" if key else ""
        rows.append(
            ProblemRow(problem, plan, line_name(line) if line else "", slot_time(slot) if slot else "")
        )
    return rows
