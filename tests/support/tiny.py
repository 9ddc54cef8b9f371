"""The smallest market that settles: G sells 100 kWh a slot to L, which plans to buy 80. K is in Kansai."""

from datetime import date

from settlement.queries.changes import latest_number
from settlement.queries.series import Readings
from tests.support.world import SLOT_HEADINGS, flat

DAY = date(2026, 7, 1)
RUN_FORM = {"area": "tokyo", "first_date": DAY, "last_date": DAY, "stage": "shuseiho", "ending": "publish"}
MASTER = [
    "party,name,registration_number,address\n1,Gen,,\n2,Load,,\n3,Member,,\n4,West,,\n",
    "contract,party,kind,area,valid_from,valid_to\nG,1,generation,tokyo,2020-01-01,\n"
    "L,2,demand,tokyo,2020-01-01,\nK,4,demand,kansai,2020-01-01,\n",
    "group,contract,name\nG1,G,Gen group\n",
    "plant,name,group,valid_from,valid_to\nP,Plant,G1,2020-01-01,\n",
    "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
    "01,Shop,high,L,2,2020-01-01,\n02,Mill,high,L,3,2020-01-01,\n",
    "area,voltage,percent,valid_from\ntokyo,high,0,2020-01-01\n",
]


def plans(day=DAY):
    return (
        f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n"
        f"G,{day},generation,G1,P,,,,{flat(100)}\nG,{day},sale,,,L,,,{flat(100)}\n"
        f"L,{day},demand,,,,,,{flat(80)}\nL,{day},purchase,,,G,,,{flat(80)}\n"
    )


def readings(day=DAY):
    rows = (f"{point},{day},final,{flat(kwh)}\n" for point, kwh in (("P", 90), ("01", 60), ("02", 25)))
    return f"point,date,quality,{SLOT_HEADINGS}\n" + "".join(rows)


def prices(day=DAY, yen=10):
    rows = (f"tokyo,{day},{side},final,{flat(yen)}\n" for side in ("shortage", "surplus"))
    return f"area,date,side,status,{SLOT_HEADINGS}\n" + "".join(rows)


def everything(day=DAY):
    """At 修正報, G has a surplus of 10 kWh a slot and L a shortage of 5: 4,800 and 2,400 yen."""
    return [*MASTER, plans(day), readings(day), prices(day)]


def one_day_month():
    """The same, with contracts that end on that day, so that its whole month can be billed."""
    parties, contracts, *rest = everything()
    return [parties, contracts.replace("tokyo,2020-01-01,", f"tokyo,2020-01-01,{DAY}"), *rest]


def first_reading(as_of=None):
    """The Wh of point 01 in the day's first slot."""
    return Readings("tokyo", DAY, as_of or latest_number()).best({"01": 0})[0][0, 0]
