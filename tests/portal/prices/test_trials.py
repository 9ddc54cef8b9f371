"""What each party would have paid. In each slot party 2 is 5 kWh short, and party 1 has 10 kWh over."""

from decimal import Decimal

import pytest
from django.utils import timezone

from portal.queries.prices.trials import trial_of
from portal.workflows.prices.trials import queue_trial
from settlement.actors import OPERATOR, Actor
from settlement.models import Run
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.pricing.scene import DAY, dispatch, events, margins, order, published, whole_day
from tests.support import tiny
from tests.support.world import import_text, run_jobs, settle

pytestmark = pytest.mark.django_db


def settled(*files):
    import_text(*tiny.MASTER, tiny.plans(), tiny.readings(), *files)
    settle("tokyo", DAY)


def run_trial(actor=OPERATOR, **values):
    values = {name: Decimal(value) for name, value in values.items()}
    job = queue_trial(area="tokyo", month=DAY, values=values, actor=actor, now=timezone.now())
    run_jobs()
    job.refresh_from_db()
    return job


def test_c_of_600_moves_the_tight_slots_and_stores_nothing():
    settled(*whole_day(margin=[3, 5, 20]), published([200, 138, 12]))
    number = latest_number()
    trial = trial_of(run_trial(scarcity_c_yen=600))
    assert [row[1:] for row in trial.moved] == [
        (1, 20000, 20000, 60000, 60000),
        (2, 13800, 13800, 37800, 37800),
    ]
    assert [(one.party, one.difference) for one in trial.parties] == [("1", -6400), ("2", 3200)]
    assert trial.parties[1].settled.net_yen == 5 * (200 + 138 + 46 * 12)
    assert (latest_number(), Run.objects.count()) == (number, 1)


def test_a_difference_from_the_calculation_is_not_put_down_to_the_parameters():
    settled(*whole_day(), published(99))
    assert trial_of(run_trial(scarcity_c_yen=600)).moved == []


def test_with_margins_alone_a_higher_published_price_is_taken_as_the_marginal_price():
    settled(margins([3, 5, 5, 5, 20]), published([200, 150, 400, 100, 12]))
    higher = trial_of(run_trial(scarcity_c_yen=600))
    assert [(row[1], row[4]) for row in higher.moved] == [(1, 60000), (2, 37800)]
    assert (higher.unknown_slots, higher.bounded_slots) == (1, 0)
    assert trial_of(run_trial(scarcity_c_yen=100)).bounded_slots == 1


def test_without_any_input_the_trial_fails_and_names_them():
    settled(published(12))
    job = run_trial(scarcity_c_yen=600)
    assert job.state == "failed"
    assert "広域予備率" in str(job.problems)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({}, "at least one"),
        ({"tax_percent": 5}, "one of"),
        ({"scarcity_c_yen": -1}, "between"),
        ({"scarcity_c_yen": "NaN"}, "between"),
        ({"storage_spread": "1.5"}, "whole number"),
        ({"scarcity_c_yen": 600}, "Settle it first"),
        ({"scarcity_c_yen": 600, "actor": Actor("west", areas=frozenset(["kansai"]))}, "tokyo"),
    ],
)
def test_refusals(values, said):
    with pytest.raises(Refused, match=said):
        run_trial(**values)


def test_the_wholesale_override_can_be_tried_but_not_on_margins_alone():
    settled(margins(20), published(5))
    assert "(dispatch)" in str(run_trial(wholesale_override=1).problems)
    import_text(*whole_day())
    import_text(dispatch(order(1, 10, 5)))
    assert [row[1:] for row in trial_of(run_trial(wholesale_override=1)).moved] == [(1, 500, 500, 920, 920)]


def test_a_slot_that_may_have_been_curtailed_is_not_given_the_scarcity_price():
    settled(margins(3), published(200), events(DAY, "tokyo,curtailment,2,48"))
    trial = trial_of(run_trial(scarcity_c_yen=600))
    assert ([row[1] for row in trial.moved], trial.unknown_slots) == ([1], 47)
