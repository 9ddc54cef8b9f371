"""A retailer whose contract lasts two days, and buys from a counterparty and on the exchange."""

from tests.support.world import SLOT_HEADINGS, flat

DAYS = ("2026-07-01", "2026-07-02")
BOTH = " – ".join(DAYS)
CONTRACT_HEADINGS = "contract,party,kind,area,valid_from,valid_to,external\n"
POINT_HEADINGS = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
COMPANY = "party,name,registration_number,address\n0002,Load,,Tokyo\n"
CONTRACT = f"{CONTRACT_HEADINGS}L,0002,demand,tokyo,2020-01-01,{DAYS[-1]},no\n"
SELLER = [
    "party,name,registration_number,address\n0001,Seller,,\n",
    f"{CONTRACT_HEADINGS}G,0001,generation,tokyo,2020-01-01,,yes\n",
]
POINTS = (
    f"{POINT_HEADINGS}01,Shop,high,L,0002,2020-01-01,{DAYS[-1]}\n02,Home,low,L,0002,{DAYS[-1]},{DAYS[-1]}\n"
)
LOSS_RATES = "area,voltage,percent,valid_from\ntokyo,high,0,2020-01-01\ntokyo,low,0,2020-01-01\n"
MASTER = [COMPANY, CONTRACT, *SELLER, POINTS, LOSS_RATES]


def series(headings, rows, days=DAYS):
    """`rows` maps the cells before the figures, with {} for the day, to the figure of every slot."""
    lines = (f"{key.format(day)},{flat(value)}\n" for day in days for key, value in rows.items())
    return f"{headings},{SLOT_HEADINGS}\n{''.join(lines)}"


def plans(days=DAYS):
    rows = {"L,{},demand,,,,,": 80, "L,{},purchase,,,G,,": 50, "L,{},purchase,,,JSPT3,,": 30}
    rows["L,{},sale,,,J1HR3,,"] = 0
    return series("contract,date,item,group,point,counterparty,priority,sub_priority", rows, days)


def exchange(days=DAYS):
    return series("contract,date,market,side", {"L,{},spot,purchase": 30}, days)


def readings(point, days=DAYS):
    return series("point,date,quality", {f"{point},{{}},final": 45}, days)


def prices(days=DAYS):
    return series(
        "area,date,side,status", {"tokyo,{},shortage,final": 10, "tokyo,{},surplus,final": 10}, days
    )


def everything():
    return [*MASTER, plans(), exchange(), readings("01"), readings("02", DAYS[1:]), prices()]
