"""Projecting a month's other days."""

from billing.calc.month_end import Projection, project


def test_less_than_a_week_gives_nothing_and_less_than_two_no_range():
    assert project([100] * 6, 10) is None
    assert project([100] * 5 + [135, 135], 10) == Projection(1100, 110, [], None, None)


def test_days_that_were_all_alike_give_no_range():
    assert project([0] * 28, 10) == Projection(0, 0, [], None, None)


def test_a_spike_is_named_and_only_widens_the_range():
    assert project([100] * 6 + [70_100] + [100] * 7, 14) == Projection(1400, 100, [6], 1400, 141_400)


def test_days_on_both_sides_of_zero_and_weekends_are_usual():
    assert project([-500, 400, -300, 600, -100, 200, -1000], 3).usual_day_yen == -100
    assert project(([1000] * 5 + [100] * 2) * 4, 7).unusual == []


def test_the_last_days_range_is_that_of_single_days():
    assert project([100, 300] * 7, 1) == Projection(200, 200, [], 100, 300)
