"""A request with very many mistakes is refused after the first ones. The tests count the errors built."""

import tracemalloc

import pytest
from rest_framework.exceptions import ErrorDetail, ValidationError

from portal.api.billing.cases import NewCaseSerializer
from portal.api.files.imports import RowWithdrawalSerializer
from portal.api.plans.submissions import DraftSubmissionSerializer, PlansSerializer
from portal.pages.plans.editor_json import from_json
from settlement.problems import Refused
from tests.support.api import Program, fields, plan
from tests.support.small_area import DAY
from tests.support.world import make_user

MANY = 1000
FRACTIONS = plan(DAY, 300.5, 300.5)


def errors_built(serializer, body):
    def leaves(detail):
        if isinstance(detail, ErrorDetail):
            return [detail]
        return [
            leaf
            for inner in (detail.values() if isinstance(detail, dict) else detail)
            for leaf in leaves(inner)
        ]

    with pytest.raises(ValidationError) as raised:
        serializer(data=body).is_valid(raise_exception=True)
    return leaves(raised.value.detail)


@pytest.mark.parametrize(
    ("serializer", "body"),
    [
        (PlansSerializer, {"plans": [FRACTIONS] * 20}),
        (PlansSerializer, {"plans": [FRACTIONS | {"lines": FRACTIONS["lines"] * 20}]}),
        (PlansSerializer, dict.fromkeys(map(str, range(MANY)))),
        (NewCaseSerializer, {"areas": ["nowhere"] * MANY}),
        (RowWithdrawalSerializer, {"key": dict.fromkeys(map(str, range(MANY)))}),
    ],
    ids=["plans", "lines", "unknown names", "a list", "a dictionary"],
)
def test_checking_stops_once_the_answer_is_full(serializer, body):
    assert 200 <= len(errors_built(serializer, body)) < 300


def test_a_list_that_is_too_long_is_refused_before_its_items_are_read():
    [error] = errors_built(DraftSubmissionSerializer, {"stamps": [None] * 5001})
    assert error.code == "max_length"


def test_the_answer_names_the_first_errors_in_order(db):
    body = {"plans": [plan(DAY), FRACTIONS, FRACTIONS, FRACTIONS, FRACTIONS]}
    errors = Program(make_user("x", staff=["0001"])).post("submissions/", 400, body)
    places = [f"plans[{p}].lines[{n}].kwh[{slot}]" for p in (1, 2, 3) for n in (0, 1) for slot in range(48)]
    assert fields(errors) == places[:200]
    assert errors[0]["message"] == "Give a whole number from 0 to 1,000,000,000."


def test_one_long_text_among_the_editors_figures_takes_little_memory():
    sent = {"lines": [["sale", "", "", "007", 99, 99]] * 50, "kwh": [["x" * 2000] * 48] * 50}
    tracemalloc.start()
    try:
        with pytest.raises(Refused):
            from_json(sent)
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()
