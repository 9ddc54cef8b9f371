"""Why it changed, for FIT groups, balancing slots, split supply, corrected plans and filled readings."""

import csv
import random
from itertools import pairwise

import numpy as np
import pytest
from django.utils import timezone

from portal.catalogue import CATALOGUE
from settlement.actors import OPERATOR
from settlement.calc.amounts import Amounts
from settlement.calc.causes import Cause
from settlement.formats.storage.blocks import pack
from settlement.models import Comparison, ContractComparison
from settlement.operations.withdrawing import withdraw_change
from settlement.queries.comparisons import area_waterfall, changes_by_day, waterfall_of, waterfalls
from settlement.queries.priced import contract_sides
from settlement.vocabulary import Scheme
from tests.random_market import write_random_market
from tests.settlement.test_comparisons import after_importing, an_hour_later, compared, kwh_by_cause
from tests.support import small_area as small
from tests.support import small_special as special
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import SLOT_HEADINGS, import_paths, import_text, settle

pytestmark = pytest.mark.django_db
X_CORRECTED = special.corrected(("GX", "generation,BX,P1,,1,", 120), ("GX", "sale,,,007,,", 150))


def area_parts(before, after):
    parts = area_waterfall(compared(before, after)).parts
    return {cause.value: sum(kwh) / 48 for cause, kwh in parts.items() if any(kwh)}


def test_a_corrected_plan_is_loaded_revised_and_withdrawn():
    """X's deemed plan is 150, and Y takes what X leaves of their plant."""
    without, loaded = after_importing(X_CORRECTED)
    assert kwh_by_cause(without, loaded) == {("GY", "other_corrected_plan"): (0, 30)}
    assert area_parts(without, loaded) == {"corrected_plan": 30}
    assert kwh_by_cause(settle("tokyo", DAY, stage="kakuho"), loaded) == {
        ("GY", "other_plan"): (0, 150),
        ("GY", "other_corrected_plan"): (0, 30),
    }
    change = import_text(special.corrected(("GX", "generation,BX,P1,,1,", 410))).change
    revised = settle("tokyo", DAY)
    assert kwh_by_cause(loaded, revised) == {
        ("GX", "corrected_plan"): (10, 0),
        ("GY", "other_corrected_plan"): (0, -280),
    }
    withdraw_change(change.number, actor=OPERATOR, now=timezone.now(), reason="A slip", catalogue=CATALOGUE)
    assert kwh_by_cause(revised, settle("tokyo", DAY)) == {
        ("GX", "corrected_plan"): (-10, 0),
        ("GY", "other_corrected_plan"): (0, 280),
    }


def test_a_corrected_plan_counts_for_nothing_before_the_corrected_report():
    runs = after_importing(X_CORRECTED, small.meters({"P2": 9}), stage="kakuho")
    assert kwh_by_cause(*runs) == {("GY", "readings"): (0, 2)}


def test_a_balancing_group_is_not_moved_by_another_buyers_plan():
    small.load()
    import_text(special.balancing("BY"))
    assert kwh_by_cause(settle("tokyo", DAY, stage="kakuho"), settle("tokyo", DAY)) == {}


def test_inputs_that_need_new_master_data_wait_for_it_and_the_rest_do_not():
    runs = after_importing(
        *special.BASE_SUPPLIER,
        "group,contract,name\nBZ,GY,New\n",
        "plant,name,group,valid_from,valid_to\nP3,New,BZ,2016-04-01,\n",
        small.meters({"P3": 9}),
        special.split(48),
        special.corrected(("GY", "generation,BZ,P3,,,", 5), ("GX", "generation,BX,P1,,1,", 120)),
    )
    assert kwh_by_cause(*runs) == {
        ("GY", "other_corrected_plan"): (0, 30),
        ("GY", "master"): (0, 4),
        ("007", "master"): (-20, 30),
        ("LBASE", "master"): (50, 0),
    }


def test_a_spot_price_that_arrives_with_the_scheme_is_no_change_of_price():
    runs = after_importing(special.scheme("BY", "GY", "fit1"), special.spot(5))
    assert kwh_by_cause(*runs) == {("GY", "scheme"): (0, 0)}
    assert waterfalls(compared(*runs))[-1].after.surplus.yen == 257 * 48 * 5


def test_the_area_counts_what_is_not_billed():
    ordinary, unbilled = after_importing(special.scheme("BY", "GY", "fit3"))
    assert kwh_by_cause(ordinary, unbilled) == {("GY", "scheme"): (0, -257)}
    assert area_parts(ordinary, unbilled) == {}
    import_text(small.meters({"P2": 9}))
    later = settle("tokyo", DAY)
    assert (kwh_by_cause(unbilled, later), area_parts(unbilled, later)) == ({}, {"readings": 2})


def test_filled_readings_follow_the_plans_and_the_earlier_days_and_then_give_way():
    small.load()
    import_text(small.plans(small.PLANS, NEXT_DAY), small.prices(10, 8, NEXT_DAY))
    import_text(small.meters({"P2": 7, "0301": "115.2"}, NEXT_DAY, "estimate"))
    first = settle("tokyo", NEXT_DAY, stage="sokuho", fills_gaps=True)
    import_text(small.meters({"0302": 48}), small.plans([("GX", "generation,BX,P1,,1,", 200)], NEXT_DAY))
    second = settle("tokyo", NEXT_DAY, stage="sokuho", fills_gaps=True)
    assert kwh_by_cause(first, second) == {("007", "filled"): (10, 0)}

    import_text(small.meters(small.READINGS | {"P2": 9}, NEXT_DAY))
    confirmed = settle("tokyo", NEXT_DAY, stage="kakuho")
    parts = {("GY", "readings"): (0, 2), ("GY", "filled"): (0, 200), ("007", "filled"): (-10, 0)}
    assert kwh_by_cause(second, confirmed) == parts
    assert kwh_by_cause(confirmed, second) == {key: (-short, -over) for key, (short, over) in parts.items()}


def test_a_comparison_that_the_first_release_stored_still_opens():
    """It had eight causes, and did not name them. Here the nth moves each figure by n."""
    steps = np.arange(1, 9)
    states = np.cumsum([100, *steps])
    day = [str(DAY)]
    row = ContractComparison(
        totals=pack([], np.outer(states, [1] * 6)), days=pack(day, np.repeat(steps, 4)[np.newaxis])
    )
    area = area_waterfall(Comparison(days=pack(day, np.repeat(states, 3)[np.newaxis])))
    names = ["period", "readings", "instructions", "trades", "own_plan", "other_plan", "master", "price"]
    expected = dict(zip(map(Cause, names), steps.tolist(), strict=True))
    fall = waterfall_of(row)
    assert {cause: part.surplus.yen for cause, part in fall.parts.items() if not part.is_zero} == expected
    assert {cause: part.surplus_sen for cause, part in changes_by_day(row)[DAY].items()} == expected
    assert {cause: kwh[0] for cause, kwh in area.parts.items() if any(kwh)} == expected
    assert (fall.after.surplus.yen, area.after) == (136, [136] * 3)


class Revisions:
    """Random special inputs for a random market's last day. Each call gives another version."""

    def __init__(self, folder, seed, day):
        self.folder, self.rng, self.day = folder, random.Random(seed), str(day)
        self.kinds = {c["contract"]: c["kind"] for c in self.valid("contracts") if c["area"] == "tokyo"}
        self.groups = {g["group"]: g["contract"] for g in self.rows("groups") if g["contract"] in self.kinds}

    def rows(self, kind):
        with (self.folder / f"{kind}.csv").open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def valid(self, kind):
        return [row for row in self.rows(kind) if row["valid_from"] <= self.day <= (row["valid_to"] or "9")]

    def file(self, headings, keys, low, high):
        rows = (",".join([key, *(str(self.rng.randint(low, high)) for _ in range(48))]) for key in keys)
        return "\n".join([f"{headings},{SLOT_HEADINGS}", *rows])

    def take_out_readings(self):
        """Returns the last day's readings of about half the points, which the market's file then lacks."""
        heading, *rows = (self.folder / "meters.csv").read_text().splitlines()
        points = {row.split(",")[0] for row in rows[::3]}
        late = [row for row in rows if row.split(",")[0] in points and self.day in row]
        (self.folder / "meters.csv").write_text("\n".join([heading, *(r for r in rows if r not in late)]))
        return "\n".join([heading, *late])

    def moved(self, kind):
        heading, *rows = an_hour_later(self.folder / f"{kind}.csv").splitlines()
        return "\n".join([heading, *(row for row in rows if self.day in row)])

    def splits(self):
        sites = {row["supply_point"] for row in self.rows("suppression_sites")}
        keys = [
            f"{point['supply_point']},{self.day},{self.rng.choice(bases)}"
            for point in self.valid("supply_points")
            if point["voltage"] != "low" and point["supply_point"] not in sites
            if (bases := [c for c, kind in self.kinds.items() if kind == "demand" and c != point["contract"]])
        ]
        return self.file("supply_point,date,base_contract", keys, 0, 50)

    def instructions(self):
        return self.file("group,date,kind", [f"{group},{self.day},regular" for group in self.groups], -5, 5)

    def balancing(self):
        return self.file(
            "group,date,role", [f"{g},{self.day},balancing" for g in list(self.groups)[::2]], 0, 1
        )

    def corrected(self):
        lines = [
            (self.groups[link["group"]], f"generation,{link['group']},{link['plant']}")
            for link in self.valid("plants")
            if link["group"] in self.groups
        ]
        lines += [(contract, "demand,,") for contract, kind in self.kinds.items() if kind == "demand"]
        chosen = self.rng.sample(sorted(self.kinds), len(self.kinds) // 2 + 1)
        keys = [f"{contract},{self.day},OCCTO,{line},,," for contract, line in lines if contract in chosen]
        headings = "contract,date,corrected_by,item,group,point,counterparty,priority,sub_priority"
        return self.file(headings, keys, -10, 100)

    def loss_rates(self):
        rows = (f"tokyo,{voltage},{self.rng.randint(1, 9)},{self.day}" for voltage in ("low", "high"))
        return "\n".join(["area,voltage,percent,valid_from", *rows])

    def schemes(self):
        schemes = self.rng.sample(Scheme.values, len(Scheme)) * len(self.groups)
        rows = (
            f"{g},{c},{g},{self.day},{s}" for (g, c), s in zip(self.groups.items(), schemes, strict=False)
        )
        return "\n".join(["group,contract,name,effective_from,scheme", *rows])

    def fit_prices(self):
        return [self.file(f"date,{of}_area", [f"{self.day},tokyo"], 1, 30) for of in ("spot", "cost")]


@pytest.mark.parametrize(("seed", "stage"), [(21, "shuseiho"), (22, "sokuho")])
def test_one_input_alone_is_its_own_cause_and_all_at_once_give_the_same_parts(seed, stage, tmp_path):
    area, _, day = write_random_market(tmp_path, seed, negawatt=True)
    new, fills_gaps = Revisions(tmp_path, seed, day), stage == "sokuho"
    late_readings = [new.take_out_readings()] if fills_gaps else []
    import_paths(tmp_path)
    import_text(new.splits(), new.balancing(), new.corrected(), new.schemes(), *new.fit_prices())
    steps = {
        (Cause.READINGS,): [new.moved("meters")],
        # Some gaps are left, so that the later steps have filled readings too.
        (Cause.FILLED,): ["\n".join(text.splitlines()[::2]) for text in late_readings],
        (Cause.SPLIT,): [new.splits()],
        (Cause.INSTRUCTIONS,): [new.instructions()],
        (Cause.BALANCING,): [new.balancing()],
        (Cause.TRADES, Cause.OWN_PLAN, Cause.OTHER_PLAN): [new.moved("plans"), new.moved("exchange")],
        (Cause.CORRECTED_PLAN, Cause.OTHER_CORRECTED_PLAN): [] if fills_gaps else [new.corrected()],
        (Cause.MASTER,): [new.loss_rates()],
        (Cause.SCHEME,): [new.schemes()],
        (Cause.PRICE,): [new.moved("prices")],
        (Cause.FIT_PRICE,): new.fit_prices(),
    }
    steps = {causes: files for causes, files in steps.items() if files}
    runs = [settle(area, day, stage=stage, fills_gaps=fills_gaps)]
    for files in steps.values():
        import_text(*files)
        runs.append(settle(area, day, stage=stage, fills_gaps=fills_gaps))

    whole = compared(runs[0], runs[-1])
    area_net = area_waterfall(whole).parts
    for causes, pair in zip(steps, pairwise(runs), strict=True):
        alone = waterfalls(compared(*pair))
        blamed = {cause for fall in alone for cause, part in fall.parts.items() if not part.is_zero}
        assert set() < blamed <= set(causes), causes
        parts = [Amounts.total(fall.parts[cause] for cause in causes) for fall in waterfalls(whole)]
        assert parts == [fall.change for fall in alone], causes
        before, after = (contract_sides(run.days.get().result)[1].sum(axis=(0, 2)) @ (-1, 1) for run in pair)
        assert sum(sum(area_net[cause]) for cause in causes) == after - before, causes
