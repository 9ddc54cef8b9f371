"""Filling gaps in 速報. The small area has four points, and 0302 belongs to the member retailer 0004."""

import csv
from datetime import date, timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone, translation

from billing.queries.outdated import is_revised
from portal.catalogue import CATALOGUE
from portal.models import Notice
from portal.queries.runs.drafts import why_outdated
from portal.workflows.runs.publishing import publish_run
from settlement.actors import OPERATOR
from settlement.models import Run
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account
from settlement.queries.exports import allocation_rows, charge_rows, imbalance_rows
from settlement.queries.filled import filled_shares
from settlement.queries.filled_lists import area_share, filled_rows
from tests.support import small_area as small
from tests.support import small_special as special
from tests.support.api import Program
from tests.support.forms import PageForm
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text, make_user, run_jobs, settle

DAY = date(2021, 2, 3)
ONE_DAY = ["settle", "--area", "tokyo", "--from", DAY, "--to", DAY, "--stage"]
RUN = {"area": "tokyo", "first_date": str(DAY), "last_date": str(DAY), "stage": "sokuho", "ending": "publish"}


def without(*points, day=DAY):
    readings = {point: kwh for point, kwh in small.READINGS.items() if point not in points}
    return small.plans(small.PLANS, day), small.meters(readings, day), small.prices(10, 8, day)


def earlier(days, kwh, point="0302", quality="final"):
    return small.meters({point: kwh}, DAY - timedelta(days=days), quality)


def fill(first=DAY, last=DAY, **options):
    return settle("tokyo", first, last, "sokuho", fills_gaps=True, **options)


def actual(run, group):
    """The first slot, on the run's last day."""
    return [row[3] for row in imbalance_rows(run) if (row[0], row[2]) == (group, "actual")][-1]


def sources(run):
    return [(*row[:4], str(row[4])) for row in filled_rows(run)][1:]


@scene_fixture
def master(db):
    import_text(*small.MASTER)


@scene_fixture
def dead_meter(db):
    import_text(*small.MASTER, *without("0302"), earlier(7, 16))


@pytest.mark.parametrize(
    ("loaded", "source", "load"),
    [
        ([earlier(1, 8), earlier(7, 16, quality="estimate")], ("copied", "2021-01-27", "16"), 140),
        ([earlier(3, 8), earlier(14, 24), earlier(-1, 80)], ("copied", "2021-01-31", "8"), 130),
        ([earlier(14, 24)], ("copied", "2021-01-20", "24"), 150),
        ([earlier(15, 24)], ("zero", "", "0"), 120),
    ],
)
def test_a_supply_point_takes_last_week_else_the_latest_of_14_days_else_0(master, loaded, source, load):
    import_text(*without("0302"), *loaded)
    run = fill()
    assert (sources(run), actual(run, "007")) == ([("0302", str(DAY), *source)], load)


def test_each_slot_is_filled_by_itself_and_loaded_ones_stay(master):
    def first_slots(day, *cells):
        return small.meters({"0302": "x"}, day).replace(",".join("x" * 48), ",".join([*cells, *["4"] * 45]))

    week_ago = DAY - timedelta(days=7)
    import_text(
        *without("0302"), first_slots(DAY, "", "", "1"), first_slots(week_ago, "2.5", "", "9"), earlier(2, 8)
    )
    run = fill()
    assert [tuple(map(str, row[3:7])) for row in filled_rows(run)][1:] == [
        ("2021-02-01", "", "8", ""),
        ("2021-01-27", "2.5", "", ""),
    ]
    assert (area_share(run)[:2], str(area_share(run).percent)) == ((2, 192), "1.05")


def test_a_filled_reading_is_never_copied(master):
    before = DAY - timedelta(days=1)
    import_text(*without("0302", day=before), *without("0302"), earlier(15, 24))
    assert [row[1:] for row in sources(fill(before))] == [
        (str(before), "copied", "2021-01-19", "24"),
        (str(DAY), "zero", "", "0"),
    ]


def test_a_shared_plant_takes_the_sum_of_its_buyers_plans_and_both_are_told(master):
    import_text(*without("P1"), earlier(7, 999, "P1"))
    import_text(small.plans([("GY", "generation,BY,P1,,99,", 50)], DAY))
    run = fill()
    assert sources(run) == [("P1", str(DAY), "plans", "", "350")]
    allocated = {row[:2]: row[4] for row in allocation_rows(run) if row[3] == "allocated"}
    assert allocated == {("P1", "BX"): 300, ("P1", "BY"): 50, ("P2", "BY"): 7}
    told = {notice.party: notice.params.get("shares") for notice in Notice.objects.filter(topic="results")}
    assert told == {"0001": "GX 100.00%", "0002": "GY 50.00%", "0003": None, "0004": None}


def test_filling_comes_before_a_split(master):
    import_text(*special.BASE_SUPPLIER, *without("0301"), earlier(7, 96, "0301"))
    import_text(special.split(24, day=DAY))
    run = fill()
    assert (actual(run, "LBASE"), actual(run, "007")) == (25, 75 + 50)
    assert Notice.objects.get(topic="results", party="0005").params["shares"] == "LBASE 100.00%"


def test_the_command_lists_the_points_and_real_readings_replace_them(dead_meter, tmp_path):
    with pytest.raises(CommandError, match=r"No reading for 0302 on 2021-02-03.\n.* add --fill"):
        command(*ONE_DAY, "sokuho")
    out = command(*ONE_DAY, "sokuho", "--fill", "--export", tmp_path)
    assert "Filled 25.00% of the readings: 48 of 192 half hours. Points: 1." in out
    assert "0302, 2021-02-03: 48 half hours, 768 kWh, copied" in out
    rows = list(csv.reader((tmp_path / "filled.csv").read_text(encoding="utf-8").splitlines()))
    assert rows[1:] == [["0302", "2021-02-03", "copied", "2021-01-27", *["16"] * 48]]

    import_text(small.meters({"0302": 40}, DAY))
    assert "Filled" not in command(*ONE_DAY, "sokuho", "--export", tmp_path)
    assert not (tmp_path / "filled.csv").exists()
    assert actual(Run.objects.latest("pk"), "007") == 170
    assert "Confirmed. Runs: 2." in command("verify")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["kakuho"], "only in the early report"),
        (["shuseiho", "--bill"], "Nothing filled is ever billed"),
        (["sokuho", "--bill"], "Nothing filled is ever billed"),
    ],
)
def test_only_the_early_report_is_filled(dead_meter, words, message):
    with pytest.raises(CommandError, match=message):
        command(*ONE_DAY, *words, "--fill")
    assert not Run.objects.exists()


def test_an_ordinary_run_never_reuses_a_filled_day(dead_meter):
    fill()
    with pytest.raises(Refused, match="No reading for 0302"):
        settle("tokyo", DAY, stage="sokuho")


def test_a_filled_day_rests_on_the_14_days_before_it_in_the_last_month_too(dead_meter):
    run = fill(is_held=True)
    import_text(earlier(15, 1), earlier(-1, 1))
    assert why_outdated(run) == []
    import_text(earlier(7, 32))
    assert "Meter readings: last changed by operator" in str(why_outdated(run)[1])
    with pytest.raises(Refused, match="its inputs have changed"):
        publish_run(run, actor=OPERATOR, now=timezone.now())
    assert actual(fill(), "007") == 160
    assert "Confirmed. Runs: 2." in command("verify")


def test_a_day_that_needed_no_filling_rests_on_no_earlier_day(master):
    import_text(*without())
    run = fill()
    import_text(earlier(7, 32))
    assert not is_revised(run, latest_number(), extra=CATALOGUE.extra)
    assert area_share(run) is None


def test_a_stopped_run_offers_to_fill_and_the_pages_give_the_share(dead_meter, sign_in):
    client = sign_in(make_user("clerk", clerk=["tokyo"]))
    stopped = client.post("/runs/new/", RUN | {"ending": "trial"}).url
    run_jobs()
    again = f"/runs/new/?area=tokyo&stage=sokuho&first_date={DAY}&last_date={DAY}&ending=trial&fills_gaps=on"
    assert again.replace("&", "&amp;") in client.get(stopped).text
    PageForm.at(client, again, "Start the run").send()
    run_jobs()
    run = Run.objects.latest("pk")
    assert run.fills_gaps
    assert run.is_trial
    page = client.get(f"/runs/{run.pk}/").text
    assert "48 of 192 half hours" in page
    assert "50.00% of readings filled" in page  # Of 007's two points.
    assert "25.00% of readings filled" in client.get("/runs/").text
    assert (
        "only in the early report"
        in client.post("/runs/new/", RUN | {"stage": "kakuho", "fills_gaps": "on"}).text
    )


def test_the_api_fills_and_a_run_that_will_stop_is_no_duplicate(dead_meter):
    clerk, body = Program(make_user("clerk", clerk=["tokyo"])), RUN | {"refuse_duplicate": True}
    clerk.post("runs/", 202, body)
    pk = clerk.post("runs/", 202, body | {"fills_gaps": True})["run"]["id"]
    run_jobs()
    clerk.post("runs/", 409, body | {"fills_gaps": True})
    share = {"percent": "25.00", "filled": 48, "readings": 192}
    assert clerk.get(f"runs/{pk}/")["filled"] == share
    assert [run["filled"] for run in clerk.get("runs/")["results"]] == [share, None]
    assert clerk.get(f"runs/{pk}/days/")["results"][0]["filled"] == share
    for name, field in (("charges", "filled"), ("movements", "after_filled")):
        rows = clerk.get(f"runs/{pk}/{name}/")["results"]
        assert {row["contract"]: row[field]["percent"] for row in rows if row[field]} == {"007": "50.00"}
    assert clerk.get(f"runs/{pk}/filled/")["results"] == [
        {"point": "0302", "dates": [str(DAY)], "readings": 48, "wh": 768_000, "methods": ["copied"]}
    ]
    clerk.post("runs/", 202, body)


def test_a_members_amount_rests_on_the_holders_filled_point_which_it_is_not_shown(master):
    import_text(*without("0301"), earlier(7, 16, "0301"))
    run, member = fill(), Program(make_user("member", retailer=["0004"]))
    share = {"percent": "50.00", "filled": 48, "readings": 96}
    statement = member.get("statements/2021-02/007/")
    assert [statement["filled"], statement["days"][0]["filled"]] == [share, share]
    assert "0301" not in str(statement)
    assert filled_shares(run.days.all())[Account("007", "0003", "0004")] == (48, 96, ())


def test_each_party_is_told_its_contracts_share(dead_meter, sign_in):
    fill()
    with translation.override("ja"):
        assert Notice.objects.get(topic="results", party="0004").text == (
            "2021-02-03～2021-02-03 の速報を公開しました。"
            "欠測した計量値を推定値で補完しています（契約ごとの計量値に占める割合：007 50.00%）。"
        )
    for party, percent in (("0001", None), ("0003", "50.00"), ("0004", "50.00")):
        user = make_user(party, staff=[party], retailer=[party])
        month = Program(user).get("areas/tokyo/months/2021-02/")
        assert [row["filled"] and row["filled"]["percent"] for row in month["figures"]] == [percent]
        assert month["steps"][1]["filled"] is None
        page = sign_in(user).get("/billing/timeline/tokyo/2021-02/").text
        assert (
            page.count("of readings filled") == page.count(f"{percent}% of readings filled") == bool(percent)
        )


def test_fit3_is_reported_for_the_area_and_is_in_no_charge(master, sign_in):
    import_text(*without())
    import_text(special.scheme("BY", "GY", "fit3"))
    assert "not billed: 0 kWh of shortage and 5,136 kWh of surplus" in command(*ONE_DAY, "sokuho")
    run, user = Run.objects.get(), make_user("clerk", clerk=["tokyo"])
    assert ("GY", 0, 0, 0, 0, 0, 0) in charge_rows(run)
    day = Program(user).get(f"runs/{run.pk}/days/")["results"][0]
    assert (day["surplus_kwh"], day["unbilled"]) == (5136, {"shortage_kwh": 0, "surplus_kwh": 5136})
    for url in (f"/runs/{run.pk}/", f"/billing/timeline/runs/{run.pk}/", "/billing/timeline/tokyo/2021-02/"):
        assert "5,136" in sign_in(user).get(url).text


def test_a_stopped_run_says_why_in_japanese_alone(db):
    import_text(*small.MASTER[:-1], *without()[:2])
    with pytest.raises(Refused) as stopped:
        settle("tokyo", DAY)
    with pytest.raises(Refused) as refused:
        settle("tokyo", date(2016, 1, 1))
    with translation.override("ja"):
        lines = f"{stopped.value}\n{refused.value}".splitlines()
    assert len(lines) == 5
    assert not [line for line in lines if any(c.isascii() and c.isalpha() for c in line)]
