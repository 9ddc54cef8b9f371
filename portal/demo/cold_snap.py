"""A month like January 2021, in which two retailers find nothing to buy and clerks hear of it in days."""

from datetime import date

import numpy as np

from billing.exposure_parameters import ALERTS
from billing.formats.layouts import DEPOSITS
from portal.demo import billing_months as months
from portal.demo.billing_months import COLD_SNAP, DAY, PLANNED, Month
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.layout import holder
from portal.demo.market.table import Ints
from portal.workflows.exposure.alerts import review_alerts
from portal.workflows.exposure.updating import update_exposure
from settlement.formats.layouts import PARAMETERS
from settlement.vocabulary import StageName

SHORT_CONTRACTS = ("L0013", "L0053")
SOLD_OUT_FROM, FIRST_LOOK = date(2021, 1, 8), date(2021, 1, 11)
DEPOSIT_YEN = 30_000_000
EARLY = (*PLANNED, "meters_estimate", "prices_preliminary")


def _without_spot(month: Month) -> Month:
    """They lower their demand plans to what they could still buy, so that no plan shows a mismatch."""
    plans, exchange = (month[COLD_SNAP][name].rows for name in ("plans", "exchange"))
    lines = [(row[0], row[2], row[5][:4]) for row in plans]
    demand = [lines.index((code, "demand", "")) for code in SHORT_CONTRACTS]
    spot = [lines.index((code, "purchase", "JSPT")) for code in SHORT_CONTRACTS]
    is_lost = np.array([[row[0] in SHORT_CONTRACTS and row[2] == "spot"] for row in exchange])

    def planned(day: date, kwh: Ints) -> Ints:
        kwh = kwh.copy()
        if day >= SOLD_OUT_FROM:
            kwh[demand], kwh[spot] = np.maximum(kwh[demand] - kwh[spot], 0), 0
        return kwh

    month = months.altered(month, "plans", planned)
    return months.altered(month, "exchange", lambda day, kwh: kwh * ~(is_lost & (day >= SOLD_OUT_FROM)))


def _watch(demo: Demo, winter_end: date) -> None:
    """Alerts are on until the winter's bills are due, and again for the demo's own months."""
    days = (COLD_SNAP, 1), (winter_end, 0), (demo.month(-1), 1)
    switches = [(ALERTS.name, demo.area, str(value), str(day), "デモ用の設定") for day, value in days]
    contracts = (row[0] for row in demo.market.master()["contracts"].rows if demo.area in row)
    deposits = [(holder(code), demo.area, str(COLD_SNAP), str(DEPOSIT_YEN), "現金") for code in contracts]
    tables = {PARAMETERS: switches, DEPOSITS: deposits}
    named = [(layout.name, Table(layout.names, list(rows))) for layout, rows in tables.items()]
    import_tables(named, now=demo.at(COLD_SNAP), actor=demo.actor())


def bill_cold_snap(demo: Demo) -> None:
    month = months.with_price_spike(demo, _without_spot(months.generate(demo, COLD_SNAP)))
    dates = months.dates_of(demo, COLD_SNAP)
    _watch(demo, dates.payment + DAY)
    months.load(demo, {day: month[day] for day in month if day < FIRST_LOOK}, EARLY, FIRST_LOOK)
    update_exposure(demo.area, now=demo.at(FIRST_LOOK))
    months.load(demo, {day: month[day] for day in month if day >= FIRST_LOOK}, EARLY, dates.sokuho - DAY)
    demo.settle(COLD_SNAP, dates.delivery, StageName.SOKUHO, at=demo.at(dates.sokuho - DAY))
    months.load(demo, month, ["meters_final"], dates.kakuho)
    for stage, day in ((StageName.KAKUHO, dates.kakuho), (StageName.SHUSEIHO, dates.shuseiho)):
        demo.settle(COLD_SNAP, dates.delivery, stage, at=demo.at(day))
    months.load(demo, month, ["prices_final"], dates.bill)
    months.bill(demo, COLD_SNAP, dates.delivery, dates.bill)
    review_alerts(demo.area, now=demo.at(dates.payment + DAY))
