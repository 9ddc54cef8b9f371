"""The product, through import, storage and a run, against the plain version and the invariants."""

import csv
import random
from collections import defaultdict
from datetime import timedelta

import numpy as np
import pytest

from portal.demo.market import DEMO, Market
from settlement.actors import Actor
from settlement.formats.storage.blocks import unpack
from settlement.models import MemberDay
from settlement.queries.charges import charge_lines
from settlement.vocabulary import slot_start
from tests import plain
from tests.plain.day import STAGES, Area
from tests.random_market import LARGEST, ORIGIN, shuffle_contracts, write_random_market
from tests.settlement.scene import DAY, results, table
from tests.support.world import import_paths, import_text, settle

pytestmark = [pytest.mark.django_db, pytest.mark.once]


def set_zero_lines_skip(skip):
    import_text(table("parameters", ("zero_lines_skip", "tokyo", int(skip), ORIGIN, "The tariff")))


@pytest.mark.parametrize("seed", range(12))
def test_every_stage_matches_the_plain_version(tmp_path, seed):
    period = write_random_market(tmp_path, seed)
    import_paths(tmp_path)
    inputs = plain.load([tmp_path])
    for stage in STAGES:
        assert results(settle(*period, stage)) == plain.settle(inputs, *period, stage)
    set_zero_lines_skip(True)
    assert results(settle(*period)) == plain.settle(inputs, *period, "shuseiho", zero_lines_skip=True)


def test_the_demo_market_matches_the_plain_version(tmp_path):
    market = Market(DEMO)
    for name, content in (market.master() | market.day(DAY)).items():
        with (tmp_path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            content.write_csv(file)
    import_paths(tmp_path)
    expected = plain.settle(plain.load([tmp_path]), "tokyo", DAY, DAY, "shuseiho")
    assert results(settle("tokyo", DAY)) == expected


def revised(rng, lines, first_slot):
    """Other figures, order and priorities from a slot on. Closed slots stay as they stood."""
    new_lines = []
    for line in rng.sample(lines, len(lines)):
        later = [
            rng.choice([0, old, min(old + rng.randrange(4), LARGEST)]) for old in line.values[first_slot:]
        ]
        line = line._replace(values=line.values[:first_slot] + later)
        if line.item == "generation":
            line = line._replace(priority=rng.choice([1, 2, 99]), sub_priority=rng.choice([1, 2, 99]))
        if any(line.values[:first_slot]) or rng.random() < 0.3:
            new_lines.append(line)
    return new_lines


def resubmit_some_plans(rng, folder, inputs, day, first_slot):
    with (folder / "contracts.csv").open(encoding="utf-8") as file:
        holders = {row["contract"]: row["party"] for row in csv.DictReader(file)}
    rows = []
    for code, submissions in inputs.plans[day].items():
        if rng.random() < 0.7 and (lines := revised(rng, submissions[-1][1], first_slot)):
            submissions.append((first_slot, lines))
            rows += [(code, day, *line) for line in lines]
    staff = Actor("staff", parties=frozenset(holders.values()))
    import_text(table("plans", *rows), actor=staff, now=slot_start(day, first_slot) - timedelta(minutes=61))


def member_figures(run):
    rows = MemberDay.objects.filter(result__run_days__run=run)
    return {(row.contract, row.result.date, row.party): unpack(row.block).values for row in rows}


@pytest.mark.parametrize("seed", range(100, 108))
def test_plans_resubmitted_during_the_day(tmp_path, seed):
    area, day, _ = period = write_random_market(tmp_path, seed, days=1)
    import_paths(tmp_path)
    set_zero_lines_skip(skip := seed % 2 == 1)
    inputs, rng = plain.load([tmp_path]), random.Random(seed)
    before = settle(area, day)

    slots = sorted(rng.sample(range(1, 48), 3))
    for first_slot in slots:
        resubmit_some_plans(rng, tmp_path, inputs, day, first_slot)

    for stage in STAGES:
        after = settle(*period, stage)
        assert results(after) == plain.settle(inputs, *period, stage, zero_lines_skip=skip)
    old, new, closed = results(before), results(after), slice(slots[0])
    assert new != old
    for key, kwh in (old.imbalances | old.allocations).items():
        assert (new.imbalances | new.allocations)[key][closed] == kwh[closed]
    for key, rows in member_figures(before).items():
        assert np.array_equal(member_figures(after)[key][:, closed], rows[:, closed])


@pytest.mark.parametrize("seed", range(200, 208))
def test_shares_and_allocations_add_up(tmp_path, seed):
    area, day, _ = write_random_market(tmp_path, seed, days=1)
    import_paths(tmp_path)
    run = settle(area, day)
    found, master = results(run), Area(plain.load([tmp_path]), area, day)

    for plant, buyers in master.buyers.items():
        allocated = np.sum([found.allocations[plant, group, day, "allocated"] for group in buyers], axis=0)
        assert allocated.tolist() == [(wh + 500) // 1000 for wh in master.readings[plant]]

    shares = defaultdict(int)
    for (code, _, _), (_, _, share) in member_figures(run).items():
        shares[code] += share
    for code, total in shares.items():
        assert total.tolist() == found.imbalances[code, day, "imbalance"]

    money = defaultdict(int)
    for line in charge_lines(run.days.all()):
        if line.account.member:
            money[line.account.contract] += np.array([*line.shortage, *line.surplus])
    assert {code: tuple(total) for code, total in money.items()} == {c: found.charges[c] for c in shares}


@pytest.mark.parametrize("seed", range(300, 304))
def test_the_order_of_contracts_changes_nothing(tmp_path, seed):
    period = write_random_market(tmp_path, seed)
    in_order = plain.settle(plain.load([tmp_path]), *period, "shuseiho")
    shuffle_contracts(tmp_path, seed)
    import_paths(tmp_path)
    assert results(settle(*period)) == in_order
