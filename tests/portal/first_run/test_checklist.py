import csv
import io
from datetime import date

import pytest
from django.utils import timezone

from portal.models import Role
from portal.queries.first_run import series_lacks
from portal.workflows.company.estimates import update_all_estimates
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.formats.cells import unquote
from tests.portal.first_run import scene
from tests.portal.first_run.scene import BOTH, DAYS
from tests.support.api import Program, upload
from tests.support.forms import PageForm, parse, words
from tests.support.world import import_text, make_user, run_jobs

NEGAWATT = [
    "contract,trade_type,scheme,dispatch_ok,supply_management_ok,data_protection_ok\n"
    "N,1-2,direct,yes,yes,yes\n",
    "contract,retailer,basis,yen_per_kwh,valid_from,valid_to\nN,0001,market,,2020-01-01,\n",
    "group,contract,name,demand_contract,retailer,method\nN1,N,Shops,X,0001,1\n",
    "group,supply_point,valid_from,valid_to\nN1,09,2020-01-01,\n",
]


@pytest.fixture
def program(founder):
    Role.objects.create(user=founder, kind="staff", party="0002")
    return Program(founder)


def missing(program, **query):
    """Maps each step that is not done to what it lacks, or else to its state."""
    steps = program.get("first-run/", **query)["steps"]
    return {
        step["name"]: [lack["message"] for lack in step["missing"]] or step["state"]
        for step in steps
        if step["state"] != "done"
    }


def template(program, kind):
    text = program.get(f"first-run/templates/{kind}/file/", format="csv").decode("utf-8-sig")
    return [",".join(map(unquote, row)).rstrip(",") for row in csv.reader(io.StringIO(text))][1:]


def estimate():
    update_all_estimates(now=timezone.now())


def test_each_step_says_what_it_lacks_until_there_is_a_statement(program, founder, sign_in):
    client = sign_in(founder)
    assert missing(program)["company"] == ["Your company is not entered yet."]
    import_text(scene.COMPANY)
    assert missing(program)["contracts"] == ["Your company has no contract yet."]
    import_text(scene.CONTRACT, *scene.SELLER)
    assert missing(program) == {
        "points": [f"L (Tokyo) has no supply points on {BOTH}."],
        "loss_rates": "waiting",
        "plans": [f"L (Tokyo) has no plan for {BOTH}."],
        "readings": "waiting",
        "prices": [f"Tokyo: imbalance prices are missing for {BOTH}."],
        "statement": "waiting",
    }
    assert template(program, "supply_points") == [",,,L,0002"]
    assert template(program, "plans")[:2] == [f"L,{DAYS[0]},demand", f"L,{DAYS[0]},purchase"]

    import_text(scene.POINTS, f"area,voltage,percent,valid_from\ntokyo,high,0,{DAYS[1]}\n", scene.plans())
    lacks = missing(program)
    assert lacks["loss_rates"] == [
        f"Tokyo, Low voltage: no loss rate from {DAYS[1]}.",
        f"Tokyo, High voltage: no loss rate from {DAYS[0]} until {DAYS[1]}.",
    ]
    assert lacks["plans"] == [
        f"L (Tokyo) has no exchange result for its spot purchase on {BOTH}. "
        "Without one, the trade counts as 0."
    ]
    assert lacks["readings"] == [f"Tokyo: no readings for {BOTH}."]
    assert template(program, "exchange") == [f"L,{day},spot,purchase" for day in DAYS]
    assert template(program, "meters") == [
        f"01,{DAYS[0]},final",
        f"01,{DAYS[1]},final",
        f"02,{DAYS[1]},final",
    ]

    import_text(scene.LOSS_RATES, scene.exchange(), scene.readings("01"), scene.prices(DAYS[:1]))
    assert missing(program) == {
        "readings": [f"Tokyo: readings of 02 are missing or incomplete on {DAYS[1]}."],
        "prices": [f"Tokyo: imbalance prices are missing for {DAYS[1]}."],
        "statement": "waiting",
    }
    assert template(program, "meters") == [f"02,{DAYS[1]},final"]
    import_text(*scene.everything())
    assert client.get("/")["Location"] == "/first-run/"
    assert "being worked out" in words(parse(client.get("/first-run/")))

    estimate()
    assert missing(program) == {}
    assert client.get("/")["Location"] != "/first-run/"
    link = parse(client.get("/first-run/")).select_one("#statement a")["href"]
    assert (link, client.get(link).status_code) == ("/statements/months/2026-07/L/", 200)


def test_a_withdrawal_brings_its_step_back(program, founder, sign_in):
    import_text(*scene.MASTER, scene.plans(), scene.readings("01"), scene.readings("02", DAYS[1:]))
    exchange, prices = import_text(scene.exchange()), import_text(scene.prices())

    def withdraw(outcome):
        withdraw_import(outcome.change.number, actor=OPERATOR, now=timezone.now(), reason="Wrong")
        estimate()

    estimate()
    withdraw(exchange)
    assert "plans" in missing(program)
    withdraw(prices)
    assert list(missing(program)) == ["plans", "prices", "statement"]
    assert sign_in(founder).get("/")["Location"] == "/first-run/"


def test_a_failed_bid_is_not_a_missing_file(program):
    import_text(*scene.MASTER, scene.plans(), scene.exchange(DAYS[:1]).replace("purchase", "sale"))
    [lack] = program.get("first-run/")["steps"][4]["missing"]
    assert (lack["kind"], lack["dates"]) == ("exchange", [DAYS[1]])
    import_text(scene.series("contract,date,market,side", {"L,{},spot,purchase": 0}, DAYS[1:]))
    assert "plans" not in missing(program)


def test_a_statement_with_filled_readings_is_marked_and_a_large_area_is_not_unpacked(program, monkeypatch):
    monkeypatch.setattr(series_lacks, "FEW_POINTS", 1)
    monkeypatch.setattr(series_lacks, "Markets", None)
    import_text(*scene.MASTER, scene.plans(), scene.exchange(), scene.prices(), scene.readings("01"))
    assert missing(program)["readings"] == [f"Tokyo: 1 or more supply points have no readings on {DAYS[1]}."]
    import_text(scene.readings("02", DAYS[1:]).replace(",45\n", ",\n"))
    estimate()
    assert missing(program) == {
        "readings": [f"Tokyo: some readings are missing on {DAYS[1]}. The estimate has filled them in."]
    }
    assert program.get("first-run/")["statements"][0]["is_incomplete"]


def test_a_generator_needs_groups_plants_and_spot_prices_but_no_loss_rates(program):
    import_text(scene.COMPANY, scene.CONTRACT.replace("demand", "generation"))
    lacks = missing(program)
    assert lacks["points"] == [
        f"L (Tokyo) has no generation group on {BOTH}.",
        f"L (Tokyo) has no plants on {BOTH}.",
    ]
    assert lacks["loss_rates"] == "not_needed"
    import_text("group,contract,name,scheme\nF,L,Solar,fit1\n", scene.prices())
    assert template(program, "plants") == [",,F"]
    [spot] = missing(program)["prices"]
    assert BOTH in spot
    assert "spot_summary_2026.csv" in spot
    assert template(program, "spot_prices") == [f"{day},tokyo" for day in DAYS]


def test_an_aggregator_needs_rates_and_readings_only_for_its_sites(program):
    contracts = scene.CONTRACT.replace("L,0002,demand", "N,0002,suppression")
    points = f"{scene.POINT_HEADINGS}09,Site,high,X,0001,2020-01-01,\n08,Other,low,X,0001,2020-01-01,\n"
    import_text(scene.COMPANY, scene.SELLER[0], contracts + "X,0001,demand,tokyo,2020-01-01,,yes\n", points)
    kinds = [lack["kind"] for lack in program.get("first-run/")["steps"][2]["missing"]]
    assert kinds == ["suppression_terms", "adjustment_agreements", "suppression_groups", "suppression_sites"]
    import_text(*NEGAWATT, scene.readings("09", DAYS[:1]))
    lacks = missing(program)
    assert "points" not in lacks
    assert lacks["loss_rates"] == [f"Tokyo, High voltage: no loss rate from {DAYS[0]}."]
    assert lacks["readings"] == [f"Tokyo: no readings for {DAYS[1]}."]
    assert template(program, "meters") == [f"09,{DAYS[1]},final"]


def test_the_month_follows_the_contracts_and_then_the_data(program):
    def month():
        return program.get("first-run/")["month"]

    assert month() == "2026-07"
    import_text(scene.COMPANY, f"{scene.CONTRACT_HEADINGS}L,0002,demand,tokyo,2026-10-01,,no\n")
    assert (month(), missing(program)["plans"]) == ("2026-10", "waiting")
    assert missing(program, month="2026-07")["contracts"] == [
        "None of your contracts is valid in this month."
    ]
    import_text(f"{scene.CONTRACT_HEADINGS}L,0002,demand,tokyo,2020-01-01,,no\n", *scene.SELLER)
    import_text(scene.plans([date(2021, 1, 5), date(2026, 8, 1)]))
    assert month() == "2021-01"


def test_an_upload_leads_back_to_the_chosen_month(program, founder, sign_in):
    import_text(scene.COMPANY, scene.CONTRACT)
    client = sign_in(founder)
    form = PageForm.at(client, "/first-run/?month=2026-06", "Check the files")
    preview = form.fill(files=upload(scene.POINTS)).send()["Location"]
    run_jobs()
    PageForm.at(client, preview, "Save the import").send()
    run_jobs()
    assert parse(client.get(preview)).select_one("a.primary")["href"] == "/first-run/?month=2026-06"


def test_only_the_company_has_the_checklist(founder, sign_in, settings):
    import_text(*scene.MASTER)
    for user in (make_user("member", retailer=["0002"]), make_user("seller", staff=["0001"])):
        for page in ("", "company/", "contract/", "loss-rates/", "templates/plans/"):
            assert sign_in(user).get(f"/first-run/{page}").status_code == 403
        Program(user).get("first-run/", 403)
    settings.IS_PARTICIPANT = False
    assert sign_in(founder).get("/first-run/company/").status_code == 404
