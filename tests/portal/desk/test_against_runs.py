"""On random markets, the desk's estimates add up to what a real 修正報 run does."""

import csv
from collections import Counter, defaultdict
from datetime import date

import numpy as np
import pytest
from django.db.models import Sum
from django.utils import timezone

from portal.workflows.desk.corrections import follow_the_prices
from settlement.calc.corrected_plans import CORRECTED
from settlement.calc.price_bases import PriceBasis
from settlement.formats.storage.blocks import unpack
from settlement.formats.storage.results import unpack_contract
from settlement.models import Contract, ContractDay, CorrectedPlan, KnockOn, Mismatch, PlanCheck
from settlement.queries.priced import basis_prices_of
from tests.random_market import write_random_market
from tests.random_specials import write_special_market
from tests.support.desk import update_board
from tests.support.world import import_paths, run_jobs, settle

COLUMNS = ("shortage_kwh", "surplus_kwh", "shortage_yen", "surplus_yen")


def balancing_slots(folder):
    path = folder / "balancing_slots.csv"
    rows = list(csv.reader(path.read_text().splitlines()))[1:] if path.exists() else []
    return {(date.fromisoformat(day), group): np.array(flags, int) for group, day, _, *flags in rows}


class Settled:
    def __init__(self, run, folder):
        self.balancing = balancing_slots(folder)
        self.prices = {day.date: basis_prices_of(day) for day in run.days.all()}
        self.demand = set(Contract.in_force().filter(kind="demand").values_list("contract", flat=True))
        days = ContractDay.objects.filter(result__run_days__run=run)
        self.figures = {
            (day, contract): unpack_contract(contract, block)
            for day, contract, block in days.values_list("result__date", "contract", "block")
        }

    def cost(self, key, cuts, *, is_netted):
        """Prices what cutting each group's plan leaves. Netting is among the groups of one basis."""
        (day, contract), surplus, total = key, defaultdict(int), Counter()
        for group, cut in cuts.items():
            basis = self.figures[key].bases.get(group, PriceBasis.IMBALANCE)
            if basis != PriceBasis.UNPRICED:
                cut = cut * (1 - self.balancing.get((day, group), 0)) * (-1 if contract in self.demand else 1)
                surplus[basis, is_netted or group] += cut
        for (basis, _), net in surplus.items():
            for side, kwh, sen in zip(
                ("shortage", "surplus"), (-net, net), self.prices[day][basis], strict=True
            ):
                total.update({f"{side}_kwh": int(kwh.clip(0).sum()), f"{side}_yen": int(kwh.clip(0) @ sen)})
        return Counter({name: total[name] // (100 if "yen" in name else 1) for name in COLUMNS})

    def costs(self, cut_of, **options):
        costs = {
            key: self.cost(
                key, {g.group: cut_of(g, one.own_plans.get(g.group, g.plan)) for g in one.groups}, **options
            )
            for key, one in self.figures.items()
        }
        return {key: cost for key, cost in costs.items() if cost.total()}


def stored(model):
    sums = model.objects.filter(area="tokyo").values_list("date", "contract").annotate(*map(Sum, COLUMNS))
    return {row[:2]: Counter(dict(zip(COLUMNS, row[2:], strict=True))) for row in sums if any(row[2:])}


def settled_market(folder, area, first, last):
    import_paths(folder)
    run_jobs()
    run = Settled(settle(area, first, last), folder)
    expected = run.costs(lambda group, deemed: group.submitted - deemed, is_netted=True)
    assert len(expected) > 3
    assert stored(Mismatch) == expected
    board = PlanCheck.objects.filter(area=area).aggregate(yen=Sum("cost_yen"))["yen"]
    assert board == sum(one["shortage_yen"] + one["surplus_yen"] for one in expected.values())
    return run


@pytest.mark.once
@pytest.mark.parametrize("seed", range(3))
def test_a_contracts_rows_add_up_to_what_a_run_does_to_its_plan(db, tmp_path, seed):
    settled_market(tmp_path, *write_random_market(tmp_path, seed, negawatt=seed % 2 == 1))


@pytest.mark.once
@pytest.mark.parametrize("seed", range(3))
def test_so_do_those_of_special_groups_and_the_differences_of_corrected_plans(db, tmp_path, seed):
    run = settled_market(tmp_path, *write_special_market(tmp_path, seed))
    before = stored(Mismatch), stored(CorrectedPlan)
    assert before[1] == run.costs(lambda group, deemed: deemed - group.plan, is_netted=False)

    rows = {(row.date, row.contract): row.figures for row in CorrectedPlan.objects.all()}
    assert rows
    assert rows.keys() >= {key for key, one in run.figures.items() if one.own_plans}
    for key, (lines, figures) in rows.items():
        used = {(g.group, ""): g.plan for g in run.figures[key].groups}
        used |= {(p.group, p.plant): p.plan for p in run.figures[key].plants}
        shown = {
            line[1:3]: kwh
            for line, kwh in zip(lines, figures[:, CORRECTED], strict=True)
            if not line.is_trade
        }
        shown, used = (
            {name: kwh.tolist() for name, kwh in one.items() if kwh.any()} for one in (shown, used)
        )
        assert shown == used

    update_board()
    for change in KnockOn.objects.all():
        allocated = {p[:2]: p.allocated for p in run.figures[change.date, change.contract].plants}
        assert unpack(change.block).values[1].tolist() == allocated[change.group, change.plant].tolist()

    # What is stored is enough to estimate it all again.
    for model in (Mismatch, CorrectedPlan):
        model.objects.update(shortage_yen=0, surplus_yen=0)
    PlanCheck.objects.update(priced_as_of=0)
    follow_the_prices(timezone.now())
    assert (stored(Mismatch), stored(CorrectedPlan)) == before
