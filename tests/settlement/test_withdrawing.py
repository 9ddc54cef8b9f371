"""Taking back an import or a series."""

import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR, Actor
from settlement.models import Change, Party
from settlement.operations.withdrawing import withdraw_change, withdraw_series
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from tests.settlement.scene import DAY, demand, of_groups, open_market, plans, prices, readings, table
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db
METERS = next(kind for kind in CATALOGUE.series_kinds if kind.layout.name == "meters")
OUTSIDERS = [Actor("clerk", areas=frozenset(["kansai"])), Actor("staff", parties=frozenset(["PLA"]))]


def withdraw(outcome, actor=OPERATOR):
    number = outcome.change.number
    return withdraw_change(number, actor=actor, now=timezone.now(), reason="Wrong file", catalogue=CATALOGUE)


def withdraw_row(kind, *row, actor=OPERATOR):
    return withdraw_series(kind, row, actor=actor, now=timezone.now(), reason="Wrong meter")


def named(name):
    return import_text(table("parties", ("P1", name, "", "")))


def names(as_of=None):
    return [party.name for party in Master(as_of or latest_number()).rows(Party)]


@pytest.fixture
def master():
    outcome = open_market(retailers=["LA"])
    import_text(readings(SLA=1), prices())
    return outcome


def test_what_an_import_replaced_comes_back_and_earlier_runs_keep_theirs(master):
    mistake = import_text(readings(SLA=100), plans(LA=[demand(7)]))
    wrong = settle("tokyo", DAY, stage="kakuho")
    outcome = withdraw(mistake)
    assert {kind: count.withdrawn for kind, count in outcome.counts.items()} == {"meters": 1, "plans": 1}
    assert outcome.plan_days == {("tokyo", DAY)}
    assert of_groups(settle("tokyo", DAY, stage="kakuho"), "imbalance") == {"LA": -1}
    assert of_groups(wrong, "imbalance") == {"LA": -93}


@pytest.mark.parametrize(
    ("order", "left"),
    [
        ("cba", ["second", "first", None]),
        ("abc", ["third", "third", None]),
        ("bca", ["third", "first", None]),
    ],
)
def test_imports_of_one_row_can_be_withdrawn_in_any_order(order, left):
    imports = {"a": named("first"), "b": named("second"), "c": named("third")}
    for key, name in zip(order, left, strict=True):
        withdraw(imports[key])
        assert names() == [name] * bool(name)
    assert names(imports["b"].change.number) == ["second"]


def test_a_row_that_was_sent_again_goes_with_the_last_of_its_imports():
    first, second, third = named("same"), named("other"), named("same")
    withdraw(second)
    withdraw(third)
    assert names() == ["same"]
    withdraw(first)
    assert names() == []


def test_master_data_that_later_rows_need_cannot_be_withdrawn(master):
    import_text(table("contracts", ("LB", "PLA", "demand", "tokyo", DAY, "")))
    changes = Change.objects.count()
    with pytest.raises(Refused, match="There is no party"):
        withdraw(master)
    assert Change.objects.count() == changes
    assert names() == ["架空PLA"]


def test_neither_a_withdrawn_import_nor_a_withdrawal_can_be_withdrawn():
    withdrawal = withdraw(outcome := named("first"))
    for target in (outcome, withdrawal):
        with pytest.raises(Refused, match="nothing in force"):
            withdraw(target)


@pytest.mark.parametrize("actor", OUTSIDERS, ids=lambda actor: actor.name)
def test_only_the_areas_clerks_withdraw(master, actor):
    before = import_text(readings(SLA=2))
    with pytest.raises(Refused, match="not one of your areas"):
        withdraw(before, actor)
    with pytest.raises(Refused, match="not one of your areas"):
        withdraw_row(METERS, "SLA", DAY, "final", actor=actor)
    assert latest_number() == before.change.number


def test_a_withdrawn_reading_is_missing_not_zero(master):
    withdraw_row(METERS, "SLA", DAY, "final")
    with pytest.raises(Refused, match="No reading for SLA"):
        settle("tokyo", DAY)
    with pytest.raises(Refused, match="nothing in force"):
        withdraw_row(METERS, "SLA", DAY, "final")
    with pytest.raises(Refused, match="no plant or supply point"):
        withdraw_row(METERS, "NONE", DAY, "final")


def test_a_withdrawn_plan_has_no_lines(master):
    import_text(plans(LA=[demand(7)]))
    withdraw_row(None, "LA", DAY)
    assert of_groups(settle("tokyo", DAY, stage="kakuho"), "plan") == {"LA": 0}
    with pytest.raises(Refused, match="nothing in force"):
        withdraw_row(None, "LA", DAY)
