"""The calculation against published figures. docs/prices.md quotes these results."""

from collections import Counter
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from django.utils import timezone

from pricing.calc.formula import crossing
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from pricing.models import Finding
from pricing.operations.recalculation import recalculate
from pricing.queries.calculator import Calculator, compute_prices
from pricing.queries.explanations import explain_slot
from pricing.queries.formula import national_curves, own_average
from pricing.queries.inputs import Inputs
from pricing.queries.sold_out import sold_out_years
from pricing.queries.summaries import mean
from settlement.calc.arrays import MISSING
from settlement.formats.layouts import EXCHANGE_AREAS, SPOT_PRICES, SYSTEM
from settlement.queries.changes import latest_number
from settlement.vocabulary import days_between
from tests.pricing.scene import market
from tests.support.world import import_paths, import_text

pytestmark = pytest.mark.django_db


@pytest.fixture
def load(shared):
    def loaded(*names):
        import_paths(*(shared / "data" / "prices" / name for name in names))
        return Inputs(latest_number())

    return loaded


def month_of(shared, name, month):
    """Returns a file's heading and one month's lines."""
    encoding = "cp932" if name.startswith("spot") else "utf-8-sig"
    heading, *lines = (shared / "data/prices/jepx" / name).read_text(encoding=encoding).splitlines()
    return [heading, *(line for line in lines if line.startswith(month))]


def test_w_against_jepxs_own_for_2019(load):
    inputs = load("jepx/spot_2019.csv", "jepx/intraday_2019.csv")
    days = days_between(date(2019, 4, 1), date(2019, 8, 8))
    theirs = np.hstack([inputs.series(MARKET_PRICES, "weighted_average", day) for day in days])
    ours = np.hstack([own_average(inputs, day) for day in days])
    differences = Counter(np.abs(ours - theirs)[theirs != MISSING].tolist())
    assert differences == {0: 6174, 1: 9}


def test_the_crossing_is_the_system_price_on_29_june_2022(load):
    names = "spot_bid_curves_20220629", "spot_splitting_areas_20220629", "spot_summary_2022"
    inputs, day = load(*(f"jepx/{name}.csv" for name in names)), date(2022, 6, 29)
    curves = national_curves(inputs, day)
    assert [crossing(curves[slot]) for slot in range(48)] == inputs.series(SPOT_PRICES, SYSTEM, day).tolist()
    found = explain_slot("tohoku", day, 19, status=None, as_of=inputs.as_of, now=timezone.now())
    assert found.spot_block == ["hokkaido", "tohoku"]
    assert {inputs.series(SPOT_PRICES, area, day)[18] for area in found.spot_block} == {found.spot}


def test_january_2021(load, shared):
    as_of = load("jepx/alpha_prices_202101_extract.csv", "jepx/spot_summary_2020.csv").as_of

    def shortage(area, status, part):
        month = {"first": date(2021, 1, 1), "last": date(2021, 1, 31), "as_of": as_of}
        days = compute_prices(area=area, status=status, part=part, **month).days
        return np.array([sides[0] for sides in days.values()])

    # Okinawa's β and K are 0, so its shortage price is W × α itself.
    preliminary, final = (shortage("okinawa", status, "base") for status in ("preliminary", "final"))
    assert (mean(preliminary), mean(final), final.max()) == (5920, 7765, 51130)
    capped = shortage("okinawa", "final", "total")
    assert (capped[:16] == final[:16]).all()
    assert capped[16:].max() == 20000 < final[16:].max()

    text = (shared / "data/prices/jepx/spot_summary_2020.csv").read_text(encoding="cp932")
    rows = [line.split(",") for line in text.splitlines() if line.startswith("2021/01/")]
    beta = sum(sorted(Decimal(row[7]) - Decimal(row[5]) for row in rows)[743:745]) / 2
    assert np.unique(shortage("tohoku", "final", "base") - final).tolist() == [100 * beta + 146]


def test_the_scarcity_price_against_four_published_days(load):
    calculator = Calculator(load("ics", "occto").as_of)
    days = date(2026, 5, 20), date(2026, 5, 21), date(2026, 7, 21), date(2026, 7, 22)
    signs = Counter()
    for day in days:
        for area in EXCHANGE_AREAS:
            found = calculator.price(area, day, part="scarcity").scarcity
            given = calculator.inputs.published(area, day, "final")[0]
            signs.update(np.sign(given - found.price)[found.margin < 1000].tolist())
    assert signs == {0: 218, 1: 133, -1: 1}

    recalculate(days, as_of=latest_number(), now=timezone.now())
    assert list(Finding.objects.values_list("area", "date", "kind", "figures")) == [
        ("hokkaido", days[0], "below_scarcity", [[32, 3690, 3690, 20000, 20000]])
    ]


def test_a_file_that_ends_in_mid_year_loads_as_far_as_it_goes(load):
    inputs = load("jepx/spot_summary_2026.csv")
    assert inputs.series(SPOT_PRICES, "kyushu", date(2026, 4, 1))[0] == 878
    last, beyond = inputs.spot("tokyo", [date(2026, 8, 23), date(2026, 8, 24)])
    assert last.min() > beyond.max() == MISSING


def test_the_72_slots_without_intraday_trades_in_2016_take_the_system_price(load):
    load("jepx/intraday_2016.csv")
    spot = "年月日,時刻コード,約定総量(kWh),システムプライス(円/kWh)\n2016/04/01,2,900,7.25\n"
    inputs = Inputs(import_text(spot).change.number)
    days = days_between(date(2016, 4, 1), date(2017, 3, 31))
    volumes = np.hstack([inputs.series(MARKET_VOLUMES, "intraday", day) for day in days])
    assert (volumes.min(), np.count_nonzero(volumes == 0)) == (0, 72)
    assert own_average(inputs, days[0])[1] == 725


def test_hokkaidos_beta_for_september_2018_leaves_out_the_suspended_days(shared):
    lines, day = month_of(shared, "spot_summary_2018.csv", "2018/09/"), date(2018, 9, 10)
    import_text("\n".join(lines), market(day, alpha_final=10))
    rows = [line.split(",") for line in lines[1:]]
    gaps = sorted(Decimal(row[6]) - Decimal(row[5]) for row in rows if row[6])
    assert len(gaps) == 480
    found = compute_prices(
        area="hokkaido", first=day, last=day, status="final", part="total", as_of=latest_number()
    )
    assert np.unique(found.days[day]).tolist() == [1000 + int(50 * (gaps[239] + gaps[240]) + Decimal("0.5"))]
    assert [note.params["name"] for note in found.notes] == ["2018-09-07 to 2018-09-26"]


def test_occtos_own_layout(shared):
    import_paths(shared / "files/prices/occto-reserve.csv")
    calculator = Calculator(latest_number())
    for area in ("tohoku", "tokyo"):
        found = calculator.price(area, date(2026, 3, 31), part="scarcity")
        assert found.sen.min() > MISSING
        assert found.sen[0, [0, 47]].tolist() == [13800, 13800]


def test_januarys_sold_out_slots_in_2021(shared):
    months = (
        "\n".join(month_of(shared, f"{name}_2020.csv", "2021/01/")) for name in ("spot_summary", "intraday")
    )
    import_text(*months, (shared / "data/prices/jepx/alpha_prices_202101_extract.csv").read_bytes())
    (year,) = sold_out_years(latest_number())
    assert (year.sold_out, year.unknown, year.short, year.over_1_2, year.over_1_5) == (930, 0, 505, 275, 134)
