import csv
import io

import pytest
from django.core.management import CommandError, call_command

from settlement.models import Run
from tests.settlement.scene import DAY, open_market, prices, readings
from tests.support.snapshots import scene_fixture
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
ONE_DAY = f"--area tokyo --stage shuseiho --from {DAY} --to {DAY}"


@scene_fixture(autouse=True)
def _market(db):
    open_market(groups={"B1": "GX"}, plants={"P1": ["B1"]}, retailers=["LA"])
    import_text(readings(P1=3, SLA=100), prices("10.5"))


def settle(arguments, *more):
    out, progress = io.StringIO(), io.StringIO()
    call_command("settle", *arguments.split(), *more, stdout=out, stderr=progress)
    return out.getvalue(), progress.getvalue()


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return [",".join(row[:7]) for row in csv.reader(file)]


def test_it_publishes_reports_and_exports(tmp_path):
    folder = tmp_path / "new" / "folder"
    out, progress = settle(ONE_DAY, "--export", folder)
    assert Run.objects.get().published_at
    assert "shortage: 4,800 kWh, 50,400 yen before tax" in out
    assert "Settling days: 1/1" in progress
    assert {path.name for path in folder.iterdir()} == {
        "allocations.csv",
        "charges.csv",
        "imbalances.csv",
        "sites.csv",
    }
    assert rows(folder / "charges.csv")[1:] == ["GX,0,0,0,144,1512,151", "LA,4800,50400,5040,0,0,0"]
    assert rows(folder / "allocations.csv")[1:] == [
        "P1,B1,2021-01-12,plan,0,0,0",
        "P1,B1,2021-01-12,allocated,3,3,3",
    ]
    assert "LA,2021-01-12,imbalance,-100,-100,-100,-100" in rows(folder / "imbalances.csv")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--area tokyo --stage kakuho", "Give either --month"),
        ("--area tokyo --stage kakuho --from 2021-01-12", "Give either --month"),
        ("--area tokyo --stage kakuho --month 2021-01 --to 2021-01-12", "Give either --month"),
        ("--area tokyo --stage kakuho --month 2021-13", "not a month"),
        ("--area tokyo --stage kakuho --from 2021-02-30 --to 2021-03-01", "not a date"),
        ("--area tokyo --stage kakuho --from 2021-01-13 --to 2021-01-12", "ends before it begins"),
        ("--area tokyo --stage final --month 2021-01", "invalid choice"),
        ("--area edo --stage kakuho --month 2021-01", "invalid choice"),
        ("--area kansai --stage kakuho --month 2021-01", "No contract is valid in kansai"),
    ],
)
def test_bad_arguments_start_no_run(arguments, message):
    with pytest.raises(CommandError, match=message):
        settle(arguments)
    assert not Run.objects.exists()


def test_a_month_with_gaps_lists_them_and_exports_nothing(tmp_path):
    with pytest.raises(
        CommandError, match="No reading for P1 on 2021-01-01 – 2021-01-11, 2021-01-13 – 2021-01-31"
    ):
        settle("--area tokyo --stage sokuho --month 2021-01", "--export", tmp_path)
    assert Run.objects.get().published_at is None
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_written_is_found_before_the_run(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(CommandError, match="file"):
        settle(ONE_DAY, "--export", tmp_path / "file")
    assert not Run.objects.exists()
