"""The prices of FIT groups: where they are read from, and what happens without them."""

from datetime import date

import pytest

from billing.queries.day_inputs import missing_prices
from portal.catalogue import CATALOGUE
from settlement.calc.price_bases import PriceBasis
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.fit_prices import FitPrices
from tests.portal.fit.scene import GROUPS
from tests.support import small_area
from tests.support.small_area import DAY, series
from tests.support.world import import_text, settle

pytestmark = pytest.mark.django_db


def first_day_of(shared, name):
    return b"".join((shared / "data/prices/jepx" / name).read_bytes().splitlines(keepends=True)[:49])


def first_slot(area, basis, day):
    return FitPrices(area, day, day, latest_number()).read(basis, day)[0][0]


def test_the_older_layout_has_both_prices_and_okinawa_takes_the_national_ones(shared):
    import_text(first_day_of(shared, "spot_2019.csv"))
    found = {
        area: [first_slot(area, basis, date(2019, 4, 1)) for basis in (PriceBasis.SPOT, PriceBasis.AVOIDABLE)]
        for area in ("hokkaido", "chugoku", "okinawa")
    }
    assert found == {"hokkaido": [947, 947], "chugoku": [575, 576], "okinawa": [821, 821]}


def test_the_newer_layout_has_the_avoidable_costs(shared):
    import_text(first_day_of(shared, "fit_fip_2023.csv"))
    areas = ("tokyo", "kyushu", "okinawa")
    assert [first_slot(area, PriceBasis.AVOIDABLE, date(2023, 4, 1)) for area in areas] == [1467, 584, 1048]


@pytest.mark.parametrize(
    ("scheme", "heading", "row", "file"),
    [
        ("fit1", "spot_area", "system", "spot_summary_2020.csv"),
        ("fit1_legacy", "cost_area", "national", "fit_fip_2020.csv"),
    ],
)
def test_a_missing_price_stops_the_run_and_names_the_file(scheme, heading, row, file):
    files = (*small_area.MASTER, *small_area.day_files(DAY))
    import_text(*(text.replace("tokyo", "okinawa") for text in files))
    import_text(f"{GROUPS}BY,GY,Y group,,{scheme}\n", series(f"date,{heading}", [(f"{DAY},kyushu", 1)]))
    with pytest.raises(Refused, match=f"{DAY}.* {file}"):
        settle("okinawa", DAY)
    import_text(series(f"date,{heading}", [(f"{DAY},{row}", 3)]))
    charge = settle("okinawa", DAY).charges.get(contract="GY")
    assert (charge.surplus_kwh, charge.surplus_yen) == (257 * 48, 257 * 48 * 3)


def test_a_price_that_the_loaded_file_leaves_blank_is_asked_for_by_itself():
    import_text(*small_area.MASTER, *small_area.day_files(DAY))
    import_text(f"{GROUPS}BY,GY,Y group,,fit1\n", series("date,spot_area", [(f"{DAY},system", 1)]))
    with pytest.raises(Refused, match=f"{DAY} have none for this area.* template for spot prices"):
        settle("tokyo", DAY)
    (waited_for,) = missing_prices("tokyo", [DAY], extra=CATALOGUE.extra)
    assert "the loaded ones leave blank" in waited_for.cause
    import_text(series("date,spot_area", [(f"{DAY},tokyo", 3)]))
    assert settle("tokyo", DAY).charges.get(contract="GY").surplus_yen == 257 * 48 * 3
