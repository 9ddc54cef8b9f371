"""An area small enough to settle in one's head. Every series is the same in all 48 slots.

X and Y share plant P1, X first. X sells to R, whose demand group has the member retailer M.
As it stands: X plans 300 but R buys only 150, so 修正報 moves 150 kWh of P1 from X to Y.
"""

from datetime import date

from tests.support.snapshots import built_once
from tests.support.world import SLOT_HEADINGS, flat, import_text

DAY = date(2021, 1, 12)
NEXT_DAY = date(2021, 1, 13)
MASTER = (
    "party,name,registration_number,address\n"
    "0001,Xavier Power,,\n0002,Yuki Hydro,,\n0003,Riverside Retail,,\n0004,Mikan Denki,,\n",
    "contract,party,kind,area,valid_from,valid_to\n"
    "GX,0001,generation,tokyo,2016-04-01,\nGY,0002,generation,tokyo,2016-04-01,\n"
    "007,0003,demand,tokyo,2016-04-01,\n",
    "group,contract,name\nBX,GX,X group\nBY,GY,Y group\n",
    "plant,name,group,valid_from,valid_to\n"
    "P1,Shared dam,BX,2016-04-01,\nP1,Shared dam,BY,2016-04-01,\nP2,Own turbine,BY,2016-04-01,\n",
    "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
    "0301,Factory,high,007,0003,2016-04-01,\n0302,Homes,low,007,0004,2016-04-01,\n",
    "area,voltage,percent,valid_from\ntokyo,high,4,2016-04-01\ntokyo,low,20,2016-04-01\n",
)
PLANS = (
    ("GX", "generation,BX,P1,,1,", 300),
    ("GX", "sale,,,007,,", 300),
    ("GY", "generation,BY,P1,,99,", 0),
    ("007", "demand,,,,,", 110),
    ("007", "demand,0004,,,,", 40),
    ("007", "purchase,,,GX,,", 150),
)
READINGS = {"P1": 400, "P2": 7, "0301": "115.2", "0302": 40}  # The loads gross up to 120 and 50.


def series(headings, rows):
    return f"{headings},{SLOT_HEADINGS}\n" + "".join(f"{key},{flat(value)}\n" for key, value in rows)


def plans(lines, day=DAY):
    rows = [(f"{contract},{day},{line}", kwh) for contract, line, kwh in lines]
    return series("contract,date,item,group,point,counterparty,priority,sub_priority", rows)


def meters(readings, day=DAY, quality="final"):
    return series(
        "point,date,quality", [(f"{point},{day},{quality}", kwh) for point, kwh in readings.items()]
    )


def prices(shortage, surplus, day=DAY, status="final"):
    rows = [(f"tokyo,{day},shortage,{status}", shortage), (f"tokyo,{day},surplus,{status}", surplus)]
    return series("area,date,side,status", rows)


def instruction(group, kwh, day=DAY, kind="emergency"):
    return series("group,date,kind", [(f"{group},{day},{kind}", kwh)])


def day_files(day):
    return plans(PLANS, day), meters(READINGS, day), prices("10.01", "8.03", day)


@built_once
def load(*days):
    import_text(*MASTER, *(file for day in days or [DAY] for file in day_files(day)))
