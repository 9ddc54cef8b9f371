"""Nine areas of one retailer each, on a day under the old formula. Every slot's volumes are the same.

Each plans 10,000 kWh but buys 8,000, is ordered to use 1,200 less, and is read at 8,800 and later at 10,000.

| After        | Each area | The system | Crossing | W × α, with W = 10.20 |
| 速報         |    +1,200 |    +10,800 |        8 |  8.16                 |
| readings     |         0 |          0 |       10 | 10.20                 |
| instructions |    -1,200 |    -10,800 |       15 | 15.30                 |
| plans        |    -3,200 |    -28,800 |       30 | 25.00, α's limit      |

Only slots 1 and 2 have bid curves. Slot 2's limit is 12.01. Tokyo's β is 0.50.
"""

from datetime import date

from settlement.formats.layouts import EXCHANGE_AREAS
from settlement.vocabulary import AREA_DIGITS, month_end
from tests.pricing.scene import market, published, series, spot, table
from tests.support.snapshots import built_once
from tests.support.world import import_text, settle

DAY = date(2018, 6, 1)
BIDS = ["5,100,220", "8,160,200", "10,190,180", "15,210,170", "30,230,160"]
PAGE = "/prices/chain/?area=tokyo&month=2018-06"
SUMS, GAP = "system-sums/2018-06/", "prices/tokyo/gaps/2018-06/"


def each(row):
    return [row.format(a=area, n=AREA_DIGITS[area], day=DAY) for area in EXCHANGE_AREAS]


def readings(quality, kwh, areas=EXCHANGE_AREAS):
    return series("point,date,quality", ((f"0{AREA_DIGITS[area]},{DAY},{quality}", kwh) for area in areas))


def imbalance(kwh, status="preliminary"):
    return table("date,slot,status,system_imbalance_kwh", [f"{DAY},1,{status},{kwh}"])


def settle_all(stage, areas=EXCHANGE_AREAS):
    return {area: settle(area, DAY, stage=stage).pk for area in areas}


@built_once
def settled():
    """Returns the runs by stage and area. Kyushu has no 確報. The loaded preliminary price is 8 yen."""
    plans = [(row, 10_000) for row in each("L{n},{day},demand,,,,,")]
    plans += [(row, 8000) for row in each("L{n},{day},purchase,,,JSPT{n},,")]
    import_text(
        "party,name,registration_number,address\n1,Retailer,,\n",
        table("contract,party,kind,area,valid_from,valid_to", each("L{n},1,demand,{a},{day},{day}")),
        table(
            "supply_point,name,voltage,contract,retailer,valid_from,valid_to",
            each("0{n},Shop,high,L{n},1,{day},"),
        ),
        table("area,voltage,percent,valid_from", each("{a},high,0,{day}")),
        series("contract,date,item,group,point,counterparty,priority,sub_priority", plans),
        series("contract,date,market,side", ((row, 8000) for row in each("L{n},{day},spot,purchase"))),
        series("group,date", ((row, 1200) for row in each("L{n},{day}"))),
        readings("estimate", 8800),
        *(published(8, DAY, "preliminary", area) for area in EXCHANGE_AREAS),
        table(
            "date,slot,bid_price,sell_mw,buy_mw,split_area", (f"{DAY},{s},{b}," for s in (1, 2) for b in BIDS)
        ),
        spot(DAY, month_end(DAY), system=10, tokyo="10.5"),
        series("date,traded_in", [(f"{DAY},spot", 900), (f"{DAY},intraday", 100)]),
        market(DAY, intraday_average=12, alpha_lower=6, alpha_upper=[25, "12.01"]),
    )
    runs = {"sokuho": settle_all("sokuho")}
    import_text(readings("final", 10_000))
    return runs | {"kakuho": settle_all("kakuho", EXCHANGE_AREAS[:-1]), "shuseiho": settle_all("shuseiho")}
