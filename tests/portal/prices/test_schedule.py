"""The scheduled calculation, its findings, and when its figures may be shown."""

from datetime import date, datetime

import pytest
from django.utils import timezone

from portal.models import Job, Notice
from portal.workflows.files.imports import withdraw_import
from portal.workflows.prices.calculation import queue_calculation
from portal.workflows.prices.findings import mark_checked
from pricing.calc.grid import NO_FIGURE
from pricing.models import CalculatedDay, Finding
from pricing.operations.recalculation import catch_up, recalculate
from pricing.queries.days import price_days
from pricing.queries.explanations import explain_slot
from settlement.actors import OPERATOR
from settlement.calc.arrays import MISSING
from settlement.queries.changes import latest_number
from settlement.vocabulary import JAPAN
from tests.pricing.scene import (
    DAY,
    ONE_DAY,
    dispatch,
    margins,
    market,
    order,
    parameters,
    published,
    spot,
    whole_day,
)
from tests.support import tiny
from tests.support.world import import_text, run_jobs

pytestmark = pytest.mark.django_db
LATER = datetime(2026, 8, 1, tzinfo=JAPAN)


def arrive(*files):
    change = import_text(*files).change
    queue_calculation(timezone.now())
    run_jobs()
    return change


def shown(now=LATER, area="tokyo", day=DAY):
    return price_days(area, day, day, as_of=latest_number(), now=now)[0].calculated


def test_each_slot_is_calculated_as_its_inputs_arrive():
    splits, _, *others = whole_day(margin=9)
    arrive(splits, *others)
    assert (shown().scarcity[0], shown().final[0, 0]) == (2250, MISSING)
    change = arrive(dispatch(order(1, 1, 30)))
    assert shown().final[0, :2].tolist() == [3000, MISSING]
    withdraw_import(change.number, actor=OPERATOR, now=timezone.now(), reason="A mistake")
    assert catch_up(now=LATER) == [DAY]
    assert shown().final[0, 0] == MISSING


def test_only_the_days_that_a_change_can_reach_are_calculated_again():
    arrive(margins(3), margins(3, DAY + ONE_DAY))
    arrive(*tiny.MASTER)
    assert Job.objects.filter(kind="prices").count() == 1
    import_text(parameters(DAY + ONE_DAY, scarcity_c_yen=600))
    assert catch_up(now=LATER) == [DAY + ONE_DAY]
    assert [shown(day=day).scarcity[0] for day in (DAY, DAY + ONE_DAY)] == [20000, 60000]


def test_the_months_last_spot_price_completes_beta_for_its_first_day():
    first, last = date(2018, 6, 1), date(2018, 6, 30)
    arrive(market(first, alpha_final=10), spot(first, last - ONE_DAY, system=10, tokyo=11))
    assert shown(day=first).final[0, 0] == MISSING
    arrive(spot(last, system=10, tokyo=11))
    assert shown(day=first).final[0, 0] == 1100


def test_a_slow_worker_never_overwrites_later_results():
    old = arrive(margins(3)).number
    new = arrive(margins(8)).number
    recalculate([DAY], as_of=old, now=LATER)
    assert (CalculatedDay.objects.get().as_of, shown().scarcity[0]) == (new, 4500)


@pytest.mark.parametrize(
    ("clock", "has_scarcity", "has_price"),
    [("08:59:59", False, False), ("09:00", True, False), ("10:29:59", True, False), ("10:30", True, True)],
)
def test_scarcity_is_shown_from_gate_closure_and_the_rest_when_the_slot_ends(clock, has_scarcity, has_price):
    day, slot = date(2023, 7, 1), 21  # 10:00 to 10:30, when the curve read the index.
    arrive(*whole_day(day), margins(5, day, "index"))
    now = datetime.fromisoformat(f"{day} {clock}+09:00")
    figures = shown(now, day=day)
    assert (figures.scarcity[slot - 1] != MISSING) == has_scarcity
    assert {row[slot - 1] != MISSING for row in (*figures.final, figures.marginal)} == {has_price}
    assert {row[slot - 1] != NO_FIGURE for row in (figures.net_kwh, figures.price_index)} == {has_price}

    found = explain_slot("tokyo", day, slot, status=None, as_of=latest_number(), now=now)
    assert (found.scarcity is not None, found.marginal is not None) == (has_scarcity, has_price)
    assert (found.scarcity and found.scarcity.margin) == (500 if has_price else None)


def test_a_difference_opens_a_finding_and_a_tick_covers_only_the_figures_seen():
    arrive(*whole_day(), published([12, "12.01", 12]))
    finding = Finding.objects.get()
    assert (finding.kind, finding.figures, finding.largest) == ("differs", [[2, 1201, 1201, 1200, 1200]], 1)
    assert Notice.objects.get(key="prices:tokyo").closed_at is None

    mark_checked([finding.pk], note="Rounding", actor=OPERATOR, now=LATER)
    arrive(margins(30))
    assert Finding.objects.get().state == "checked"
    assert Notice.objects.get(key="prices:tokyo").closed_at

    arrive(published([12, 50, 12]))
    assert list(Finding.objects.order_by("pk").values_list("state", flat=True)) == ["gone", "open"]
    assert Notice.objects.filter(key="prices:tokyo", closed_at=None).exists()
    arrive(published(12))
    assert not Finding.objects.exclude(state="gone").exists()
