"""Nothing that passes Excel's limits is dropped from a workbook without a word."""

import io
from datetime import UTC, datetime

import pytest
from python_calamine import CalamineWorkbook

from settlement.formats.layouts import PARTIES
from settlement.formats.reports.error_lists import ErrorList
from settlement.formats.reports.exports import as_workbook
from settlement.problems import Place, Problem, Refused

NOW = datetime(2026, 7, 1, tzinfo=UTC)


def test_a_text_that_no_cell_can_hold_is_refused():
    with pytest.raises(Refused, match="Choose CSV"):
        as_workbook(PARTIES, [("1", "x" * 32_768, *[""] * (len(PARTIES.names) - 2))], "en", NOW)


def test_a_list_of_errors_keeps_every_problem_of_a_row():
    problems = [Problem.of("#%(n)s %(more)s", Place("a.xml", 1), n=n, more="x" * 600) for n in range(130)]
    book = CalamineWorkbook.from_filelike(io.BytesIO(ErrorList(problems, "en").as_workbook(NOW)))
    causes = [cause for row in book.get_sheet_by_index(0).to_python()[1:] for cause in row[2].splitlines()]
    assert [cause.split()[0] for cause in causes] == [f"#{n}" for n in range(130)]
    assert all(cause.endswith("x…") for cause in causes)
