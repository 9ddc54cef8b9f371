"""Explain this yen, for FIT groups, balancing slots, split supply, corrected plans and filled readings."""

import json
from types import SimpleNamespace

import pytest

from tests.portal.statements.test_explaining import url
from tests.support import small_area as small
from tests.support import small_special as special
from tests.support.api import Program
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text, make_user, run_jobs, settle


@scene_fixture
def made(db):
    """GY has a group on each price basis. The next day has readings only for their own plants."""
    small.load()
    schemes = {"BY": "fit1", "BL": "fit1_legacy", "B3": "fit3", "B2": "fit2"}
    own = {"PL": 11, "P3": 13, "P4": 17}
    links = "".join(f"{p},{p},{g},2016-04-01,\n" for p, g in zip(own, ("BL", "B3", "B2"), strict=True))
    import_text(
        *special.BASE_SUPPLIER,
        *(special.scheme(group, "GY", name) for group, name in schemes.items()),
        f"plant,name,group,valid_from,valid_to\n{links}",
        "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
        f"0303,Mill,high,007,0004,2016-04-01,\n0304,New shop,low,007,0003,{NEXT_DAY},\n",
        *(small.meters(own, day) for day in (DAY, NEXT_DAY)),
        small.meters({"0303": "30.6"}),
        small.plans(small.PLANS, NEXT_DAY),
        small.prices(10, 8, NEXT_DAY),
        small.instruction("BX", 30),
    )
    files = {
        "prices": [
            price(yen, d)
            for price, yen in ((special.spot, 5), (special.avoidable, 6))
            for d in (DAY, NEXT_DAY)
        ],
        "split": [special.split(48), special.split(21, "0303"), special.split(200, day=NEXT_DAY)],
        "balancing": [special.balancing("BX")],
        "corrected": [special.corrected(("GX", "generation,BX,P1,,1,", -20), ("GX", "sale,,,007,,", 149))],
    }
    changes = {name: import_text(*texts).change.number for name, texts in files.items()}
    final, filled = settle("tokyo", DAY), settle("tokyo", NEXT_DAY, stage="sokuho", fills_gaps=True)
    import_text(special.spot(99), special.split(1), special.balancing("BX", 0))
    return SimpleNamespace(final=final, filled=filled, **changes)


@pytest.fixture
def read(sign_in):
    """Returns a slot's answer from the API, and the text of its page, for a party or the clerk."""

    def slot(party, run, contract):
        role = {"clerk": ["tokyo"]} if party == "clerk" else {"retailer": [party]}
        user = make_user(
            f"{party}-{contract}", **({"staff": [party]} if contract[0] == "G" and party != "clerk" else role)
        )
        answer = Program(user).get(f"runs/{run.pk}/statements/{contract}/{run.first_date}/1/")
        page = sign_in(user, "en").get(url("explain-slot", run, contract, run.first_date, 1))
        assert page.status_code == 200
        for group in answer["groups"]:
            subtracted = [
                o["kwh"]
                for o in answer["instructions"]
                if o["is_subtracted"] and o["group"] == group["group"]
            ]
            assert sum(subtracted) == group["instruction_kwh"]
        measured = sum(p["allocated_kwh"] for p in answer["plants"]) + sum(n["kwh"] for n in answer["loads"])
        assert measured == sum(group["actual_kwh"] for group in answer["groups"])
        return answer, " ".join(page.text.split())

    return slot


def points(answer):
    return {point["point"]: point for load in answer["loads"] for point in load["points"]}


def test_each_basis_has_its_price_and_together_they_give_the_runs_amount(made, read):
    answer, page = read("0002", made.final, "GY")
    surplus = {
        n["basis"]: (n["kwh"], n["price_sen"], n["sen"]) for n in answer["priced"] if n["side"] == "surplus"
    }
    assert surplus == {
        "imbalance": (17, 803, 13651),
        "spot": (407, 500, 203500),
        "avoidable": (11, 600, 6600),
        "unpriced": (13, None, 0),
    }
    assert [line["change"] for line in answer["priced"][1:4]] == [made.prices, made.prices, None]
    assert made.prices in [version["number"] for version in answer["versions"]]
    charge, side = made.final.charges.get(contract="GY"), answer["sides"][1]
    assert (side["kwh"] * 48, side["sen"] * 48 // 100) == (charge.surplus_kwh, charge.surplus_yen)
    assert all(text in page for text in ("407 kWh × 5.00", "2,237.51", "Not billed (FIT 特例③)"))


def test_a_corrected_plan_stands_beside_the_deemed_one_and_a_balancing_slot_replaces_the_order(made, read):
    answer, page = read("0001", made.final, "GX")
    (group,), corrected = answer["groups"], answer["corrected_plan"]
    assert (group["submitted_kwh"], group["own_plan_kwh"], group["plan_kwh"]) == (300, 150, -20)
    assert (corrected["corrected_by"], corrected["change"]) == ("OCCTO", made.corrected)
    assert [(n["item"], n["counterparty"], n["kwh"]) for n in corrected["lines"]] == [
        ("generation", "", -20),
        ("sale", "007", 149),
    ]
    orders = [(order["kind"], order["kwh"], order["is_subtracted"]) for order in answer["instructions"]]
    assert orders == [("emergency", 30, False), ("balancing", 20, True)]
    assert (answer["instructions"][1]["change"], group["imbalance_kwh"]) == (made.balancing, 0)
    assert all(
        text in page for text in ("Replaced in a balancing slot", ">149<", f'id="version-{made.corrected}"')
    )


@pytest.mark.parametrize(
    ("party", "contract", "parts", "secrets"),
    [
        (
            "0003",
            "007",
            {"0301": (67200, None)},
            ("115.2", "48.0", "48 kWh", "30.6", "LBASE", "Basalt", "0303"),
        ),
        ("0004", "007", {"0303": (9600, None)}, ("30.6", "21.0", "21 kWh", "LBASE", "Basalt", "0301")),
        (
            "0005",
            "LBASE",
            {"0301": (48000, 48), "0303": (21000, 21)},
            ("115.2", "67.2", "30.6", "9.6", "007"),
        ),
    ],
)
def test_a_supplier_of_a_split_point_sees_only_its_part(party, contract, parts, secrets, made, read):
    answer, page = read(party, made.final, contract)
    splits = {code: point for code, point in points(answer).items() if point["split"]}
    assert {code: (point["wh"], point["split"]["agreed_kwh"]) for code, point in splits.items()} == parts
    for point in splits.values():
        assert [point["split"][name] for name in ("whole_wh", "other_wh", "other_contract")] == [None] * 3
    chain = page.partition('<ol class="chain">')[2].partition("</ol>")[0]
    assert "Split supply" in chain
    assert [secret for secret in secrets if secret in chain + json.dumps(answer["loads"])] == []


def test_a_clerk_sees_both_parts(made, read):
    answer, page = read("clerk", made.final, "007")
    assert points(answer)["0301"]["split"] == {
        "is_base": False,
        "change": made.split,
        "agreed_kwh": 48,
        "whole_wh": 115200,
        "other_wh": 48000,
        "other_contract": "LBASE",
    }
    assert "Of the whole reading of 115.200 kWh, LBASE takes 48.000 kWh." in page


def test_a_filled_reading_says_where_it_came_from_and_is_split_afterwards(made, read):
    answer, page = read("0003", made.filled, "007")
    assert {code: (point["wh"], point["filling"]) for code, point in points(answer).items()} == {
        "0301": (0, {"method": "earlier_day", "copied_from": str(DAY)}),
        "0304": (0, {"method": "zero", "copied_from": None}),
    }
    assert answer["filled"]["percent"] == "100.00"
    assert all(
        text in page for text in ("Filled from the same slot on", "Filled with 0", "100.00% of readings")
    )
    assert points(read("0005", made.filled, "LBASE")[0])["0301"]["wh"] == 115200


def test_a_shared_plants_filled_reading_is_kept_back_since_it_is_the_buyers_plans(made, read):
    answer, page = read("0002", made.filled, "GY")
    shared = next(plant for plant in answer["plants"] if plant["plant"] == "P1")
    assert (shared["reading_wh"], shared["filling"]["method"], shared["allocated_kwh"]) == (None, "plans", 0)
    assert ">300" not in page.replace("> ", ">")
    assert "40.00% of readings filled" in page
    assert read("clerk", made.filled, "GX")[0]["plants"][0]["reading_wh"] == 300000


def test_a_comparison_gives_each_reader_the_share_that_its_figures_rest_on(made, api, sign_in):
    path = f"comparisons/{made.filled.pk}/{made.final.pk}/"
    api.clerk.post(path, 202)
    run_jobs()
    (own,) = api.y.get(path)["contracts"]
    assert (own["before_filled"]["filled"], own["after_filled"]) == (96, None)
    assert api.clerk.get(path)["area"]["before_filled"]["percent"] == "66.67"
    page = url("comparison", made.filled, made.final)
    seen = sign_in(make_user("yuki", staff=["0002"]), "en").get(page).text
    assert ("40.00% of readings" in seen, "66.67" in seen) == (True, False)
    seen = sign_in(make_user("sato", clerk=["tokyo"]), "en").get(page).text
    assert ("40.00% of readings" in seen, "66.67% of readings" in seen) == (True, True)
