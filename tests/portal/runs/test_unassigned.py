"""Readings that belong to no contract. A day has 5,529.6 kWh at 0301, 1,920 at 0302 and 336 at P2."""

import pytest
from django.utils import timezone

from portal.models import Job
from portal.workflows.files.imports import withdraw_import
from settlement.actors import OPERATOR
from settlement.models import DayResult, Run
from settlement.queries.unassigned import unassigned_readings
from tests.support import small_area as small
from tests.support.api import Program
from tests.support.reading import text
from tests.support.small_area import DAY, NEXT_DAY
from tests.support.world import command, import_text, make_user, settle

CONTRACTS = "contract,party,kind,area,valid_from,valid_to\n"
POINTS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
ENDED = f"{CONTRACTS}007,0003,demand,tokyo,2016-04-01,{DAY}\n"


@pytest.fixture(autouse=True)
def _market(db):
    small.load(DAY, NEXT_DAY)


def found(run):
    return [
        (p.point, p.contract, p.cause, p.first_date, p.days, p.wh) for p in unassigned_readings(run).points
    ]


def test_an_ended_contracts_load_is_reported_wherever_the_run_is_shown(sign_in, tmp_path):
    before = settle("tokyo", DAY, NEXT_DAY, "kakuho")
    import_text(ENDED)
    settle("tokyo", DAY, NEXT_DAY, "kakuho", is_trial=True)
    stored = DayResult.objects.count()
    printed = command(
        "settle",
        "--area=tokyo",
        "--stage=kakuho",
        f"--from={DAY}",
        f"--to={NEXT_DAY}",
        f"--export={tmp_path}",
    )
    assert DayResult.objects.count() == stored
    warning = "7,450 kWh of readings belong to no contract"
    assert warning in printed
    assert "0301 (007), 2021-01-13 to 2021-01-13: 5,530 kWh" in printed
    rows = (tmp_path / "unassigned.csv").read_text().splitlines()
    assert rows[2] == "0302,Homes,007,contract_not_in_force,2021-01-13,2021-01-13,1,1920000,1920"

    run, user = Run.objects.latest("pk"), make_user("clerk", clerk=["tokyo"])
    clerk, program, job = sign_in(user), Program(user), Job.objects.get(key=f"run:{run.pk}")
    for page in (f"/runs/{run.pk}/", f"/billing/timeline/runs/{run.pk}/", f"/jobs/{job.pk}/"):
        assert all(words in text(clerk.get(page)) for words in (warning, "0301 Factory"))
    assert b"1920000" in clerk.get(f"/runs/{run.pk}/unassigned.csv").getvalue()
    assert [program.get(f"runs/{one.pk}/")["unassigned_kwh"] for one in (before, run)] == [0, 7450]
    assert [row["kwh"] for row in program.get(f"runs/{run.pk}/unassigned/")["results"]] == [5530, 1920]
    assert "no contract" not in text(clerk.get(f"/runs/{before.pk}/"))
    command("verify")


def test_a_plant_counts_only_if_no_buyer_is_left():
    import_text(f"{CONTRACTS}GY,0002,generation,tokyo,2016-04-01,{DAY}\n")
    assert found(settle("tokyo", DAY, NEXT_DAY, "kakuho")) == [
        ("P2", "GY", "contract_not_in_force", NEXT_DAY, 1, 336_000)
    ]


def test_a_point_that_has_ended_counts_with_its_estimates_unless_it_reads_zero():
    later = NEXT_DAY.replace(day=14)
    import_text(
        f"{POINTS}0301,Factory,high,007,0003,2016-04-01,{NEXT_DAY}\n0302,Homes,low,007,0004,2016-04-01,{NEXT_DAY}\n",
        small.meters({"P1": 0, "P2": 0, "0301": 0}, later),
        small.meters({"0301": 7, "0302": 2}, later, "estimate"),
        small.prices(10, 8, later),
    )
    assert found(settle("tokyo", DAY, later, "sokuho")) == [
        ("0302", "007", "point_not_in_force", later, 1, 96_000)
    ]


def test_a_withdrawn_points_readings_are_reported():
    point = import_text(f"{POINTS}0303,Kiosk,low,007,0003,2016-04-01,\n").change
    import_text(small.meters({"0303": 1}))
    withdraw_import(point.number, actor=OPERATOR, now=timezone.now(), reason="Not ours")
    assert found(settle("tokyo", DAY)) == [("0303", "", "no_master_row", DAY, 1, 48_000)]
