"""Contract L is party 2's, with the members 3 and 5. It ends on DAY, so that its month can be final."""

from datetime import timedelta

from tests.support import tiny
from tests.support.tiny import DAY
from tests.support.world import SLOT_HEADINGS, flat, import_text, make_user, settle

EVE = DAY - timedelta(days=1)
GROUP, MONTH = "/members/groups/L/", "/members/groups/L/months/2026-07/"
PARTIES = "party,name,registration_number,address\n"
REGISTERED = f"{PARTIES}2,Load,T7000012050002,Tokyo\n3,Member,T7000012050002,\n5,Fifth,,\n"
SUPPLY = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"


def load_group():
    """Returns the holder's staff, and a user of each member."""
    parties, contracts, *rest = tiny.MASTER
    import_text(parties, contracts.replace("tokyo,2020-01-01,", f"tokyo,{EVE},{DAY}"), *rest)
    import_text(REGISTERED, f"{SUPPLY}03,Farm,high,L,5,2020-01-01,\n")
    return (
        make_user("holder", staff=["2"]),
        make_user("three", retailer=["3"]),
        make_user("five", retailer=["5"]),
    )


def plan(**demand):
    lines = [(f"demand,{member.strip('m')},,", kwh) for member, kwh in demand.items()]
    rows = (f"L,{DAY},{line},,,{flat(kwh)}\n" for line, kwh in (*lines, ("purchase,,,G", 80)))
    return f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n" + "".join(
        rows
    )


def reading(point, kwh, quality="final"):
    return f"point,date,quality,{SLOT_HEADINGS}\n{point},{DAY},{quality},{flat(kwh)}\n"


def settle_month(stage="shuseiho"):
    return settle("tokyo", DAY, stage=stage)


def settled_group():
    """Alone, 3 is 5 kWh short in each slot and 5 has 3 kWh over, at 10.01 yen. G's plan is missing."""
    users = load_group()
    rule = "contract,sharing_rule\nL,as_alone\n"
    import_text(plan(m=50, m3=20, m5=10), tiny.readings(), reading("03", 7), tiny.prices(yen="10.01"), rule)
    settle_month()
    return users


def forecast_file(kwh, day=DAY):
    return f"date,{SLOT_HEADINGS}\n{day},{flat(kwh)}\n"


def slots(kwh):
    return {f"slot{slot}": kwh for slot in range(1, 49)}
