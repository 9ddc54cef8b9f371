"""A one-day pilot in the last month that is billed, so that there is a document of adjustment money."""

from datetime import date, timedelta

import numpy as np

from negawatt.formats import layouts
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.negawatt_cast import EVENT, FIRST, PARTIES
from settlement.calc.arrays import zeros
from settlement.formats.layouts import CONTRACTS, PLANS
from settlement.formats.records import Layout
from settlement.models import SupplyPoint

ORDER = 35
PILOT, GROUP, RETAILER, DEMAND = "N0093", "S0091", "60013", "L0013"
KWH = 20


def pilot_day(demo: Demo) -> date:
    return demo.month(-2).replace(day=15)


def _table(layout: Layout, **cells: object) -> tuple[str, Table]:
    return layout.name, Table(tuple(cells), [tuple(map(str, cells.values()))])


def agreement(demo: Demo, yen_per_kwh: str) -> tuple[str, Table]:
    day = pilot_day(demo)
    price = {"basis": "fixed", "yen_per_kwh": yen_per_kwh}
    return _table(
        layouts.AGREEMENTS, contract=PILOT, retailer=RETAILER, **price, valid_from=day, valid_to=day
    )


def fill(demo: Demo) -> None:
    day = pilot_day(demo)
    meters, days = demo.market.day(day)["meters_final"], {"valid_from": day, "valid_to": day}
    supplies = SupplyPoint.in_force().filter(contract=DEMAND, retailer=RETAILER, valid_from__lte=day)
    sites = set(supplies.filter(valid_to=None, voltage="high").values_list("supply_point", flat=True))
    row, site = next((at, point) for at, (point, *_) in enumerate(meters.rows) if point in sites)
    plan = zeros(2)
    plan[0, EVENT] = np.asarray(meters.values)[row, EVENT] * 11 // 10_000 + KWH + 1  # With room for losses.
    plan[1, EVENT] = KWH
    lines = [(PILOT, str(day), item, GROUP, site, "", "", "") for item in ("baseline", "suppression")]
    met = dict.fromkeys(("dispatch_ok", "supply_management_ok", "data_protection_ok"), "yes")
    group = {"name": "架空実証DR", "demand_contract": DEMAND, "retailer": RETAILER, "method": 1}
    tables = [
        _table(CONTRACTS, contract=PILOT, party=PARTIES[FIRST], kind="suppression", area=demo.area, **days),
        _table(layouts.TERMS, contract=PILOT, trade_type="1-2", scheme="direct", **met),
        agreement(demo, "14.00"),
        _table(layouts.GROUPS, group=GROUP, contract=PILOT, **group),
        _table(layouts.SITES, group=GROUP, supply_point=site, **days),
        (PLANS.name, Table(PLANS.names, list(lines), plan)),
    ]
    import_tables(tables, now=demo.at(day - timedelta(days=1)), actor=demo.actor())
