import numpy as np
import pytest

from forecasting.queries.temperatures import temperatures as stored
from portal.queries.files.downloads import FileOptions, export_file
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.forecasting.scene import NOW, day, master, point, temperatures
from tests.support.api import Program
from tests.support.world import import_text, make_user, run_jobs

pytestmark = pytest.mark.django_db
LIST = "area,date,time,temperature_kind,temperature\n"


def degrees():
    """Observed and forecast, for today and tomorrow."""
    return stored(latest_number(), "tokyo", day(0), day(1))


def test_frost_and_blanks_are_told_apart():
    import_text(temperatures("observed", {0: [-0.1, "", -12.345, 0] * 12}))
    assert degrees()[0, 0, :4] == pytest.approx([-0.1, np.nan, -12.35, 0], nan_ok=True, abs=0.011)


def test_a_list_from_one_to_twenty_four_oclock_fills_one_day():
    moments = [f"{day(0):%Y/%m/%d} {hour}:00" for hour in range(1, 24)] + [f"{day(1):%Y/%m/%d} 0:00:00"]
    lines = (f"{moment},{hour - 3},東京,予報,8\n" for hour, moment in enumerate(moments, 1))
    import_text(("年月日時,気温（℃）,エリア,気温区分,品質情報\n" + "".join(lines)).encode("cp932"))
    assert degrees()[1, 0, 1::2].tolist() == list(range(-2, 22))
    assert np.isfinite(degrees()).sum() == 24


def test_a_closing_midnight_leaves_the_next_day_alone():
    import_text(temperatures("observed", {1: 20}))
    import_text(LIST + "".join(f"tokyo,{day(0)},{hour}:00,observed,{hour}\n" for hour in range(0, 25, 3)))
    assert degrees()[0, 0, ::6].tolist() == list(range(0, 24, 3))
    assert (degrees()[0, 1] == 20).all()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (f"{LIST}tokyo,{day(0)},1:00,observed,95\n", 'row 2, column temperature, value "95"'),
        (f"{LIST}tokyo,{day(0)},1:10,observed,9\n", "not a half hour"),
        (f"{LIST}tokyo,{day(0)},1:00,observed,9\ntokyo,{day(0)},1:00,observed,8\n", "Row 2 has this date"),
        (f"date,time,temperature_kind,temperature\n{day(0)},1:00,observed,9\n", "needs each of these"),
        (temperatures("observed", {0: 95}), 'value "95"'),
    ],
)
def test_a_bad_file_is_refused_with_its_place(text, said):
    with pytest.raises(Refused, match=said):
        import_text(text)


@pytest.mark.parametrize(("as_csv", "language"), [(True, "en"), (True, "ja"), (False, "ja")])
def test_an_export_imports_again_unchanged(as_csv, language):
    import_text(temperatures("observed", {0: [-0.1, "", -12.3, 31] * 12}), temperatures("forecast", {0: -4}))
    options = FileOptions(as_csv, language, NOW)
    file = export_file(make_user("clerk", clerk=["tokyo"]), "temperatures", day(0), day(0), options)
    outcome = import_text(file.content if isinstance(file.content, bytes) else b"".join(file.content))
    assert (outcome.change, outcome.counts["temperatures"].unchanged) == (None, 2)


def test_in_an_operators_portal_only_the_areas_clerks_load_them():
    import_text(*master(point("A")))
    text = temperatures("forecast", {0: 20})
    Program(make_user("staff", staff=["2"])).upload("imports/", 403, text)
    Program(make_user("west", clerk=["kansai"])).upload("imports/", 202, text)
    run_jobs()
    assert np.isnan(degrees()).all()
    Program(make_user("east", clerk=["tokyo"])).upload("imports/", 202, text)
    run_jobs()
    assert (degrees()[1, 0] == 20).all()


def test_readings_with_a_column_of_temperatures_are_still_readings():
    lines = (f"A,{day(0)},{slot},final,5,東京,21.5\n" for slot in range(1, 49))
    outcome = import_text(*master(point("A")), "point,date,slot,quality,kWh,エリア,気温\n" + "".join(lines))
    assert outcome.counts["meters"].added == 1
