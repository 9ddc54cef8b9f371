"""A mismatch's steps are those of the real correction, and end in the figures that a run stores."""

import random
from datetime import timedelta

import pytest

from negawatt.models import SuppressionGroup
from portal.catalogue import CATALOGUE
from settlement.models import Mismatch
from settlement.queries.mismatches import MismatchCase
from tests import plain
from tests.negawatt import scene as negawatt
from tests.random_market import write_random_market
from tests.settlement.scene import figures, generation, open_market, plans, purchase, sale, spot
from tests.settlement.test_random_markets import resubmit_some_plans, set_zero_lines_skip
from tests.support import small_area
from tests.support.world import import_paths, import_text, run_jobs, settle

pytestmark = pytest.mark.django_db


def steps_of(contract, slot=0):
    run_jobs()
    return MismatchCase(Mismatch.objects.filter(contract=contract).first()).steps(slot, extra=CATALOGUE.extra)


def test_the_slide_about_the_exchange():
    buyers = {"1": ["BG1"], "2": ["BG1"], "3": ["BG2"], "4": ["BG2"]}
    open_market(groups={"BG1": "GX", "BG2": "GX"}, plants=buyers, retailers=["A"])
    plants = [generation(*buyers[p], p, kwh) for p, kwh in zip(buyers, (100, 50, 30, 20), strict=True)]
    submitted = plans(GX=[*plants, sale("JSPT3", 100), sale("A", 100)], A=[purchase("GX", 100)])
    import_text(submitted, spot("GX", "sale", 200))
    steps = steps_of("GX")
    assert steps.trades == [("sale", "JSPT", 100, 200, 200), ("sale", "A", 100, 100, 100)]
    assert (steps.sales, steps.purchases, steps.submitted, steps.deemed) == (300, 0, 200, 300)
    assert [(g.after, [p.after for p in g.parts]) for g in steps.groups] == [(225, [150, 75]), (75, [45, 30])]


def test_the_leftover_is_shown_where_it_goes():
    negawatt.load()
    groups = {"Z": ("a1", 0), "A": ("a2", 10), "B": ("home", 10)}
    lines = [*negawatt.trade("LA", "NX", 20), *negawatt.trade("NX", "LB", 21)]
    for code, (site, kwh) in groups.items():
        import_text(*negawatt.group(code, site))
        lines += negawatt.event(code, site, 100, kwh)
    import_text(small_area.plans(lines, negawatt.DAY))
    shares = [(group.code, group.after, group.leftover) for group in steps_of("NX").groups]
    assert shares == [("Z", 0, 0), ("A", 11, 1), ("B", 10, 0)]


def test_an_aggregator_that_trades_without_a_group_has_steps():
    negawatt.load()
    import_text(small_area.plans(negawatt.trade("NX", "LB", 20), negawatt.DAY))
    steps = steps_of("NX")
    assert (steps.sales, steps.submitted, steps.deemed) == (20, 0, 20)
    assert [(group.code, group.after) for group in steps.groups] == [("NX", 20)]


def test_a_plan_whose_suppression_group_is_gone_has_steps():
    negawatt.load()
    import_text(*negawatt.group("A", "a1"))
    lines = [*negawatt.trade("LA", "NX", 10), *negawatt.trade("NX", "LB", 11)]
    import_text(small_area.plans([*lines, *negawatt.event("A", "a1", 100, 10)], negawatt.DAY))
    SuppressionGroup.objects.update(effective_from=negawatt.DAY + timedelta(days=1))
    assert [(group.code, group.before, group.after) for group in steps_of("NX").groups] == [("A", 10, 11)]


def assert_working_is_true(shares):
    for share in shares:
        if share.is_proportional:
            assert share.before * share.total // share.weights + share.leftover == share.after
        else:
            assert share.after == (share.total if share is shares[0] else 0)


def assert_steps_end_in(stored, steps, slot):
    for trade in stored.corrections:
        if trade.counterparty:
            kwh = (trade.before[slot], trade.reference[slot], trade.after[slot])
            assert (trade.item, trade.counterparty, *kwh) in steps.trades
    assert steps.sales == sum(trade.after for trade in steps.trades if trade.item == "sale")
    assert steps.purchases == sum(trade.after for trade in steps.trades if trade.item == "purchase")
    assert steps.submitted == sum(group.submitted[slot] for group in stored.groups)
    assert steps.deemed == sum(group.plan[slot] for group in stored.groups)
    assert_working_is_true(steps.groups)
    shown = {group.code: group for group in steps.groups}
    for group in stored.groups if shown else ():
        assert group.plan[slot] == (shown[group.group].after if group.group in shown else 0)
    for group in steps.groups:
        assert_working_is_true(group.parts)
    for plant in stored.plants:
        parts = shown[plant.group].parts if plant.group in shown else ()
        assert plant.plan[slot] == sum(part.after for part in parts if part.code == plant.plant)


@pytest.mark.once
@pytest.mark.parametrize("seed", range(400, 406))
def test_the_steps_end_in_the_runs_figures(tmp_path, seed):
    has_negawatt, rng = seed % 3 > 0, random.Random(seed)
    area, day, _ = write_random_market(tmp_path, seed, negawatt=has_negawatt, days=1)
    import_paths(tmp_path)
    set_zero_lines_skip(seed % 2)
    if not has_negawatt:
        resubmit_some_plans(rng, tmp_path, plain.load([tmp_path]), day, first_slot=20)
    run_jobs()
    run = settle(area, day)
    mismatches = {row.contract: row for row in Mismatch.objects.filter(area=area, resolved_at=None)}
    assert mismatches
    for code, mismatch in mismatches.items():
        case, stored = MismatchCase(mismatch), figures(run, code, day)
        for slot in (max(mismatch.gates()), *rng.sample(range(48), 3)):
            assert_steps_end_in(stored, case.steps(slot, extra=CATALOGUE.extra), slot)
