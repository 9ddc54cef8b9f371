"""The forecast on real loads. benchmarks/bench_accuracy.py measures more."""

import csv
from datetime import date, timedelta

import numpy as np
import pytest

from forecasting.calc.model import COVERAGE
from tests.forecasting import loads, scene
from tests.support.needs import shared_folder
from tests.support.world import command, flat, import_text


@pytest.fixture
def tokyo():
    return loads.tokyo(shared_folder())


def test_tokyo_from_ten_on_the_day_before(tokyo):
    made = loads.replay(tokyo, tokyo.days_from(date(2025, 7, 1)))
    assert made.ratio <= 0.52
    assert made.coverage == pytest.approx(COVERAGE, abs=0.05)


def test_tokyo_at_gate_closure_with_readings_an_hour_old(tokyo):
    days = np.repeat(tokyo.days_from(date(2025, 7, 1)), 2)
    assert loads.replay_slots(tokyo, days, np.arange(len(days)) * 23 % 48, unread=4).ratio <= 0.20


def test_the_single_site():
    site = loads.site(shared_folder())
    assert loads.replay(site, site.days_from(date(2024, 4, 1))[::3]).ratio < 0.95


@pytest.mark.parametrize(("day", "cut"), [(date(2025, 8, 13), -28), (date(2026, 1, 5), 26)])
def test_the_command_gives_the_figures_that_are_measured(db, tokyo, tmp_path, day, cut):
    index = (day - tokyo.first).days
    cells = [int(kwh) for kwh in tokyo.kwh.ravel()[: index * 48 + cut]]
    cells += [""] * (-len(cells) % 48)
    lines = (
        f"A,{tokyo.first + timedelta(start // 48)},estimate,{flat(cells[start : start + 48])}\n"
        for start in range(0, len(cells), 48)
    )
    import_text(*scene.master(scene.point("A")), scene.meters(*lines))
    command("forecast", "--contract", "L", "--date", day, "--export", tmp_path / "plan.csv")
    (row,) = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    slots = np.arange(max(cut, 0), 48)
    expected = loads.replay(tokyo, np.array([index]), cut).expected[0, slots]
    assert [int(row[str(slot + 1)]) for slot in slots] == pytest.approx(expected, rel=1e-5)
