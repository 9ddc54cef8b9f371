"""The index and the reserve margin from unit figures, and the comparison of the two."""

from datetime import date

import pytest
from django.utils import timezone

from pricing.calc.grid import NO_FIGURE
from pricing.calc.margins import Spread
from pricing.operations.recalculation import catch_up
from pricing.queries.calculator import Calculator
from pricing.queries.comparison import INDEX_ROW, RESERVE_ROW, compare_measures
from settlement.queries.changes import latest_number
from tests.pricing.scene import DAY, ONE_DAY, margin_blocks, margins, parameters, price, refusal, units
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
BALANCED = [("D,demand,forecast", 1000), ("T,thermal,maximum", 1000)]


def store(maximum, stored, plan=0, name="P"):
    figures = {"maximum": maximum, "stored": stored, "plan": plan}
    return [(f"{name},hydro,{item}", figure) for item, figure in figures.items()]


def margin(spread=None, slot=1, area="tokyo"):
    """In percent. Without a spread, the index."""
    found = Calculator(latest_number()).supply(DAY).margin(area, spread, minutes=180)[slot - 1]
    return None if found == NO_FIGURE else found / 100


@pytest.mark.parametrize(
    ("stored", "plan", "expected"),
    [
        pytest.param(1500, 0, 15, id="the regulator's plant A counts as 150 MW"),
        pytest.param(300, 0, 10, id="the regulator's plant B counts as 100 MW"),
        pytest.param(300, 20, 12, id="the plan is added"),
        pytest.param(300, 80, 15, id="within the maximum"),
    ],
)
def test_stored_energy_in_the_index(stored, plan, expected):
    import_text(margin_blocks("tokyo"), units(*BALANCED, *store(150, stored, plan)))
    assert margin() == expected


@pytest.mark.parametrize(
    ("line", "index", "reserve"),
    [
        ("X,thermal,maximum", 5, 5),
        ("X,other,plan", 5, 5),
        ("X,solar_wind,forecast", 5, 5),
        ("X,reserve,ordered", 5, 5),
        ("X,interconnection,received", 5, 5),
        ("X,interconnection,sent", -5, -5),
        ("X,emergency,ordered", 0, 5),
        ("X,overpower,ordered", 0, 5),
        ("X,pumping,ordered", 0, 0),
        ("X,other,telemetry,,output", 0, 0),
    ],
)
def test_what_each_measure_counts(line, index, reserve):
    import_text(margin_blocks("tokyo"), units(*BALANCED, (line, 50)))
    assert (margin(), margin(Spread.REST_OF_DAY)) == (index, reserve)


def test_the_four_spreads():
    lines = *BALANCED, *store(500, 720)
    import_text(margin_blocks("tokyo"), units(*lines), units(*lines, day=DAY + ONE_DAY))
    # At noon, 720 MWh over 12, 3, 36 and 24 hours.
    assert [margin(spread, slot=25) for spread in Spread] == [6, 24, 2, 3]
    assert price(25, part="scarcity") == "107.00"
    import_text(parameters(DAY, storage_spread=2))
    assert price(25, part="scarcity") == "0.00"


@pytest.mark.parametrize(("maximum", "expected"), [(500, [6, 12, 20]), (40, [4, 4, 20])])
def test_stored_energy_levels_the_tight_slots_within_the_maximum(maximum, expected):
    thermal = "T,thermal,maximum", [1000, 1000, 1200]
    import_text(margin_blocks("tokyo"), units(BALANCED[0], thermal, *store(maximum, [60, 60, 0])))
    assert [margin(Spread.REST_OF_DAY, slot) for slot in (1, 2, 3)] == expected


def test_a_block_shares_its_supply():
    tohoku = units(("D,demand,forecast", 500), ("T,thermal,maximum", 600), area="tohoku")
    import_text(margin_blocks("tohoku tokyo"), units(*BALANCED), tohoku)
    assert (margin(), margin(area="tohoku")) == (6.67, 6.67)
    import_text(margin_blocks("tohoku", "tokyo"))
    assert (margin(), margin(area="tohoku")) == (0, 20)


def test_a_published_margin_wins_over_the_units():
    import_text(margin_blocks("tokyo"), units(*BALANCED), margins(8))
    assert price(part="scarcity") == "45.00"


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ([units(*BALANCED)], "the blocks (margin_blocks) are needed"),
        ([margin_blocks("tohoku tokyo"), units(*BALANCED)], "(units) of tohoku are needed"),
        ([margin_blocks("tokyo"), units(*BALANCED, ("X,other,plan", ["", 5]))], "2026-07-01 slot 1."),
        (
            [margin_blocks("tokyo"), units(*BALANCED, *store(9, 9)), parameters(DAY, storage_spread=4)],
            "the slots that follow are needed: 2026-07-01 slot 2-48.",
        ),
    ],
)
def test_missing_figures_are_named(files, named):
    import_text(*files)
    assert named in refusal(part="scarcity")


def test_the_regulators_figures_for_chubu():
    """Its table's 12 slots, which hold all that it counted under 8 % in the year: 8 and 6."""
    days = {
        date(2022, 6, 27): (32, [7.47, 6.75, 6.99], [8.14, 7.47, 7.52]),
        date(2022, 8, 2): (33, [7.52, 6.71, 9.18, 8.82, 9.25], [7.64, 6.71, 9.18, 8.82, 9.25]),
        date(2022, 8, 3): (33, [6.41, 5.89, 8.73, 7.36], [6.75, 6.08, 8.73, 8.71]),
    }
    import_text(
        *(
            margins([10] * (first - 1) + figures + [10], day, measure, "chubu")
            for day, (first, *both) in days.items()
            for measure, figures in zip(("index", "reserve"), both, strict=True)
        )
    )
    catch_up(now=timezone.now())
    (chubu,) = compare_measures(min(days), max(days), as_of=latest_number(), now=timezone.now())
    assert (chubu.counts(INDEX_ROW), chubu.counts(RESERVE_ROW)) == ([12, 8, 0, 0], [12, 6, 0, 0])
    effect = chubu.effect(RESERVE_ROW)
    # 7.36 % gives 64.84 yen, and 8.71 % gives 29.03.
    assert (effect.slots, effect.dearer, effect.cheaper, effect.largest_fall) == (144, 0, 7, -3581)
