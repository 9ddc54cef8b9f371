"""Random markets with every special group and input, against the plain version."""

from collections import Counter

import numpy as np
import pytest

from portal.catalogue import CATALOGUE
from settlement.calc.amounts import Amounts
from settlement.calc.filling import LOADED
from settlement.calc.price_bases import PriceBasis
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import DayResult, MemberDay, RunDay
from settlement.queries.basis_lines import basis_lines
from settlement.queries.charges import charge_lines
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_points, filled_shares
from settlement.queries.verifying import Verifier
from tests import plain
from tests.plain.day import STAGES, Area
from tests.plain.specials import scheme_on
from tests.random_specials import write_special_market
from tests.settlement.scene import results
from tests.support.world import import_paths, settle

pytestmark = [pytest.mark.django_db, pytest.mark.once]
BASES = {"fit1": PriceBasis.SPOT, "fit1_legacy": PriceBasis.AVOIDABLE, "fit3": PriceBasis.UNPRICED}


def market(folder, seed, **options):
    period = write_special_market(folder, seed, **options)
    import_paths(folder)
    return period, plain.load([folder])


@pytest.mark.parametrize("seed", range(8))
def test_every_stage_matches_the_plain_version(tmp_path, seed):
    period, inputs = market(tmp_path, seed)
    for stage in STAGES:
        run, expected = settle(*period, stage), plain.settle(inputs, *period, stage)
        assert results(run) == expected
    assert Verifier(CATALOGUE.extra).problems(run) == []

    shares = Counter()
    for row in MemberDay.objects.filter(result__run_days__run=run).select_related("result"):
        shares[row.contract, row.result.date, "imbalance"] += unpack(row.block).values[2]
    assert all(kwh.tolist() == expected.imbalances[key] for key, kwh in shares.items())

    kwh = Counter()
    for (group, day, item), values in expected.imbalances.items():
        if item == "imbalance" and (basis := BASES.get(scheme_on(inputs, group, day))):
            kwh[inputs.groups[group], basis] += sum(map(abs, values))
    charges = {(*line.account[:2], line.tax_rate): line for line in charge_lines(run.days.all())}
    for key, lines in basis_lines(run.days.all()).items():
        billed = Amounts.total(line.amounts for line in lines if line.basis != PriceBasis.UNPRICED)
        assert billed == (charges[key].shortage, charges[key].surplus)
        for basis, amounts in lines[1:]:
            kwh[key[0], basis] -= amounts.shortage.kwh + amounts.surplus.kwh
    assert kwh
    assert not any(kwh.values())


@pytest.mark.parametrize("seed", range(100, 106))
def test_gaps_are_filled_as_the_plain_version_fills_them(tmp_path, seed):
    period, inputs = market(tmp_path, seed, gaps=True)
    run = settle(*period, "sokuho", fills_gaps=True)
    assert results(run) == plain.settle(inputs, *period, "sokuho", fill=True)
    assert Verifier(CATALOGUE.extra).problems(run) == []

    areas = {day: Area(inputs, period[0], day, fill=True) for day in plain.days_between(*period[1:])}
    listed = {
        (row.point, row.date): np.count_nonzero(row.source != LOADED)
        for row in filled_points(run.days.all(), WHOLE_AREA)
    }
    assert listed == {(point, day): n for day, area in areas.items() for point, n in area.filled.items()}

    filled, readings = Counter(), Counter()
    for area in areas.values():
        pairs = {(area.contract_of[g], point) for point, groups in area.buyers.items() for g in groups}
        pairs |= {(area.contract_of[g], site) for g, sites in area.sites_of.items() for site in sites}
        pairs |= {(c, p if isinstance(p, str) else p[0]) for c, own in area.points_of.items() for p in own}
        for contract, point in pairs | {("", point) for _, point in pairs}:
            filled[contract] += area.filled.get(point, 0)
            readings[contract] += 48
    shares = filled_shares(run.days.all())
    found = {account.contract: share[:2] for account, share in shares.items() if not account.member}
    assert found == {contract: (count, readings[contract]) for contract, count in filled.items() if count}


@pytest.mark.parametrize(
    ("model", "column", "stage"),
    [
        (DayResult, "fit_sides", "shuseiho"),
        (DayResult, "filled", "sokuho"),
        (RunDay, "fit_prices", "shuseiho"),
        (RunDay, "fit_amounts", "shuseiho"),
        (RunDay, "point_counts", "sokuho"),
    ],
)
def test_verify_finds_an_altered_figure(tmp_path, model, column, stage):
    period, _ = market(tmp_path, 1, days=1, gaps=stage == "sokuho")
    run = settle(*period, stage, fills_gaps=stage == "sokuho")
    labels, values = unpack(getattr(model.objects.get(), column))
    model.objects.update(**{column: pack(labels, values + 1)})
    assert len(Verifier(CATALOGUE.extra).problems(run)) == 1
