"""The layout of the TSO's figures."""

import pytest

from settlement.actors import Actor
from settlement.problems import Refused
from tests.portal.fit.scene import FIRST, GROUPS, SECOND, figures
from tests.portal.plans.scene import plan_day_of
from tests.support.small_area import DAY, NEXT_DAY, series
from tests.support.world import import_text


def refusal(text, **options):
    with pytest.raises(Refused) as refused:
        import_text(text, **options)
    return refused.value.problems[0]


@pytest.mark.parametrize(
    ("text", "column", "value", "cause"),
    [
        (figures(FIRST, group="BX", P1=1), "group", "BX", "not under FIT 特例①"),
        (figures(FIRST, group="007", P1=1), "group", "007", "not under FIT 特例①"),
        (figures(FIRST, group="B9", F1=1), "group", "B9", "no group with this code"),
        (figures(FIRST, P1=1), "plant", "P1", "Group BF does not buy from this plant"),
        (figures("noon", F1=1), "fit_notice", "noon", "two_days_before"),
    ],
    ids=["ordinary", "demand", "unknown", "plant", "notice"],
)
def test_a_wrong_row_is_refused_by_name(xavier, text, column, value, cause):
    problem = refusal(text)
    assert (problem.file, problem.row, problem.column, problem.value) == ("1.csv", 2, column, value)
    assert cause in problem.message % problem.params


def test_the_scheme_of_the_day_counts(xavier):
    import_text(f"{GROUPS}BF,GX,Solar,{DAY},fit1_legacy\nBF,GX,Solar,{NEXT_DAY},fit2\n")
    assert import_text(figures(FIRST, F1=1)).change
    assert refusal(figures(FIRST, NEXT_DAY, F1=1)).value == "BF"


def test_a_clerk_of_another_area_cannot_load_them(xavier):
    assert (
        refusal(figures(FIRST, F1=1), actor=Actor("k", areas=frozenset(["kansai"]))).params["area"] == "tokyo"
    )


def test_japanese_headings_and_words_are_read(xavier):
    import_text(
        series("BGコード,系統コード,日付,通知区分", [(f"BF,F1,{DAY},前々日", 5), (f"BF,F1,{DAY},前日", 6)])
    )
    given = plan_day_of(xavier).fit_figures
    assert (given.first[0, 0], given.second[0, 0]) == (5, 6)


def test_a_file_without_plants_is_not_taken_for_instructions(xavier):
    assert "plant" in str(refusal(series("group,date,fit_notice", [(f"BF,{DAY},{SECOND}", 5)])))
