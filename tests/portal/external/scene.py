"""L's own books. It plans to buy 80 kWh a slot from G and 20 from H, and uses 85, at 10 yen."""

from tests.support import tiny
from tests.support.world import SLOT_HEADINGS, flat

DAY = tiny.DAY
CONTRACTS = "contract,party,kind,area,valid_from,valid_to,external\n"
PLANS = f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n"
OWN = [
    tiny.MASTER[0],
    f"{CONTRACTS}L,2,demand,tokyo,2020-01-01,,no\n",
    *tiny.MASTER[4:],
    f"point,date,quality,{SLOT_HEADINGS}\n01,{DAY},final,{flat(60)}\n02,{DAY},final,{flat(25)}\n",
    tiny.prices(),
]


def sellers(*codes, external="yes", area="tokyo", party="1"):
    return CONTRACTS + "".join(f"{code},{party},generation,{area},2020-01-01,,{external}\n" for code in codes)


def line(contract, item, counterparty, kwh, day=DAY):
    return f"{contract},{day},{item},,,{counterparty},,,{flat(kwh)}\n"


def own_plan(day=DAY, **bought):
    purchases = (
        line("L", "purchase", code, kwh, day) for code, kwh in (bought or {"G": 80, "H": 20}).items()
    )
    return PLANS + line("L", "demand", "", 100, day) + "".join(purchases)
