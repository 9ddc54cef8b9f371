"""The TSOs' files of actuals, and the portal's own layouts."""

import csv
from datetime import date

import pytest
from django.utils import translation

from pricing.formats.market_actuals import TSO_ACTUALS, area_in_name
from settlement.problems import Problems, Refused
from tests.portal.market import scene
from tests.portal.market.scene import DAY, at, shown
from tests.support.api import Program
from tests.support.world import import_paths, import_text, make_user

HEADING = "単位[MW平均],,,供給力\nDATE,TIME,エリア需要,太陽光発電実績,風力発電実績,連系線,合計\n"


def read(text, name="eria_jukyu_202607_09.csv"):
    problems = Problems()
    [records] = TSO_ACTUALS.read(name, enumerate(csv.reader(text.splitlines()), 1), problems)
    problems.refuse_if_any()
    return records


def test_every_real_file_has_every_slot_and_its_demand(shared):
    paths = sorted((shared / "data/load/tepco").glob("eria_jukyu_*.csv"))
    assert len(paths) == 10
    for path in paths:
        text = path.read_text(encoding="utf-8")
        records = read(text, path.name)
        assert records.values.min() >= 0
        demands = [1000 * int(line.split(",")[2]) for line in text.splitlines()[2:]]
        assert records.values[::3].ravel().tolist() == demands


def test_a_real_file_is_recognised_in_either_encoding(db, shared, tmp_path):
    path = shared / "data/load/tepco/eria_jukyu_202504_03.csv"
    assert import_paths(path).change
    totals = shown(at(0, 0), day=date(2025, 4, 1)).totals
    assert [total.actual[0] for total in totals.values()] == [28_819_000, 25_022_000, 101_000]
    copy = tmp_path / "東京 4月.csv"
    copy.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode("cp932"))
    assert import_paths(copy).change is None


@pytest.mark.parametrize("year", [2021, 2022])
def test_the_hourly_demand_file_is_told_which_file_is_wanted(db, shared, year):
    with translation.override("en"), pytest.raises(Refused, match=r"row 3.*by the hour.*eria_jukyu"):
        import_paths(shared / f"data/load/tepco/juyo-{year}.csv")


def test_the_area_comes_from_the_name():
    names = "eria_jukyu_202504_10 (1).csv", "20260701_hokkaido_jukyu.csv", "1.csv", "tokyo-kansai.csv"
    assert list(map(area_in_name, names)) == ["okinawa", "hokkaido", None, None]
    with pytest.raises(Refused, match="which area"):
        read(HEADING, "1.csv")


def test_times_that_run_to_midnight_are_ends_and_days_to_come_are_left_out():
    records = read(f"{HEADING}20260701,0:30,9,-1,0,-2,9\n20260701,24:00,8,1,2,3,8\n20260702,0:30,,,,,\n")
    assert {row[:2] for row in records.rows} == {("kyushu", DAY)}
    assert records.values[:, [0, 1, 47]].tolist() == [[9000, -1, 8000], [11000, -1, 5000], [0, -1, 3000]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEADING.replace("MW平均", "万kWh"), "row 1.*MW平均"),
        (HEADING.replace(",合計", ""), "row 2.*合計"),
        (f"{HEADING}2026/7/1,0:15,1,1,1,1,1\n", "row 3.*half hour"),
        (f"{HEADING}2026/7/1,0:00,x,1,1,1,1\n", "row 3.*not a number"),
        (HEADING + "2026/7/1,0:00,1,1,1,1,1\n" * 2, "row 4.*Row 3"),
        (f"{HEADING}2026/7/1,0:00,1,1,1,1,1\n2026/7/1,24:00,1,1,1,1,1\n", "row 4.*starts or ends"),
    ],
)
def test_a_bad_file_of_actuals(text, cause):
    with translation.override("en"), pytest.raises(Refused, match=cause):
        read(text)


def test_rows_that_make_no_sense_are_refused(db):
    for text, cause in {
        scene.forecasts("generation", week_ahead=1): "Only demand",
        scene.capacity("tokyo", "tokyo", 1): "two different areas",
        scene.outage("A/B", 1): "without a slash",
    }.items():
        with translation.override("en"), pytest.raises(Refused, match=cause):
            import_text(text)


def test_a_clerk_of_the_area_exports_and_withdraws_each_kind(db):
    clerk, far = (Program(make_user(area, clerk=[area])) for area in ("tokyo", "kyushu"))
    files = {
        "area_actuals": scene.actuals(demand=[30000.5, ""]),
        "area_forecasts": scene.forecasts("solar_wind", day_ahead=7),
        "margin_forecasts": scene.margin_forecasts(week_ahead=["", -0.01, 8.55, ""]),
        "free_capacity": scene.capacity("tohoku", "tokyo", 500),
        "outages": scene.outage("=千葉 1号", 600),
    }
    empty = shown(at(1, 0))
    import_text(*files.values())
    for kind, text in files.items():
        period = {"first_date": DAY, "last_date": DAY, "format": "csv"}
        exported = clerk.get(f"inputs/{kind}/file/", **period)
        assert [len(one.splitlines()) for one in (exported, far.get(f"inputs/{kind}/file/", **period))] == [
            2,
            1,
        ]
        assert import_text(exported).change is None
        heading, row = (line.split(",")[:-48] for line in text.splitlines())
        clerk.post(
            f"inputs/{kind}/withdraw/", body={"key": dict(zip(heading, row, strict=True)), "reason": "Wrong"}
        )
    assert shown(at(1, 0)) == empty


def test_a_plants_file_without_energy_sources_blanks_none(parties):
    older = "plant,name,group,valid_from,valid_to\n{},Renamed,BA,2020-01-01,\n"
    import_text(older.format("TA"))
    with pytest.raises(Refused, match="energy_source is left out"):
        import_text(older.format("SA"))
