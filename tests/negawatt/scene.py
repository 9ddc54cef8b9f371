"""Aggregators X and Y among the customers of retailers A and B, and of A's member M. Losses are zero."""

from datetime import date, datetime, timedelta

import pytest

from settlement.problems import Refused
from settlement.queries.exports import imbalance_rows
from tests.support.small_area import meters, plans, prices, series
from tests.support.snapshots import built_once
from tests.support.world import import_text, settle

DAY = date(2026, 7, 15)  # A Wednesday.
EVE = datetime.fromisoformat("2026-07-14 09:00+09:00")
SUPPLY = "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
TERMS = "contract,trade_type,scheme,dispatch_ok,supply_management_ok,data_protection_ok"
AGREEMENTS = "contract,retailer,basis,yen_per_kwh,valid_from,valid_to\n"
GROUPS = "group,contract,name,demand_contract,retailer,method,baseline_method,effective_from\n"
SITES = "group,supply_point,valid_from,valid_to\n"
SUPPLIED = {"a1": "high,LA,A", "a2": "high,LA,A", "home": "low,LA,A", "m1": "high,LA,M", "b1": "high,LB,B"}
AREA = (
    "party,name,registration_number,address\nA,Aoi Retail,,\nB,Beni Retail,,\nM,Midori Member,,\n"
    "X,Xen Aggregation,,\nY,Yui Aggregation,,\n",
    "contract,party,kind,area,valid_from,valid_to\n"
    "LA,A,demand,tokyo,2020-01-01,\nLB,B,demand,tokyo,2020-01-01,\nLW,B,demand,kansai,2020-01-01,\n",
    SUPPLY
    + "".join(f"{site},Site {site},{terms},2020-01-01,\n" for site, terms in SUPPLIED.items())
    + "west,Site west,high,LW,B,2020-01-01,\n",
    "area,voltage,percent,valid_from\ntokyo,high,0,2020-01-01\ntokyo,low,0,2020-01-01\n",
)
AGGREGATORS = (
    "contract,party,kind,area,valid_from,valid_to\n"
    "NX,X,suppression,tokyo,2020-01-01,\nNY,Y,suppression,tokyo,2020-01-01,\n",
    f"{TERMS}\nNX,1-2,direct,yes,yes,yes\nNY,1-2,direct,yes,yes,yes\n",
    AGREEMENTS + "".join(f"{c},{r},fixed,12.50,2020-01-01,\n" for c in ("NX", "NY") for r in "ABM"),
)


@built_once
def load():
    import_text(*AREA, *AGGREGATORS)


def group(code, *sites, contract="NX", supplier="LA,A", method=1, baseline="", period="2020-01-01,"):
    return (
        f"{GROUPS}{code},{contract},Group {code},{supplier},{method},{baseline},\n",
        SITES + "".join(f"{code},{site},{period}\n" for site in sites),
    )


def event(code, site, baseline, plan, contract="NX", priority=""):
    return [
        (contract, f"baseline,{code},{site},,,", baseline),
        (contract, f"suppression,{code},{site},,{priority},", plan),
    ]


def trade(seller, buyer, kwh, bought=None):
    return [(seller, f"sale,,,{buyer},,", kwh), (buyer, f"purchase,,,{seller},,", bought or kwh)]


def deliver(lines, readings, day=DAY):
    """Shortage costs 20 yen and surplus earns 10."""
    import_text(plans(lines, day), meters(dict.fromkeys(SUPPLIED, 0) | readings, day), prices(20, 10, day))


def past_readings(days, **kwh):
    """The same readings on each of so many days before DAY."""
    earlier = [DAY - timedelta(days=before) for before in range(1, days + 1)]
    rows = [(f"{site},{day},final", used) for day in earlier for site, used in kwh.items()]
    return series("point,date,quality", rows)


def settled(stage="kakuho", day=DAY, slot=1):
    """By group: plan, actual and imbalance."""
    found = {}
    for code, _, _, *kwh in list(imbalance_rows(settle("tokyo", day, stage=stage)))[1:]:
        found[code] = (*found.get(code, ()), kwh[slot - 1])
    return found


def refusal(*files, **options):
    with pytest.raises(Refused) as refused:
        import_text(*files, **options)
    return str(refused.value)
