"""What the ordinance's migration makes of the parameters and calculations that 0.1.0 stored."""

from datetime import date
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from portal.workflows.files.imports import withdraw_import
from portal.workflows.prices.calculation import queue_calculation
from pricing.models import Finding
from pricing.operations.adoption import adopt_prices
from pricing.operations.recalculation import catch_up
from pricing.parameters import WHOLESALE_OVERRIDE, K, L
from pricing.queries.calculator import Calculator
from settlement.actors import OPERATOR
from settlement.models import Parameter
from settlement.queries.changes import latest_number
from tests.pricing.scene import DAY, ONE_DAY, dispatch, order, parameters, whole_day
from tests.support.world import import_text, run_jobs

migration = import_module("pricing.migrations.0004_ordinance")
SUMMER_2019 = date(2019, 7, 1)


@pytest.fixture(autouse=True)
def _as_released(db):
    number = Parameter.objects.get(parameter="okinawa_window_kwh").since
    Parameter.objects.filter(since=number).delete()
    Parameter.objects.filter(until=number).update(until=None)


def migrate():
    migration.correct_parameters(apps, None)
    migration.calculate_again(apps, None)


def value(definition, day=DAY, area="tokyo"):
    return Calculator(latest_number()).rules(area, day).find(definition)


def withdraw(outcome):
    withdraw_import(outcome.change.number, reason="A mistake", actor=OPERATOR, now=timezone.now())


@pytest.mark.parametrize(
    ("since", "area", "expected"),
    [
        (DAY, "", [0, 1]),
        ("2022-04-01", "", [1, 1]),
        ("2016-04-01", "", [1, 1]),
        ("2022-04-01", "tokyo", [1, 1]),
        ("2022-04-01", "kansai", [0, 0]),
    ],
)
def test_the_override_is_off_but_where_and_while_a_clerk_has_set_it(since, area, expected):
    entered = import_text(parameters(since, area, wholesale_override=1))
    migrate()
    assert [value(WHOLESALE_OVERRIDE, day) for day in (DAY - ONE_DAY, DAY)] == expected
    withdraw(entered)
    assert not value(WHOLESALE_OVERRIDE)


def test_a_value_that_a_clerk_had_taken_back_is_the_default_again():
    withdraw(import_text(parameters("2022-04-01", wholesale_override=0)))
    assert value(WHOLESALE_OVERRIDE) == 1
    migrate()
    assert value(WHOLESALE_OVERRIDE) == 0


def test_k_and_l_neither_replace_nor_hide_a_clerks_values():
    import_text(
        parameters("2019-04-01", "tokyo", k_yen=1),
        parameters("2016-04-01", "chubu", k_yen=2),
        parameters("2020-04-01", "hokkaido", k_yen=3),
        parameters("2020-04-01", l_yen=4),
    )
    migrate()
    areas = "tokyo", "chubu", "hokkaido", "kansai"
    assert [value(K, SUMMER_2019, area) for area in areas] == [100, 200, 298, 28]
    assert [value(L, SUMMER_2019, area) for area in areas] == [None, None, None, 69]
    assert [value(one, date(2020, 7, 1), "hokkaido") for one in (K, L)] == [300, 400]


def test_an_adopted_price_stays_and_is_on_the_work_list_without_any_new_input():
    now = timezone.now()
    import_text(*whole_day())
    import_text(dispatch(order(1, 10, 5)))  # The wholesale price of 9.20 replaced it.
    period = {"area": "tokyo", "first": DAY, "last": DAY, "status": "final"}
    adopt_prices(**period, as_of=latest_number(), reason="Not published", actor=OPERATOR, now=now)
    catch_up(now=now)
    assert not Finding.objects.exists()
    migrate()
    queue_calculation(now)
    run_jobs()
    assert Calculator(latest_number()).inputs.published("tokyo", DAY, "final")[0, 0] == 920
    assert list(Finding.objects.values_list("state", "figures")) == [("open", [[1, 920, 920, 500, 500]])]
