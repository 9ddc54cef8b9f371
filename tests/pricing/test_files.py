"""Reading the price inputs: what is refused, and what a later import replaces."""

import re
from pathlib import Path

import pytest
from django.utils import timezone

from portal.workflows.files.imports import withdraw_import
from pricing.formats.okinawa import OKINAWA_RESERVES, RESERVE_MW
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from pricing.queries.inputs import Inputs
from settlement.actors import OPERATOR, Actor
from settlement.calc.arrays import MISSING
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from tests.pricing.scene import (
    DAY,
    calculated,
    dispatch,
    events,
    margin_blocks,
    margins,
    order,
    parameters,
    price,
    splits,
    table,
    trade,
    trades,
    units,
    whole_day,
)
from tests.support.world import import_text

pytestmark = pytest.mark.django_db
CURVES = "電力受渡日,商品コード,入札価格(円/kWh),売入札量累積(MW),買入札量累積(MW),分断エリア連番"
ALPHA = "年月日,時刻コード,α確報値×スポット・時間前平均価格(円/kWh)"
RESERVES = "date,slot,area,block_reserve_rate_pct"
OCCTO = "2026/07/01 23:00 UPDATE\n対象年月日,時刻,ブロックNo,エリア名,広域予備率(%),広域使用率(%)"
INTRADAY = "年月日,時刻コード,平均(円/kWh),約定量合計(kWh),約定件数"
ORDERS = dispatch(order(1, 1, 5))
BAD_FILES = [
    (dispatch(order(1, 1, "")), 2, "yen_per_kwh", "needs a price"),
    (dispatch(order(7, 1, 5)), 2, "slice", "6"),
    (dispatch(order(1, 1, "5.001")), 2, "yen_per_kwh", "decimal"),
    (ORDERS + ORDERS.splitlines()[1].replace("1000", "2000"), 3, "", "also at 2.csv:2"),
    (splits("tokyo|tohoku tokyo", "tokyo"), 2, "block", "two blocks"),
    (splits("edo", "tokyo"), 2, "block", "one of"),
    (splits("tokyo", "tokyo").replace(",2,15,", ",3,15,"), 2, "slice", "slices 1 and 2"),
    (trades(trade(9, "a", "")), 2, "buyer", "empty"),
    (trades(trade(9, "a", "b")).replace("22:59", "25:59"), 2, "traded_at", "not a time"),
    (events(DAY, "tokyo,curtailment,9,8"), 2, "last_slot", "ends before"),
    (margins([5, "NaN", 5]), 3, "margin_percent", "A margin is a number"),
    (margin_blocks("tokyo", "tohoku tokyo"), 2, "margin_block", "two blocks"),
    (units(("T,thermal,stored", 1)), 2, "item", "no such item"),
    (units(("T,thermal,maximum", 1), ("T,thermal,maximum", 1)), 2, "item", "twice"),
    (units(("P,hydro,maximum", 1)), 2, "unit", "needs both"),
    (table(CURVES, ["20220629,1,5.00,1,9,", "20220629,1,4.00,2,8,"]), 3, "bid_price", "rising price"),
    (table(CURVES, ["20220629,1,5.00,2,9,", "20220629,1,6.00,1,8,"]), 3, "sell_mw", "falls"),
    (table(CURVES, ["20220631,1,5.00,2,9,"]), 2, "電力受渡日", "date"),
    (table(CURVES, ["20220629,1,5.00"]), 2, "", "3 cells"),
    (table(CURVES.removesuffix(",分断エリア連番"), []), 1, "", "分断エリア連番"),
    (table(ALPHA, ["2021/01/01,49,5"]), 2, "時刻コード", "48"),
    (table(ALPHA, ["2021/01/01,1,5", "2021/1/1,1,6"]), 3, "時刻コード", "twice"),
    (table(RESERVES, ["2026-05-01,1,江戸,12"]), 2, "area", "one of"),
    (table(OCCTO, ["2026/07/01,00:00,1,東京,5,95"]), 3, "時刻", "by its end"),
    (table(OCCTO, ["2026/07/01,00:45,1,東京,5,95"]), 3, "時刻", "00:30 to 24:00"),
    (table(OCCTO.replace("広域予備率", "エリア予備率"), []), 2, "", "広域予備率"),
    (table(f"{RESERVES},block_reserve_mw", ["2026-05-01,1,沖縄,12,x"]), 2, "block_reserve_mw", "number"),
    (parameters(storage_spread=5), 2, "value", "4"),
]


@pytest.mark.parametrize(("file", "row", "column", "cause"), BAD_FILES, ids=[bad[3] for bad in BAD_FILES])
def test_a_bad_file_is_refused_with_its_place_and_nothing_of_the_call_is_kept(file, row, column, cause):
    before = latest_number()
    with pytest.raises(Refused) as refused:
        import_text(margins(5, area="kansai"), file)
    first = refused.value.problems[0]
    assert (first.file, first.row, first.column) == ("2.csv", row, column)
    assert cause in str(first)
    assert latest_number() == before


def test_a_later_import_replaces_only_its_own_slots_and_can_be_withdrawn():
    import_text(*whole_day())
    assert import_text(*whole_day()).change is None
    change = import_text(dispatch(order(2, 5, 30), slots=[2])).change
    assert [price(slot) for slot in (1, 2, 3)] == ["12.00", "30.00", "12.00"]
    withdraw_import(change.number, actor=OPERATOR, now=timezone.now(), reason="A mistake")
    assert price(2) == "12.00"


def test_two_files_of_one_call_may_not_disagree():
    with pytest.raises(Refused, match=r"1\.csv"):
        import_text(margins(5), margins(6))


def test_a_clerk_sends_only_its_own_areas_orders_and_a_participant_none():
    clerk = Actor("clerk", areas=frozenset(["tokyo"]))
    with pytest.raises(Refused, match="kansai"):
        import_text(dispatch(order(1, 1, 5, "kansai")), actor=clerk)
    with pytest.raises(Refused):
        import_text(margins(5), actor=Actor("staff", parties=frozenset(["1"])))
    assert import_text(ORDERS, actor=clerk).change


def test_an_older_jepx_file_does_not_erase_a_figure_that_it_did_not_know_yet():
    import_text(table(ALPHA, [f"{DAY:%Y/%m/%d},1,5.5"]).encode("cp932"))
    import_text(table(f"{ALPHA},システムプライス(円/kWh)", [f"{DAY:%Y/%m/%d},1,,7"]))
    assert Inputs(latest_number()).series(MARKET_PRICES, "alpha_final", DAY)[0] == 550


def test_the_manuals_example_gives_the_price_that_it_says():
    manual = Path(__file__).parents[2] / "docs" / "price-files.md"
    import_text(*re.findall(r"```csv\n(.*?)```", manual.read_text(encoding="utf-8"), re.DOTALL))
    assert [price(area=area, part="base") for area in ("tohoku", "tokyo")] == ["10.00", "10.00"]
    assert calculated(part="base").marginal.wholesale[0] == 890


@pytest.mark.parametrize(
    ("heading", "rows", "expected"),
    [
        (INTRADAY, ["1,,,0", "2,8,50,1", "3,,,2", "5,,,0", "6,,,"], [0, 50, MISSING, MISSING, 0, MISSING]),
        (INTRADAY, ["1,,,0"], [0, MISSING]),
        (INTRADAY.removesuffix(",約定件数"), ["1,,", "2,8,", "3,8,50", "4,,"], [0, MISSING, 50, MISSING]),
    ],
)
def test_a_blank_intraday_volume_is_0_only_where_nothing_was_traded(heading, rows, expected):
    import_text(table(heading, (f"{DAY},{row}" for row in rows)))
    volumes = Inputs(latest_number()).series(MARKET_VOLUMES, "intraday", DAY)
    assert volumes[: len(expected)].tolist() == expected


def test_occtos_slots_are_labelled_by_their_end():
    rows = (f"2026/7/1,{row},95" for row in ("0:30,1,東京,5", "1:00,1,東京,", "24:00:00,1,東京,8.55"))
    import_text(table(OCCTO, rows).encode("cp932"))
    assert [price(slot, part="scarcity") for slot in (1, 2, 48)] == ["138.00", None, "32.63"]


def test_okinawas_reserve_comes_with_its_margin():
    rows = (f"{DAY},{row}" for row in ("1,沖縄,76.58,745.918", "1,東京,5,2000", "2,沖縄,70,"))
    import_text(table(f"{RESERVES},block_reserve_mw", rows))
    assert Inputs(latest_number()).rows(OKINAWA_RESERVES, DAY)[RESERVE_MW].tolist() == [745_918]


def test_an_update_line_alone_does_not_make_a_file_occtos():
    with pytest.raises(Refused) as refused:
        import_text("2023/1/1 5:40 UPDATE\n\nDATE,TIME,実績(万kW)\n2022/1/1,0:00,3266\n")
    assert "広域予備率" not in str(refused.value)
