"""Each method's error on published loads. The table in docs/negawatt.md must be what comes out."""

import csv
from collections import defaultdict
from datetime import date

import numpy as np
import pytest

from negawatt.calc.accuracy import baseline_errors
from negawatt.calc.baselines import RULES
from negawatt.calc.history import History
from negawatt.queries.history import is_holiday
from settlement.calc.arrays import MISSING
from tests.negawatt.test_baselines import SETTINGS
from tests.support.needs import PROJECT

EVENTS = {"13:00–16:00": np.arange(26, 32), "17:00–20:00": np.arange(34, 40)}


def read(paths, encoding, to_wh):
    days = defaultdict(list)
    for path in sorted(paths):
        for day, _, value, *_ in (
            row for row in csv.reader(path.read_text(encoding).splitlines()) if row[2:]
        ):
            if day[:4].isdigit() and value.isdigit():
                days[date(*map(int, day.replace("-", "/").split("/")))] += to_wh(int(value))
    return days


LOADS = {
    "Tokyo area, 2025-04 to 2026-01": ("tepco/eria_jukyu_*.csv", "utf-8", lambda mw: [mw * 500_000]),
    "Tokyo area, 2021 (hourly)": ("tepco/juyo-2021.csv", "cp932", lambda ten_mw: [ten_mw * 5_000_000] * 2),
    "Tokyo area, 2022-04 to 12 (hourly)": (
        "tepco/juyo-2022.csv",
        "cp932",
        lambda ten_mw: [ten_mw * 5_000_000] * 2,
    ),
    "One site in Tokachi": ("site/*.csv", "utf-8", lambda kwh: [kwh * 1000]),
}


@pytest.mark.parametrize("name", LOADS)
def test_the_documented_errors(shared, name):
    pattern, encoding, to_wh = LOADS[name]
    days = read((shared / "data/load").glob(pattern), encoding, to_wh)
    dates = sorted(days, reverse=True)
    assert (dates[0] - dates[-1]).days == len(dates) - 1
    wh = np.array([[MISSING] * 48, *(days[day] for day in dates)])[:, np.newaxis]
    holidays = [False, *map(is_holiday, dates)]
    history, tested = History(wh.__getitem__, lambda _: np.zeros(1, bool), holidays, 1), len(dates) - 30

    for hours, event in EVENTS.items():
        errors = [baseline_errors(rule, history, event, SETTINGS, days=tested)[1] for rule in RULES.values()]
        assert {error.days for error in errors} == {tested}
        row = (
            f"| {name} | {tested} | {hours} | "
            + " | ".join(f"{e.hundredths / 100:.2f}" for e in errors)
            + " |"
        )
        assert row in (PROJECT / "docs/negawatt.md").read_text()
