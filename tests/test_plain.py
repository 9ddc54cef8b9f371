"""The oracle is only worth having if it is right itself."""

import calendar
import csv
import json
import os
from collections import Counter
from datetime import date
from pathlib import Path

import pytest

from tests import plain
from tests.plain.day import Area
from tests.plain.inputs import Contract, SupplyPoint, SuppressionGroup
from tests.random_market import shuffle_contracts, write_random_market

CASES = Path(__file__).parents[2] / "shared"
DAY = date(2026, 5, 20)


def read_expected(path):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    if "date" not in header:
        return {row[0]: tuple(map(int, row[1:])) for row in rows}
    at = header.index("date")
    return {(*r[:at], date.fromisoformat(r[at]), r[at + 1]): list(map(int, r[at + 2 :])) for r in rows}


def period(options):
    if "--month" not in options:
        return date.fromisoformat(options["--from"]), date.fromisoformat(options["--to"])
    first = date.fromisoformat(options["--month"] + "-01")
    return first, first.replace(day=calendar.monthrange(first.year, first.month)[1])


@pytest.mark.parametrize(
    "name", ["cases/january-2021", "cases/july-2026", "cases/negawatt-2026", "extended-cases/special-2019"]
)
def test_reproduces_the_worked_case(name):
    case = CASES / name
    if not case.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"the worked cases are not in {CASES}")
    folders, compared = [], 0
    for step in json.loads((case / "steps.json").read_text()):
        if "import" in step:
            folders.append(case / step["import"])
            continue
        options = dict(zip(step["settle"][::2], step["settle"][1::2], strict=False))
        run = options["--area"], *period(options), options["--stage"]
        result = plain.settle(plain.load(folders), *run, fill="--fill" in step["settle"])
        for path in (case / step["expect"]).glob("*.csv"):
            if path.stem != "billed":
                assert getattr(result, path.stem) == read_expected(path), path
                compared += 1
    assert compared >= 8


@pytest.mark.parametrize(
    ("total", "weights", "skip_zero", "shares"),
    [
        (5, [0, 1, 1], False, [1, 2, 2]),
        (5, [0, 1, 1], True, [0, 3, 2]),
        (5, [0, 0], True, [5, 0]),
        (-5, [0, 9], True, [-5, 0]),
    ],
)
def test_apportioning(total, weights, skip_zero, shares):
    assert plain.apportion(total, weights, skip_zero) == shares


def small_area(**kinds):
    return plain.Inputs(
        contracts={code: Contract(kind, "tokyo", date.min, date.max) for code, kind in kinds.items()},
        prices={DAY: {("tokyo", side, "final"): [1000] * 48 for side in ("shortage", "surplus")}},
    )


def line(item, group, point, kwh, priority=99):
    return plain.Line(item, group, point, "", priority, 99, [kwh] * 48)


def test_a_later_submission_takes_over_from_its_first_slot():
    inputs = small_area(G="generation")
    inputs.groups = {"X": "G", "Y": "G"}
    inputs.links = {("P", group, date.min): date.max for group in "XY"}
    inputs.meters = {DAY: {("P", "final"): [400_000] * 48}}
    early = [line("generation", "X", "P", 300, priority=1)]
    late = [line("generation", "Y", "P", 50, priority=1), line("generation", "X", "P", 300)]
    inputs.plans = {DAY: {"G": [(2, early), (10, late)]}}

    allocations = plain.settle_day(inputs, "tokyo", DAY, "kakuho").allocations

    assert allocations["P", "X", "plan"] == [0] * 2 + [300] * 46
    assert allocations["P", "Y", "allocated"] == [0] * 2 + [100] * 8 + [50] * 38


@pytest.mark.parametrize(
    ("method", "load", "delivered"),
    [(1, 60, (10, 30)), (1, 20, (20, 30)), (2, 20, (50, 30)), (1, 150, (0, 0)), (2, 150, (-50, 0))],
)
def test_a_shared_site_is_split_by_priority(method, load, delivered):
    inputs = small_area(L="demand", N="suppression")
    inputs.loss_rates = {("tokyo", "high", date.min): 0}
    inputs.supply_points = {("site", date.min): SupplyPoint("high", "L", date.max)}
    inputs.suppression_groups = {group: SuppressionGroup("N", "L", method) for group in "AB"}
    inputs.sites = {(group, "site", date.min): date.max for group in "AB"}
    inputs.meters = {DAY: {("site", "final"): [load * 1000] * 48}}
    lines = [line("baseline", group, "site", 100) for group in "AB"]
    lines += [
        line("suppression", "A", "site", 20, priority=2),
        line("suppression", "B", "site", 30, priority=1),
    ]
    inputs.plans = {DAY: {"N": [(0, lines)]}}

    result = plain.settle_day(inputs, "tokyo", DAY, "kakuho").imbalances

    assert (result["A", "actual"][0], result["B", "actual"][0]) == delivered
    assert result["L", "actual"][0] == load + sum(delivered) - 50


def test_a_missing_reading_is_never_zero():
    inputs = small_area(G="generation")
    inputs.groups = {"X": "G"}
    inputs.links = {("P", "X", date.min): date.max}
    inputs.meters = {DAY: {("P", "final"): [None] + [1000] * 47}}
    with pytest.raises(plain.MissingInput) as stopped:
        plain.settle_day(inputs, "tokyo", DAY, "sokuho")
    assert stopped.value.missing == [("reading", "P", DAY)]


def test_a_period_is_split_at_a_change_of_tax():
    days = [plain.DayResult(day, {}, {}, {"G": [1, 10_050, 0, 0]}) for day in (date(2019, 9, 30), DAY)]
    assert plain.charges(iter(days)) == {"G": (2, 200, 18, 0, 0, 0)}


@pytest.mark.parametrize("seed", range(20))
def test_energy_balances_in_a_random_market(tmp_path, seed):
    area, first, last = write_random_market(tmp_path, seed, negawatt=seed % 2 == 1)
    inputs = plain.load([tmp_path])
    for day in plain.days_between(first, last):
        master = Area(inputs, area, day)
        result = plain.settle_day(inputs, area, day, "shuseiho", zero_lines_skip=seed % 3 == 0)
        terms = [(1, [(wh + 500) // 1000 for wh in master.readings[plant]]) for plant in master.buyers]
        terms += [(-1, master.grossed_up(points)) for points in master.points_of.values()]
        terms += [(-1, values) for values in inputs.instructions.get(day, {}).values()]
        for (contract, _, side), values in inputs.exchange.get(day, {}).items():
            if contract in master.contracts:
                terms.append((1 if side == "purchase" else -1, values))
        for (_, buyer), values in inputs.interconnections.get(day, {}).items():
            terms.append((1 if buyer in master.contracts else -1, values))
        for slot in range(48):
            imbalance = sum(result.imbalances[group, "imbalance"][slot] for group in master.contract_of)
            assert imbalance == sum(sign * values[slot] for sign, values in terms)


@pytest.mark.parametrize("seed", range(5))
def test_shuffling_changes_the_files_but_not_the_result(tmp_path, seed):
    run = write_random_market(tmp_path, seed, negawatt=True)
    before = plain.settle(plain.load([tmp_path]), *run, "shuseiho")
    rows = (tmp_path / "plans.csv").read_bytes().splitlines()

    shuffle_contracts(tmp_path, seed)

    shuffled = (tmp_path / "plans.csv").read_bytes().splitlines()
    assert shuffled != rows
    assert Counter(shuffled) == Counter(rows)
    assert plain.settle(plain.load([tmp_path]), *run, "shuseiho") == before
