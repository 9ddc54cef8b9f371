"""Unusual but lawful inputs, through the commands. Each figure is worked out from docs/rules.md."""

import csv
import io
from datetime import date, timedelta
from itertools import count

import pytest
from django.core.management import call_command

from tests.negawatt import scene as negawatt
from tests.random_market import ORIGIN
from tests.settlement.scene import (
    COLUMNS,
    DAY,
    contract,
    demand,
    generation,
    open_market,
    parties,
    plans,
    prices,
    purchase,
    readings,
    sale,
    spot,
    table,
)

pytestmark = pytest.mark.django_db
ONE_DAY = f"--from {DAY} --to {DAY}"
MONTH = [date(2021, 2, 1) + timedelta(days=n) for n in range(28)]


class Operator:
    def __init__(self, folder):
        self._folders = (folder / str(number) for number in count())

    def load(self, *contents):
        folder, out = next(self._folders), io.StringIO()
        folder.mkdir()
        for number, content in enumerate(contents):
            (folder / f"{number}.csv").write_text(content, encoding="utf-8")
        call_command("import_files", folder, stdout=out, stderr=out)
        return out.getvalue()

    def settle(self, period=ONE_DAY, stage="shuseiho"):
        self._export, out = next(self._folders), io.StringIO()
        words = f"--area tokyo --stage {stage} {period} --export".split()
        call_command("settle", *words, self._export, stdout=out, stderr=out)
        return self

    def _rows(self, name):
        with (self._export / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            return list(csv.reader(file))[1:]

    def groups(self, day=DAY):
        """Plan, actual and imbalance in the first slot."""
        found = {}
        for group, written, _, kwh, *_ in self._rows("imbalances"):
            if written == str(day):
                found[group] = (*found.get(group, ()), int(kwh))
        return found

    def amounts(self, name):
        return {code: tuple(map(int, figures)) for code, *figures in self._rows(name)}


@pytest.fixture
def operator(tmp_path):
    return Operator(tmp_path)


@pytest.fixture
def market(db):
    open_market(groups={"B2": "GX", "B1": "GX"}, plants={"P1": ["B1", "B2"]}, retailers=["LA"])


def test_files_with_only_their_headings_change_nothing(market, operator):
    operator.load(*(table(kind) for kind in COLUMNS), readings(P1=3, SLA=5), prices())
    assert operator.settle().groups() == {"B1": (0, 3, 3), "B2": (0, 0, 0), "LA": (0, 5, -5)}


def test_demand_lines_are_added_up(market, operator):
    lines = [demand(30), demand(12), demand(1, "PLA"), demand(2, "PLA")]
    said = operator.load(plans(LA=lines), readings(P1=0, SLA=40), prices())
    assert "row 3: The plan already has a demand line" in said
    assert said.count("Both count") == 2
    assert operator.settle(stage="kakuho").groups()["LA"] == (45, 40, 5)


def test_trades_with_oneself_or_with_an_ended_contract_come_to_nothing(market, operator):
    lines = [
        generation("B2", "P1", 9, 0),
        sale("GX", 7),
        purchase("GX", 4),
        sale("LOLD", 5),
        sale("JSPT3", 1),
    ]
    operator.load(
        parties("PLOLD"),
        table("contracts", contract("LOLD", last="2020-12-31")),
        plans(GX=lines),
        spot("GX", "sale", 2),
        spot("LA", "sale", 6),
        readings(P1=10, SLA=0),
        prices("9999.99"),
    )
    assert operator.settle().groups() == {"B1": (0, 8, 8), "B2": (2, 2, 0), "LA": (-6, 0, -6)}


def test_a_priority_above_99_comes_after_a_buyer_without_a_line(market, operator):
    operator.load(plans(GX=[generation("B2", "P1", 1, 100)]), readings(P1="9.5", SLA=0), prices())
    assert operator.settle(stage="sokuho").groups()["B2"] == (1, 10, 9)


@pytest.mark.parametrize("code", ["GX", "LA", "NX"])
def test_an_area_whose_only_contract_has_no_points(operator, code):
    kind = {"G": "generation", "L": "demand", "N": "suppression"}[code[0]]
    operator.load(parties("P"), table("contracts", (code, "P", kind, "tokyo", ORIGIN, "")), prices())
    assert operator.settle().amounts("charges") == {code: (0,) * 6}
    assert operator.groups() == ({"LA": (0, 0, 0)} if code == "LA" else {})


def test_a_period_across_the_tax_change_is_split_there(market, operator):
    days = date(2019, 9, 30), date(2019, 10, 1)
    operator.load(*(readings(day, P1=0, SLA=1) for day in days), *(prices("10.02", day) for day in days))
    charges = operator.settle("--from 2019-09-30 --to 2019-10-01").amounts("charges")
    assert charges["LA"] == (96, 480 + 480, 38 + 48, 0, 0, 0)


def test_billing_follows_corrections_of_master_data_and_their_undoing(market, operator):
    operator.load(*(readings(day, P1=1, SLA=9) for day in MONTH), *(prices(10, day) for day in MONTH))

    def billed(*files):
        if files:
            operator.load(*files)
        return operator.settle("--month 2021-02 --bill").amounts("billed")

    nothing = (0,) * 6
    assert billed() == {"GX": (0, 0, 0, 1344, 13440, 1344), "LA": (12096, 120960, 12096, 0, 0, 0)}
    last_week = table("loss_rates", ("tokyo", "high", 10, "2021-02-22"))
    assert billed(last_week) == {"GX": nothing, "LA": (336, 3360, 336, 0, 0, 0)}
    assert billed(table("contracts", contract("GX", last="2021-02-14")))["GX"][3:] == (-672, -6720, -672)
    assert billed(table("contracts", contract("GX", last="2021-01-31")))["GX"][3:] == (-672, -6720, -672)
    assert billed(table("contracts", contract("GX")))["GX"][3:] == (1344, 13440, 1344)
    assert billed(table("contracts", contract("GX", party="PLA"))) == {"GX": nothing, "LA": nothing}
    assert billed() == {"GX": nothing, "LA": nothing}


def test_a_month_that_begins_before_its_first_contract_is_billed(operator):
    first = MONTH[-1]
    operator.load(
        parties("PLA", "M"),
        table("contracts", contract("LA", first=first)),
        table("supply_points", ("S", "S", "low", "LA", "M", ORIGIN, "")),
        table("loss_rates", ("tokyo", "low", "7.1", first)),
        readings(first, S=13),
        prices(0, first),
    )
    assert operator.settle("--month 2021-02 --bill").amounts("billed") == {"LA": (672, 0, 0, 0, 0, 0)}


def test_aggregators_without_a_plan_carry_their_results_and_instructions(operator):
    day = negawatt.DAY
    operator.load(
        *negawatt.AREA,
        *negawatt.AGGREGATORS,
        *negawatt.group("S2", "a1"),
        *negawatt.group("S1"),
        spot("NX", "purchase", 8, day),
        table("instructions", ("S2", day, "regular", 3), ("LA", day, "", -2)),
        readings(day, **dict.fromkeys(negawatt.SUPPLIED, 1)),
        prices(10, day),
    )
    operator.settle(f"--from {day} --to {day}")
    assert operator.groups(day) == {"LA": (0, 4, -2), "LB": (0, 1, -1), "S1": (-8, 0, 8), "S2": (0, 0, -3)}
    assert operator.amounts("charges")["NY"] == (0,) * 6
