"""manage.py forecast."""

import csv

import numpy as np
import pytest
from django.core.management.base import CommandError

from forecasting.models import Forecast, LoadSums
from settlement.models import PlanVersion
from tests.forecasting.scene import SHAPE, day, load, meters, point, rows
from tests.support.snapshots import scene_fixture
from tests.support.world import command, import_text


@scene_fixture
def loaded(db):
    load([point("A"), point("B", contract="M", retailer=4)], rows("A", 96, -40, slots=20), loss=4)


@pytest.fixture
def forecast(tmp_path):
    def run(offset=0, contract="L", export=tmp_path / "new" / "plan.csv"):
        said = command("forecast", "--contract", contract, "--date", day(offset), "--export", export)
        (row,) = csv.DictReader(export.read_text().splitlines())
        return np.array([int(row[str(slot)]) for slot in range(1, 49)]), said

    return run


def test_it_writes_a_demand_line_with_losses_that_imports_as_a_plan(loaded, forecast, tmp_path):
    kwh, said = forecast()
    assert kwh == pytest.approx(100 * SHAPE, rel=0.01)
    assert f"from readings up to {day(-1)} 10:00" in said
    assert "Warning" not in said
    assert not any(model.objects.exists() for model in (Forecast, LoadSums, PlanVersion))
    import_text((tmp_path / "new" / "plan.csv").read_text())
    assert PlanVersion.objects.values_list("contract", "date", "lines").get() == ("L", day(0), 1)


def test_later_days_never_count_and_no_reading_is_copied_out(loaded, forecast):
    before, _ = forecast()
    import_text(meters(rows("A", 500, 1, 9)))
    assert (forecast()[0] == before).all()
    import_text(meters(rows("A", 120, 0, 0, slots=24)))
    kwh, said = forecast()
    assert (kwh[:24] == before[:24]).all()
    assert kwh[24] > before[24]
    assert f"from readings up to {day(0)} 12:00" in said
    assert "has readings up to slot 24" in said
    import_text(meters(rows("A", 120, 0, 0)))
    assert (forecast()[0] == before).all()


def test_a_short_history_gets_a_warning(loaded, forecast):
    assert "Days of readings used: 3." in forecast(-37)[1]


@pytest.mark.parametrize(
    ("contract", "offset", "said"),
    [
        ("Z", 0, "There is no contract Z"),
        ("G", 0, "not a demand contract"),
        ("X", 0, "external"),
        ("L", -3000, "not valid on"),
        ("L", -1500, "no supply point"),
        ("L", -40, "no readings"),
        ("L", 900, "no readings"),
        ("M", 0, "no readings"),
    ],
)
def test_what_is_missing_is_named_and_nothing_is_written(loaded, forecast, tmp_path, contract, offset, said):
    with pytest.raises(CommandError, match=said):
        forecast(offset, contract)
    assert not (tmp_path / "new").exists()


def test_a_file_that_cannot_be_written_is_an_error(loaded, forecast, tmp_path):
    (tmp_path / "file").touch()
    for export in (tmp_path, tmp_path / "file" / "plan.csv"):
        with pytest.raises(CommandError, match=tmp_path.name):
            forecast(export=export)
