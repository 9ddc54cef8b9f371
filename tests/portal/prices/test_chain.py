"""From nine areas' volumes to α, and the gap between two prices. The figures are in `nine_areas`."""

import csv
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from django.utils import timezone

from portal.workflows.files.imports import withdraw_import
from pricing.calc.price_gap import Part, mean_gap
from settlement.actors import OPERATOR
from settlement.calc.arrays import MISSING
from tests.pricing import nine_areas
from tests.pricing.nine_areas import DAY, GAP, PAGE, SUMS, imbalance, readings, settle_all
from tests.pricing.scene import market, published, sides
from tests.support.api import Program
from tests.support.forms import PageForm, parse, words
from tests.support.world import import_text, make_user, run_jobs, settle


@pytest.fixture
def runs(db):
    return nine_areas.settled()


@pytest.fixture
def clerk(runs):
    return make_user("clerk", clerk=["tokyo"])


@pytest.fixture
def program(clerk):
    return Program(clerk)


def use(program, stage, expected=200):
    return program.post(SUMS, expected, {"stage": stage, "reason": "Ours"})


def explained(program):
    program.post(GAP, 202)
    run_jobs()
    return program.get(GAP)


def first_slot(answer, side="shortage"):
    gap = answer["days"][0][side]
    return [gap["preliminary_sen"][0], *(gap["parts_sen"][part][0] for part in Part), gap["final_sen"][0]]


def test_rounded_means_leave_nothing_over():
    states = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 1, 1], *[[2, 1, 1]] * 4])
    found = mean_gap(np.hstack((states, np.full((8, 1), MISSING))))
    assert (found.slots, found.preliminary, list(found.parts.values()), found.final) == (
        3,
        0,
        [0, 1, 0, 0, 0, 0, 0],
        1,
    )


def test_a_sum_stands_behind_alpha_once_a_clerk_uses_it_and_until_it_is_withdrawn(program, runs):
    assert sides(day=DAY, status="preliminary") == (None, None)
    use(program, "sokuho")
    use(program, "shuseiho")
    assert [sides(day=DAY, status=status)[0] for status in ("preliminary", "final")] == ["8.16", "25.50"]
    assert "in use already" in str(use(program, "shuseiho", 422))
    answer = program.get(SUMS)
    assert [stage["days_in_use"] for stage in answer["stages"]] == [[str(DAY)], [], [str(DAY)]]
    assert all(f"{area} #{run} (1)" in answer["used"][0]["reason"] for area, run in runs["shuseiho"].items())
    withdraw_import(answer["used"][0]["change"], actor=OPERATOR, now=timezone.now(), reason="Too soon")
    assert sides(day=DAY) == (None, None)
    use(program, "shuseiho")
    assert sides(day=DAY)[0] == "25.50"


def test_only_published_runs_of_all_nine_areas_count(program):
    settle("kyushu", DAY, stage="kakuho", is_trial=True)
    settle("kyushu", DAY, stage="kakuho", is_held=True)
    assert "Not settled in kyushu: 2018-06-01 to 2018-06-30." in str(use(program, "kakuho", 422))
    assert "have no α" in str(
        program.post("system-sums/2022-04/", 422, {"stage": "sokuho", "reason": "Ours"})
    )
    assert "in all nine areas" in str(program.post("prices/tokyo/gaps/2018-07/", 422))


def test_the_parts_add_up_to_the_gap_between_the_loaded_prices(program):
    import_text(published(26, DAY))
    assert program.get(GAP)["days"] == []
    answer = explained(program)
    assert first_slot(answer) == first_slot(answer, "surplus") == [800, 16, 204, 510, 970, 0, 50, 50, 2600]
    kwh = {part: set(slots) for part, slots in answer["days"][0]["parts_kwh"].items()}
    assert kwh == {"readings": {-10_800}, "instructions": {-10_800}, "plans": {-18_000}, "master": {0}}
    # Slot 2 stays at 12.01 from the instructions on: the means are 13.655, 18.505 and 19.005.
    mean = answer["shortage"]
    assert (mean["slots"], list(mean["parts_sen"].values())) == (2, [16, 204, 346, 485, 0, 50, 699])
    assert [one["message"] for one in answer["lacking"]] == [
        "The national bid curves are not loaded: 2018-06-01 slot 3-48."
    ]
    assert [(s["stage"], s["system_kwh"][0], s["area_kwh"][0], s["alpha"][0]) for s in answer["stages"]] == [
        ("sokuho", 10_800, 1200, "0.800"),
        ("shuseiho", -28_800, -3200, "3.000"),
    ]
    rows = list(csv.DictReader(program.get(f"{GAP}file/").decode("utf-8-sig").splitlines()))
    assert sum(Decimal(rows[1][name]) for name in ("preliminary", *Part)) == Decimal(rows[1]["final"]) == 26
    assert (len(rows), rows[2]["plans"], rows[2]["plans_kwh"]) == (96, "", "-18000")


def test_without_a_loaded_price_an_end_is_the_calculated_one(program):
    assert first_slot(explained(program))[-2:] == [0, 2550]
    import_text(market(DAY, alpha_final=20))
    assert first_slot(program.get(GAP))[-2:] == [-500, 2050]


def test_settling_again_at_the_new_prices_moves_neither_the_sum_nor_its_causes(program):
    use(program, "shuseiho")
    job = explained(program)["job"]["id"]
    import_text(published("25.5", DAY))
    settle("tokyo", DAY)
    assert (program.get(GAP)["job"]["id"], program.get(SUMS)["stages"][2]["days_in_use"]) == (job, [str(DAY)])


def test_a_sum_in_use_says_where_it_is_not_behind_the_price(clerk, program, sign_in):
    def shown():
        day = program.get(GAP)["stages"][-1]
        card = parse(client.get(PAGE)).select(".stage-sums section")[-1]
        flags = day["is_overruled"], day["is_contradicted"]
        assert flags == ("wins over this sum" in words(card), "not those of this sum" in words(card))
        assert card.select("a")[-1]["href"].endswith(f"area=tokyo&first={DAY}&last={DAY}&status=final")
        return flags

    client = sign_in(clerk)
    use(program, "shuseiho")
    import_text(published(["25.5", "12.51"], DAY))
    assert shown() == (False, False)
    import_text(published("25.5", DAY))
    assert shown() == (False, True)
    import_text(market(DAY, alpha_final=25))
    assert shown() == (True, False)


def test_new_volumes_outdate_both_and_master_data_is_a_part_of_its_own(program):
    use(program, "shuseiho")
    explained(program)
    import_text(f"area,voltage,percent,valid_from\nkansai,high,20,{DAY}\n")
    settle("kansai", DAY)
    assert (program.get(GAP)["job"], program.get(SUMS)["stages"][2]["days_replaced"]) == (None, [str(DAY)])
    kwh = explained(program)["days"][0]["parts_kwh"]
    assert (kwh["plans"][0], kwh["master"][0]) == (-18_000, -2500)


def test_the_gap_starts_from_kakuho_where_that_is_behind_the_preliminary_alpha(program):
    settle_all("kakuho", ["kyushu"])
    assert explained(program)["days"][0]["first_stage"] == "sokuho"
    use(program, "kakuho")
    assert first_slot(explained(program)) == [800, 730, 0, 0, 970, 0, 50, 0, 2550]


def test_a_clerk_of_one_area_sees_the_sums_and_no_other_areas_figures(clerk, program, runs, sign_in):
    import_text(readings("final", 10_777, ["kansai"]), imbalance(5))
    settle("kansai", DAY)
    client = sign_in(clerk)
    PageForm(client, client.get(PAGE), "Work out").send()
    run_jobs()
    page = parse(client.get(f"{PAGE}&day={DAY}"))
    text = words(page.main)
    assert "add up to. +4.85 −36,000" in text  # The plans, in the two slots that have bid curves.
    assert f"−{(28_800 + 777) * 48:,} kWh" in text
    assert f"{(3200 + 777) * 48:,}" not in text
    assert "would be replaced: 2018-06-01" in text
    links = {link["href"] for link in page.select("main a[href^='/runs/']")}
    assert links == {f"/runs/{runs[stage]['tokyo']}/" for stage in ("sokuho", "shuseiho")}
    stages = client.get(f"{PAGE}&format=csv&table=stages").getvalue().decode()
    assert "tokyo,2018-06-01,1,shuseiho,-29577,-3200,3.000,25.50,25.50" in stages
    assert b"kansai" not in client.get(f"{PAGE}&area=kansai&format=csv&table=stages").getvalue()
    program.get(GAP.replace("tokyo", "kansai"), 404)
    Program(make_user("staff", staff=["1"])).get(SUMS, 403)
    assert "have no α" in client.get(f"{PAGE}&month={date(2022, 4, 1):%Y-%m}").text
