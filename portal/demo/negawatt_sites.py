"""The aggregator's customers, and its contract of trade type 2, whose result waits for a clerk."""

from datetime import timedelta

import numpy as np

from negawatt.calc.planning import DayPlan, LineKey
from negawatt.formats import layouts
from negawatt.formats.customers import CustomerRow
from negawatt.operations.event_plans import plan_records
from negawatt.queries.baselines import baseline_of
from negawatt.queries.history import AreaHistory
from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.names import fictional
from portal.demo.negawatt_cast import EVENT, FIRST, PARTIES, SITES, is_event_day
from portal.workflows.negawatt.customers import save_customers
from portal.workflows.negawatt.instructions import propose_instructions
from settlement.calc.plans import Item
from settlement.formats.layouts import CONTRACTS, METERS
from settlement.formats.records import Layout, Records
from settlement.operations.importing import Import
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.series import Readings
from settlement.vocabulary import days_between

ORDER = 31
RESERVE, GROUP = "N0043", "S0011"
HOSPITALS = [site.supply_point for site in SITES[-2:]]
# By the sites' group: the customer, and what it is paid in sen.
CUSTOMERS = {
    "S0001": ("C001", "製紙株式会社", 2200),
    "S0002": ("C002", "商業開発株式会社", 1850),
    "S0003": ("C003", "住宅管理組合", 3000),
    "S0004": ("C004", "冷蔵株式会社", 2025),
    GROUP: ("C005", "医療法人", 2500),
}


def fill(demo: Demo) -> None:
    _reserve(demo)
    rows = []
    for site in SITES:
        if group := GROUP if site.supply_point in HOSPITALS else next(iter(site.groups), ""):
            code, kind, sen = CUSTOMERS[group]
            rows.append(
                CustomerRow(code, fictional(int(code[1:]), kind), site.supply_point, sen, demo.month(-1))
            )
    rows.append(CustomerRow("C002", "", "", 1925, demo.month(0)))
    save_customers(PARTIES[FIRST], rows, actor=demo.actor("aggregator"), now=demo.at(demo.month(-1)))


def _reserve(demo: Demo) -> None:
    first, applied = demo.month(-1), demo.at(demo.month(-1) - timedelta(days=10))
    period = first.isoformat(), ""
    tables: dict[str, tuple[Layout, list[tuple[str, ...]]]] = {
        "contracts": (CONTRACTS, [(RESERVE, PARTIES[FIRST], "suppression", demo.area, *period)]),
        "terms": (layouts.TERMS, [(RESERVE, "2", "direct", "yes", "yes", "yes")]),
        "groups": (layouts.GROUPS, [(GROUP, RESERVE, "架空病院DR（調整力）", "L0033", "60033", "1", "high")]),
        "sites": (layouts.SITES, [(GROUP, site, *period) for site in HOSPITALS]),
    }
    files = (
        (name, Table(layout.names[: len(rows[0])], list(rows))) for name, (layout, rows) in tables.items()
    )
    import_tables(files, now=applied, actor=demo.actor())

    day = max(filter(is_event_day, days_between(first, demo.month(0) - timedelta(days=1))))
    master, plan = Master(latest_number()), DayPlan()
    baselines = baseline_of(AreaHistory(master, demo.area, day, HOSPITALS), HOSPITALS, "high", EVENT).kwh
    for site, baseline in zip(HOSPITALS, baselines, strict=True):
        plan.line(LineKey(Item.BASELINE, GROUP, site))[:] = baseline
        plan.line(LineKey(Item.SUPPRESSION, GROUP, site))[EVENT] = 3
    wh, _ = Readings(demo.area, day, master.as_of).best({site: row for row, site in enumerate(HOSPITALS)})
    wh[:, EVENT] = np.maximum(wh[:, EVENT] - 2600, 0)
    readings = Records(METERS, "", [(site, day, "final") for site in HOSPITALS], values=wh)
    measured = demo.at(day, 23)
    importing = Import(actor=demo.actor(), now=measured, catalogue=CATALOGUE)
    importing.add_records([plan_records(RESERVE, day, plan), readings]).commit()
    propose_instructions(RESERVE, day, actor=demo.actor("aggregator"), now=measured)
