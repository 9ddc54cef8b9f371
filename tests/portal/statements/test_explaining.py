import csv
import io
from datetime import datetime

import pytest
from django.urls import reverse
from pypdf import PdfReader

from portal.models import Job
from portal.queries.statements.explanations import explain
from settlement.actors import Actor
from settlement.models import Comparison
from settlement.queries.bases import Basis
from settlement.queries.charges import Account
from settlement.queries.statements import statement
from settlement.vocabulary import JAPAN
from tests.random_market import write_random_market
from tests.support import small_area as small
from tests.support.reading import markup
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import import_paths, import_text, make_user, run_jobs, settle


def url(name, *args):
    return reverse(f"statements:{name}", args=[getattr(arg, "pk", arg) for arg in args])


def slot_page(client, run, contract, slot=1, **query):
    return client.get(url("explain-slot", run, contract, DAY, slot), query)


def test_a_generators_chain_from_plan_to_price(runs, client_of):
    found = slot_page(client_of("x"), runs.shuseiho, "GX").context["chain"]
    assert [(line.item, line.kwh) for line in found.lines] == [("generation", 300), ("sale", 300)]
    assert [(c.rule, c.counterparty, c.before, c.reference, c.after) for c in found.corrections] == [
        ("counterparty", "007", 300, 150, 150),
        ("total", "", 300, 300, 150),
    ]
    (plant,) = found.plants
    assert (plant.submitted, plant.plan, plant.priority, plant.allocated) == (300, 150, 1, 150)
    assert [(side.kwh, side.price.figure, side.price.is_final) for side in found.sides] == [
        (0, 1001, True),
        (0, 803, True),
    ]


def test_a_shared_plants_reading_would_reveal_the_other_buyers_plan(runs, client_of):
    """400 read, less the 250 that Y gets, is X's plan of 150."""
    page = slot_page(client_of("y"), runs.shuseiho, "GY")
    assert [(p.plant, p.reading and p.reading.figure, p.allocated) for p in page.context["chain"].plants] == [
        ("P1", None, 250),
        ("P2", 7000, 7),
    ]
    assert not any(secret in markup(page) for secret in (">400", ">150", ">300", ">GX", ">BX", "Xavier"))
    assert "400.000" in slot_page(client_of("tokyo"), runs.shuseiho, "GY").text


def test_a_party_that_is_every_buyer_sees_the_reading(db, client_of):
    small.load()
    import_text("contract,party,kind,area,valid_from,valid_to\nGY,0001,generation,tokyo,2016-04-01,\n")
    assert "400.000" in slot_page(client_of("x"), settle("tokyo", DAY), "GY").text


def test_a_load_is_explained_through_its_losses_and_each_retailer_sees_its_own_points(runs, client_of):
    def loads(name, **query):
        found = slot_page(client_of(name), runs.shuseiho, "007", **query).context["chain"]
        return [([p.point for p in load.points], load.wh, load.loss_rate, load.kwh) for load in found.loads]

    assert loads("retailer") == [([], 40_000, 20_000, 50), (["0301"], 115_200, 4_000, 120)]
    assert loads("member") == [(["0302"], 40_000, 20_000, 50)]
    assert loads("retailer", member="0004") == [([], 40_000, 20_000, 50)]
    own = slot_page(client_of("member"), runs.shuseiho, "007").context["chain"]
    assert ([line.kwh for line in own.lines], own.corrections, own.groups[0].imbalance) == ([40], [], -10)


def test_each_input_has_the_version_that_the_run_read(db, client_of):
    small.load()
    staff, noon = Actor("yuki", parties=frozenset(["0002"])), datetime(2021, 1, 12, 11, 45, tzinfo=JAPAN)
    plan = small.plans([("GY", "generation,BY,P1,,99,", 0)]).replace(",0\n", ",5\n")
    resubmitted = import_text(plan, actor=staff, now=noon).change.number
    ordered = import_text(small.instruction("BY", 30)).change.number
    run = settle("tokyo", DAY, stage="sokuho")
    import_text(small.meters({"P2": 99}), small.prices(50, 50))

    morning, night = (slot_page(client_of("y"), run, "GY", slot).context["chain"] for slot in (1, 48))
    first = morning.plan_change
    assert (night.plan_change, night.lines[0].kwh) == (resubmitted, 5)
    assert (night.plants[1].reading[:2], night.sides[1].price[:2]) == ((7000, first), (803, first))
    assert night.instructions == [("BY", "emergency", 30, False, ordered)]
    assert {n: version.sender for n, version in night.versions.items()} == {
        first: "",
        resubmitted: "yuki",
        ordered: "",
    }


@pytest.mark.parametrize("seed", range(3))
def test_on_awkward_markets_every_chain_adds_up(seed, db, tmp_path):
    area, first, last = write_random_market(tmp_path, seed, negawatt=True)
    import_paths(tmp_path)
    run, clerk = settle(area, first, last), make_user("clerk", clerk=[area])
    for charge in run.charges.all():
        account = Account(charge.contract, charge.party)
        found = statement(Basis.of_run(run), account)
        day = found.days[-1]
        assert all(-100 < period.shortage_rounding_sen <= 0 for period in found.periods)
        for number, figures, *_ in list(day.slots())[seed::24]:
            links, suppressed, *_ = explain(clerk, run, account, day.date, number)
            assert [side.sen for side in links.sides] == [figures.shortage_sen, figures.surplus_sen]
            measured = sum(p.allocated for p in links.plants) + sum(load.kwh for load in links.loads)
            if found.kind == "suppression":
                assert sum(group.delivered for group in suppressed) == figures.actual
                for group in suppressed:
                    assert sum(load.kwh for load in links.loads if load.group == group.group) == group.use
            else:
                assert measured + sum(group.against_plan for group in suppressed) == figures.actual
            assert sum(order.kwh for order in links.instructions) == figures.instruction


def test_the_notice_shows_each_plant_before_and_after_from_either_run(runs, client_of):
    client = client_of("y")
    for run in (runs.kakuho, runs.shuseiho):
        plants = client.get(url("allocations", run, "GY")).context["notice"].plants
        assert [(p.name, p.is_shared, p.total, p.changed_slots) for p in plants] == [
            ("Shared dam", True, (0, 9600, 0, 24000), 96),
            ("Own turbine", False, (0, 672, 0, 672), 0),
        ]
    assert client.get(url("plant", runs.shuseiho, "GY", "P1", "BY")).context["slots"][0] == (0, 100, 0, 250)
    assert client.get(url("plant", runs.shuseiho, "GY", "P1", "BX")).status_code == 404
    text = client.get(url("allocations-file", runs.shuseiho, "GY", "csv")).getvalue().decode("utf-8-sig")
    assert [row[4:7] for row in csv.reader(io.StringIO(text))][1:5] == [
        ["before", "plan", "0"],
        ["before", "allocated", "100"],
        ["after", "plan", "0"],
        ["after", "allocated", "250"],
    ]
    pdf = PdfReader(io.BytesIO(client.get(url("allocations-file", runs.shuseiho, "GY", "pdf")).content))
    assert "P1 Shared dam BY 0 9,600 0 24,000 14,400" in " ".join(pdf.pages[0].extract_text().split())


def test_the_notice_keeps_an_unpublished_correction_back(db, client_of):
    small.load()
    kakuho = settle("tokyo", DAY, stage="kakuho")
    settle("tokyo", DAY, is_held=True)
    page = client_of("y").get(url("allocations", kakuho, "GY"))
    assert page.context["notice"].total == (0, 107 * 48, None, None)
    assert "is not out yet" in page.text


def test_a_comparison_is_started_by_its_page_and_then_kept(runs, client_of):
    client, page = client_of("y"), url("comparison", runs.kakuho, runs.shuseiho)
    assert "hx-post" in client.get(page).text
    assert not Job.objects.filter(kind="comparison").exists()
    for _ in range(2):
        waiting = client.post(page, follow=True)
    assert reverse("jobs:progress", args=[Job.objects.get(kind="comparison").pk]) in waiting.text
    run_jobs()

    shown = client.get(page)
    assert [(str(label), part.surplus) for label, _, part in shown.context["parts"]] == [
        ("Another buyer's plan corrected", (14400, 115632, 11563))
    ]
    assert [day for day, *_ in shown.context["days"]] == [DAY, NEXT_DAY]
    assert "area_chart" not in shown.context
    assert client.get(page, {"contract": "GX"}).status_code == 404
    assert "You hold no contract" in client_of("member").get(page).text
    everyone = client_of("tokyo").get(page).context
    assert [fall.contract for fall, *_ in everyone["contracts"]] == ["GY", "007", "GX"]
    assert [(str(label), kwh) for label, kwh in everyone["area_parts"]] == [
        ("Trades matched", [0, 14400, 0, 14400])
    ]


def test_a_comparison_that_stopped_can_be_started_again(runs, client_of):
    client, page = client_of("y"), url("stages", "tokyo", DAY, "sokuho", "shuseiho")
    client.post(page)
    Job.objects.filter(kind="comparison").update(state="failed")
    assert "Work out the causes" in client.get(page).text
    client.post(page)
    run_jobs()
    assert client.get(page).context["total"].change.surplus.kwh == 14400


def every_page_of_y(run, other):
    return [
        url("explain", run, "GY"),
        url("explain-day", run, "GY", DAY),
        url("explain-slot", run, "GY", DAY, 48),
        url("allocations", run, "GY"),
        url("allocations-file", run, "GY", "csv"),
        url("plant", run, "GY", "P1", "BY"),
        url("comparison", other, run) + "?contract=GY",
    ]


def test_only_the_holder_and_the_areas_clerks_reach_a_contracts_pages(runs, client_of):
    pages = every_page_of_y(runs.shuseiho, runs.kakuho)
    client_of("y").post(pages[-1])
    run_jobs()
    pages += [url("month", DAY, "GY"), url("file", DAY, "GY", "pdf"), url("check", DAY, "GY")]
    for name, status in {"y": 200, "tokyo": 200, "x": 404, "member": 404, "kansai": 404}.items():
        client = client_of(name, "ja")
        assert {page: client.get(page).status_code for page in pages} == dict.fromkeys(pages, status)


@pytest.mark.parametrize("kind", ["is_trial", "is_held"])
def test_an_unpublished_run_is_for_clerks_though_it_shares_its_days_with_a_published_one(
    kind, runs, client_of
):
    pages = every_page_of_y(settle("tokyo", DAY, **{kind: True}), runs.kakuho)
    assert client_of("y").post(pages[-1]).status_code == 404
    client_of("tokyo").post(pages[-1])
    run_jobs()
    assert Comparison.objects.count() == 1
    for name, status in {"y": 404, "tokyo": 200}.items():
        assert {client_of(name).get(page).status_code for page in pages} == {status}


def test_what_does_not_exist_is_not_found(runs, client_of):
    client, run = client_of("tokyo"), runs.shuseiho
    pages = [
        *(url("explain-slot", run, "GY", DAY, slot) for slot in (0, 49)),
        url("explain-day", run, "GY", "2021-01-14"),
        url("explain", run, "nobody"),
        url("explain", 10**30, "GY"),
        url("month", "2021-02", "GY"),
        url("month", DAY, "GY") + "?stage=later",
        url("file", DAY, "GY", "exe"),
        url("allocations-file", run, "GY", "exe"),
        url("stages", "tokyo", DAY, "sokuho", "later"),
    ]
    assert {page: client.get(page).status_code for page in pages} == dict.fromkeys(pages, 404)
