"""A company whose contracts last three days, and a plain way of writing its bills, right or wrong.

L buys 300 kWh a slot from the external X, which says nothing, and 100 from the external Y, whose own figure
is 60 on the first day. G has an ordinary group and a FIT 特例① group, and sells to the external Z.
"""

import math
from datetime import date
from fractions import Fraction
from random import Random

from django.utils import timezone

from portal.access import viewer_of
from portal.queries.bill_checks.checks import check_bill
from portal.queries.bill_checks.months import get_bill_month
from portal.workflows.company.estimates import update_all_estimates
from settlement.queries.exports import AMOUNT_COLUMNS
from tests.support.snapshots import built_once
from tests.support.world import SLOT_HEADINGS, import_text, make_user

MONTH = date(2026, 7, 1)
DAYS = [date(2026, 7, day) for day in (1, 2, 3)]
SLOTS = [(day, slot) for day in DAYS for slot in range(1, 49)]
PAGE, API = "/bill-checks/2026-07/L/", "bill-checks/2026-07/L/"
RATES = {"01": Fraction(69, 1000), "02": Fraction(37, 1000)}

_random = Random(7)
READINGS = {point: {at: _random.randint(150, 230) for at in SLOTS} for point in ("01", "02", "P1", "P2")}
FINAL, PRELIMINARY, SPOT = ({at: _random.randint(800, 2000) for at in SLOTS} for _ in range(3))
MASTER = [
    "party,name,registration_number,address\n"
    "1,Aozora Power,,1 Main Street\n2,Secret Member,,\n3,Secret Seller,,\n",
    "contract,party,kind,area,valid_from,valid_to,external\n"
    "L,1,demand,tokyo,2026-07-01,2026-07-03,no\nG,1,generation,tokyo,2026-07-01,2026-07-03,no\n"
    "X,3,generation,tokyo,2020-01-01,,yes\nY,3,generation,tokyo,2020-01-01,,yes\n"
    "Z,3,demand,tokyo,2020-01-01,,yes\n",
    "group,contract,name,scheme\nG1,G,Ordinary,\nG2,G,Solar,fit1\n",
    "plant,name,group,valid_from,valid_to\nP1,One,G1,2026-07-01,2026-07-03\nP2,Two,G2,2026-07-01,2026-07-03\n",
    "supply_point,name,voltage,contract,retailer,valid_from,valid_to\n"
    "01,Secret Home,low,L,1,2026-07-01,2026-07-03\n02,Secret Mill,high,L,2,2026-07-01,2026-07-03\n",
    "area,voltage,percent,valid_from\ntokyo,low,6.9,2026-04-01\ntokyo,high,3.7,2026-04-01\n"
    "tokyo,low,7.4,2025-04-01\ntokyo,high,4.1,2025-04-01\n",
]


def series(heading, rows, days=DAYS):
    """`rows` maps a row's cells, with {} for the day, to a figure or to figures by day and slot."""
    lines = [
        ",".join([cells.format(day), *(str(f[day, n] if isinstance(f, dict) else f) for n in range(1, 49))])
        for cells, f in rows.items()
        for day in days
    ]
    return "\n".join([f"{heading},{SLOT_HEADINGS}", *lines, ""])


def yen(sen):
    return {at: f"{figure / 100:.2f}" for at, figure in sen.items()}


def plans(rows, days=DAYS):
    return series("contract,date,item,group,point,counterparty,priority,sub_priority", rows, days)


def prices(status, sen):
    return series(
        "area,date,side,status", {f"tokyo,{{}},{s},{status}": yen(sen) for s in ("shortage", "surplus")}
    )


def readings(quality="final", points=tuple(READINGS), days=DAYS):
    return series(
        "point,date,quality", {f"{point},{{}},{quality}": READINGS[point] for point in points}, days
    )


def planned():
    demand = {"L,{},demand,,,,,": 400, "L,{},purchase,,,X,,": 300, "L,{},purchase,,,Y,,": 100}
    generation = {"G,{},generation,G1,P1,,,": 190, "G,{},generation,G2,P2,,,": 190, "G,{},sale,,,Z,,": 380}
    return [
        plans(demand | generation),
        plans({"Y,{},sale,,,L,,": {at: 60 if at[0] == DAYS[0] else 100 for at in SLOTS}}),
        series("date,spot_area", {"{},tokyo": yen(SPOT)}),
    ]


def load(*files):
    import_text(*files)
    update_all_estimates(now=timezone.now())


@built_once
def company():
    """Returns two colleagues."""
    load(*MASTER, *planned(), readings(), prices("final", FINAL), prices("preliminary", PRELIMINARY))
    return make_user("aoi", staff=["1"]), make_user("ren", staff=["1"])


def half_up(figure):
    return math.floor(figure + Fraction(1, 2))


def plan_of(at):
    return 360 if at[0] == DAYS[0] else 400


def load_of(at, rates=RATES, rounded=half_up):
    return sum(rounded(READINGS[point][at] / (1 - Fraction(rate))) for point, rate in rates.items())


def demand(plan=plan_of, actual=load_of, price=FINAL.get, slots=SLOTS):
    """Returns L's imbalance and price in each slot."""
    return [(plan(at) - actual(at), price(at)) for at in slots]


def generation(fit_prices=SPOT):
    return [
        (READINGS[p][at] - 190, sen[at]) for at in SLOTS for p, sen in (("P1", FINAL), ("P2", fit_prices))
    ]


def bill(slots, tax=lambda amount: amount // 10, amount=lambda sen: sum(sen) // 100):
    totals = []
    for sign in (-1, 1):
        side = [(sign * kwh, price) for kwh, price in slots if sign * kwh > 0]
        total = amount([kwh * price for kwh, price in side])
        totals += [sum(kwh for kwh, _ in side), total, tax(total)]
    return dict(zip(AMOUNT_COLUMNS, totals, strict=True))


def slots_file(plan=plan_of, actual=load_of, price=FINAL.get, slots=SLOTS, columns=None):
    rows = []
    for at, (kwh, sen) in zip(slots, demand(plan, actual, price, slots), strict=True):
        row = {"plan_kwh": plan(at), "actual_kwh": actual(at), "imbalance_kwh": kwh}
        for side, volume in (("shortage", max(0, -kwh)), ("surplus", max(0, kwh))):
            row |= {f"{side}_kwh": volume, f"{side}_price": sen / 100, f"{side}_yen": volume * sen / 100}
        rows.append({"date": at[0], "slot": at[1]} | {name: row[name] for name in columns or row})
    return "\n".join(",".join(map(str, row)) for row in (rows[0], *(row.values() for row in rows)))


def month_of(user, contract="L"):
    return get_bill_month(viewer_of(user), MONTH, contract)


def checked(user, contract="L"):
    return check_bill(month_of(user, contract), timezone.localdate())
