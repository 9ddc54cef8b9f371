"""A billed month that uses every rule, and a revision of each kind of input for its last day.

A revision of a kind that affects amounts must change some contract's yen.
"""

from settlement.queries.changes import latest_number
from settlement.queries.days import DayInputs
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from tests.billing import scene as billing
from tests.negawatt import scene as negawatt
from tests.pricing import scene as pricing
from tests.support.small_area import PLANS, READINGS, instruction, meters, plans, prices, series

FIRST, DAY = billing.DAYS[:2]
PLANTS = "plant,name,group,valid_from,valid_to\n"
GROUPS = "group,contract,name,effective_from,scheme\n"
# GY sells 3 kWh on a plan of 0, 1 and 1, so a leftover is handed out. NX suppresses 30 kWh at the factory.
LINES = (
    *PLANS[:2],
    ("GY", "generation,B0,P3,,,", 0),
    ("GY", "generation,BY,P2,,,", 1),
    ("GY", "generation,B1,P4,,,", 1),
    *PLANS[3:],
    *negawatt.event("S1", "0301", 170, 30),
    ("NX", "baseline,S1,0303,,,", 10),
    *negawatt.trade("007", "NX", 30),
    *negawatt.trade("NX", "007", 30),
)


def exchange(kwh, day=DAY):
    return series("contract,date,market,side", [(f"GY,{day},spot,sale", kwh)])


def files():
    yield from billing.master()
    yield f"{billing.PARTIES}X,Xen Aggregation,,\n"
    yield f"{billing.CONTRACTS}NX,X,suppression,tokyo,{FIRST},{DAY},\nFAR,0003,demand,kansai,{FIRST},,\n"
    yield f"{billing.CONTRACTS}BASE,0003,demand,tokyo,{FIRST},{DAY},\n"
    yield "group,contract,name,scheme\nB0,GY,Idle,fit1_legacy\nB1,GY,Small,\nB2,GY,Unplanned,fit1\n"
    yield f"{PLANTS}P3,Idle,B0,{FIRST},\nP4,Small,B1,{FIRST},\nP5,Unplanned,B2,{FIRST},\n"
    yield f"{negawatt.SUPPLY}0303,Shop,high,007,0003,{FIRST},\n0304,Mill,high,007,0003,{FIRST},\n"
    yield f"{negawatt.TERMS}\nNX,1-2,direct,yes,yes,yes\n"
    yield f"{negawatt.AGREEMENTS}NX,0003,fixed,12.50,{FIRST},\n"
    yield from negawatt.group("S1", "0301", "0303", supplier="007,0003", method=2, period=f"{FIRST},{DAY}")
    for day in (FIRST, DAY):
        readings = READINGS | {"P3": 4, "P4": 1, "P5": 9, "0303": 9.6, "0304": 5}
        yield from (plans(LINES, day), exchange(3, day), meters(readings, day), prices("10.01", "8.03", day))
        yield from (pricing.spot(day, tokyo=7), series("date,cost_area", [(f"{day},tokyo", 6)]))


def results(run):
    return dict(run.days.values_list("date", "result"))


def charges(run):
    return sorted(run.charges.values_list("contract", "party", "shortage_yen", "surplus_yen", "shortage_tax"))


def fingerprint(day=DAY, extra=billing.EXTRA):
    return DayInputs(Markets(Master(latest_number()), "tokyo", extra=extra), day).fingerprint


REVISIONS = {
    "parties": f"{billing.PARTIES}0001,Xavier Energy,,\n",
    "contracts": billing.holder("GY", "0001", DAY, kind="generation"),
    "groups": f"{GROUPS}B2,GX,Unplanned,{DAY},fit2\n",
    "plants": f"{PLANTS}P5,Unplanned,B2,{FIRST},{FIRST}\n",
    "supply_points": f"{negawatt.SUPPLY}0302,Homes,low,007,0004,2016-04-01,{FIRST}\n",
    "sharing_rules": f"contract,effective_from,sharing_rule\n007,{DAY},by_load\n",
    "loss_rates": f"area,voltage,percent,valid_from\ntokyo,low,50,{DAY}\n",
    "occto_codes": "party,area,occto_code\n0001,tokyo,40013\n",
    "jepx_codes": "jepx_code,contract\nABCD3,GY\n",
    "suppression_terms": f"{negawatt.TERMS},third_party\nNX,1-2,intermediary,yes,yes,yes,Broker\n",
    "adjustment_agreements": f"{negawatt.AGREEMENTS}NX,0003,fixed,99,{FIRST},\n",
    "suppression_groups": f"{negawatt.GROUPS}S1,NX,Group S1,007,0003,1,,{DAY}\n",
    "shed_capacities": "contract,supply_point,shed_kwh\nNX,0303,2.5\n",
    "suppression_sites": f"{negawatt.SITES}S1,0303,{FIRST},{FIRST}\n",
    "outside_bills": billing.outside("007,2021-04,1,10,1,0,0,0"),
    "deposits": f"party,area,valid_from,deposit_yen\n0003,tokyo,{DAY},1000\n",
    "closed_days": f"area,closed_from,closed_to,name,every_year\ntokyo,{DAY},{DAY},Founding day,no\n",
    "plans": plans([("GX", "generation,BX,P1,,1,", 100), ("GX", "sale,,,007,,", 100)], DAY),
    "exchange": exchange(30),
    "interconnections": series("seller,buyer,date", [(f"GX,FAR,{DAY}", 500)]),
    "meters": meters({"P2": 70}, DAY),
    "fit_figures": series("group,plant,date,fit_notice", [(f"B2,P5,{DAY},day_before", 5)]),
    "instructions": instruction("BY", 5, DAY),
    "prices": prices("12", "8.03", DAY),
    "spot_prices": pricing.spot(DAY, tokyo=9),
    "avoidable_costs": series("date,cost_area", [(f"{DAY},tokyo", 9)]),
    "balancing_slots": series("group,date,role", [(f"BY,{DAY},balancing", 1)]),
    "split_supply": series("supply_point,date,base_contract", [(f"0304,{DAY},BASE", 2)]),
    "corrected_plans": series(
        "contract,date,corrected_by,item,group,point,counterparty,priority,sub_priority",
        [(f"007,{DAY},occto,demand,,,,,", -5)],
    ),
    "area_actuals": series("area,date,actual_of", [(f"tokyo,{DAY},demand", 30000)]),
    "area_forecasts": series("area,date,forecast_of,edition", [(f"tokyo,{DAY},demand,day_ahead", 30000)]),
    "margin_forecasts": series("area,date,margin_edition", [(f"tokyo,{DAY},day_ahead", 2)]),
    "free_capacity": series("from_area,to_area,date", [(f"tohoku,tokyo,{DAY}", 500)]),
    "outages": series("area,date,stopped_unit,outage_kind", [(f"tokyo,{DAY},U1,planned_outage", 600)]),
    "temperatures": series("area,date,temperature_kind", [(f"tokyo,{DAY},observed", -3.5)]),
    "market_prices": pricing.market(DAY, intraday_average=9),
    "market_volumes": series("date,traded_in", [(f"{DAY},spot", 1000)]),
    "bid_curves": f"date,slot,bid_price,sell_mw,buy_mw,split_area\n{DAY},1,5,10,20,\n",
    "dispatch": pricing.dispatch(pricing.order(1, 30, 12), day=DAY),
    "intraday_trades": pricing.trades(pricing.trade(10, "A", "B"), day=DAY),
    "units": pricing.units(("U1,thermal,maximum", 100), day=DAY),
    "spot_splits": f"date,slot,split_members,split_area\n{DAY},1,tokyo,0\n",
    "system_imbalances": f"date,slot,status,system_imbalance_kwh\n{DAY},1,final,-100\n",
    "area_splits": pricing.splits("tokyo", "tokyo", day=DAY),
    "grid_events": pricing.events(DAY, "tokyo,rolling_blackout,,"),
    "margins": pricing.margins(2, DAY),
    "okinawa_reserves": pricing.okinawa_reserves(250, DAY),
    "margin_blocks": pricing.margin_blocks("tokyo", day=DAY),
    "reserve_forecasts": f"date,area,peak_reserve_percent\n{DAY},tokyo,2\n",
}
# Only those that affect amounts need a value here. The others are set to one of their limits.
PARAMETER_VALUES = {"tax_percent": 8, "zero_lines_skip": 1}
