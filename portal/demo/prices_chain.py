"""One generated day of January 2021 in the other eight areas too, so that the nine areas have a sum.

Each has one retailer, which could not buy all that it planned. The bid curves are made to give about the
W × α that the demo has loaded for that day.
"""

from datetime import date, datetime

import numpy as np

from billing.formats.layouts import OUTSIDE_BILLS, month_cell
from portal.demo.billing_months import COLD_SNAP, dates_of
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.shapes import drift
from portal.demo.market.table import whole
from portal.demo.prices.exchange import CONTRACTED_KW
from portal.demo.prices.sheets import Sheets
from portal.workflows.prices.chain import queue_gap, use_system_sum
from pricing.calc.formula import KW_PER_KWH
from pricing.formats.bids import BID_CURVES, NATIONAL, STATUSES
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from pricing.queries.calculator import Calculator
from pricing.queries.inputs import Inputs
from pricing.queries.system_sums import stage_sums
from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.money import SIDES
from settlement.formats.layouts import EXCHANGE_AREAS, PRICES, SPOT_PRICES, SYSTEM
from settlement.models import Charge, Run
from settlement.queries.changes import latest_number
from settlement.vocabulary import AREA_DIGITS, StageName, days_between

ORDER = 55
DAY, PARTY = date(2021, 1, 12), "69980"
NEIGHBOUR = "tohoku"  # The demo's market has contracts there on the other days too.
SOLD_OUT_DAYS = days_between(date(2021, 1, 8), date(2021, 1, 14))
EVENING = (np.arange(SLOTS) >= 32) & (np.arange(SLOTS) < 42)
STEPS = 12  # Of a bid curve, between the two prices.
HEADINGS = {
    "parties": "party name registration_number address",
    "contracts": "contract party kind area valid_from valid_to",
    "supply_points": "supply_point name voltage contract retailer valid_from valid_to",
    "loss_rates": "area voltage percent valid_from",
    "plans": "contract date item group point counterparty priority sub_priority",
    "exchange": "contract date market side",
    "instructions": "group date",
    "meters": "point date quality",
}
Tables = list[tuple[str, Table]]


def _row(name: str, *cells: object, kwh: Ints | None = None) -> tuple[str, Table]:
    values = None if kwh is None else kwh[np.newaxis]
    return name, Table(tuple(HEADINGS[name].split()), [tuple(map(str, cells))], values)


def _retailer(area: str) -> tuple[Tables, Tables]:
    """Returns what is known by 速報, and the final readings."""
    digit = AREA_DIGITS[area]
    contract, point = f"L998{digit}", f"0{digit}{998:020}"
    plan, unbought, over, later = (1 + 0.15 * drift(np.random.default_rng([7, int(digit)]), 4)) * np.array(
        [[300_000], [50_000], [40_000], [12_000]]
    )
    bought = whole(plan - unbought)
    early = [
        _row("contracts", contract, PARTY, "demand", area, DAY, DAY),
        _row("supply_points", point, "架空の需要家", "extra_high", contract, PARTY, DAY, DAY),
        _row("loss_rates", area, "extra_high", 2, DAY),
        _row("plans", contract, DAY, "demand", "", "", "", "", "", kwh=whole(plan)),
        _row("plans", contract, DAY, "purchase", "", "", f"JSPT{digit}", "", "", kwh=bought),
        _row("exchange", contract, DAY, "spot", "purchase", kwh=bought),
        _row("instructions", contract, DAY, kwh=10_000 + 25_000 * EVENING),
        _row("meters", point, DAY, "estimate", kwh=whole(plan + over)),
    ]
    return early, [_row("meters", point, DAY, "final", kwh=whole(plan + over + later))]


def fill(demo: Demo) -> None:
    areas, dates = [area for area in EXCHANGE_AREAS if area != demo.area], dates_of(demo, COLD_SNAP)
    admin, retailers = demo.actor("admin"), [_retailer(area) for area in areas]
    # A whole month's report leaves the scheduler nothing to prepare.
    periods = dict.fromkeys(areas, (COLD_SNAP, dates.delivery)) | {NEIGHBOUR: (DAY, DAY)}
    party = _row("parties", PARTY, "架空全国でんき株式会社", "", "")
    _load_prices(demo, areas, demo.at(dates.sokuho))
    for stage, day, tables in (
        (StageName.SOKUHO, dates.sokuho, [party, *(table for one in retailers for table in one[0])]),
        (StageName.SHUSEIHO, dates.bill, [table for one in retailers for table in one[1]]),
    ):
        at = demo.at(day)
        import_tables(tables, now=at)
        runs = [demo.settle(*periods[area], stage, at=at, area=area) for area in areas]
    _bill_outside(runs, at)
    _load_market(demo, at)
    use_system_sum(month=COLD_SNAP, stage=StageName.SOKUHO, reason="デモ用の設定", actor=admin, now=at)
    queue_gap(COLD_SNAP, actor=admin, now=demo.now)


def _load_prices(demo: Demo, areas: list[str], at: datetime) -> None:
    """With final prices too, each area's timeline would wait for a clerk to ask for a bill."""
    calculator, sheets, status = Calculator(latest_number()), Sheets(), "preliminary"
    for area in areas:
        for side, sen in zip(SIDES, calculator.price(area, DAY, status).sen, strict=True):
            sheets.add(PRICES, (area, DAY, side, status), sen)
    sheets.load(demo, at)


def _bill_outside(runs: list[Run], at: datetime) -> None:
    """Otherwise the month would be overdue in each of these areas."""
    figures = [f"{side}_{figure}" for side in SIDES for figure in ("kwh", "yen", "tax")]
    rows = [
        (contract, month_cell(COLD_SNAP), *map(str, amounts), "", "", "")
        for contract, *amounts in Charge.objects.filter(run__in=runs).values_list("contract", *figures)
    ]
    import_tables([(OUTSIDE_BILLS.name, Table(OUTSIDE_BILLS.names, rows))], now=at)


def _load_market(demo: Demo, at: datetime) -> None:
    inputs, sheets, spot_kwh = Inputs(latest_number()), Sheets(), np.full(SLOTS, CONTRACTED_KW // KW_PER_KWH)
    for day in SOLD_OUT_DAYS:
        sheets.add(MARKET_PRICES, (day, "weighted_average"), inputs.series(SPOT_PRICES, SYSTEM, day))
        sheets.add(MARKET_VOLUMES, (day, "spot"), spot_kwh)
        sheets.add(MARKET_VOLUMES, (day, "spot_offered"), spot_kwh + np.where(EVENING, 20_000, 600_000))
    for figure, sen in (("alpha_lower", 137), ("alpha_upper", 50_000)):
        sheets.add(MARKET_PRICES, (DAY, figure), np.full(SLOTS, sen))

    sums = stage_sums(COLD_SNAP, inputs.as_of, (StageName.SOKUHO, StageName.SHUSEIHO))
    shortages = np.stack([-one.kwh[DAY] for one in sums.values()], axis=1)
    products = np.stack([inputs.series(MARKET_PRICES, f"alpha_{status}", DAY) for status in STATUSES], axis=1)
    for slot, system in enumerate(inputs.series(SPOT_PRICES, SYSTEM, DAY).tolist()):
        for row in _curve(system, shortages[slot], products[slot]):
            sheets.add(BID_CURVES.layout, (DAY, slot + 1, *row, NATIONAL))
    sheets.load(demo, at)


def _curve(system: int, shortages: Ints, products: Ints) -> list[list[int]]:
    """It crosses at the system price, and at each product once it is shifted by that one's shortage."""
    steps = np.arange(STEPS + 3)
    sen = [system * 4 // 5, system, *(products[0] + np.diff(products) * steps // STEPS)]
    # The shortage from which each row after the first sets the price, and one more.
    reached = [-200_000, *(shortages[0] + np.diff(shortages) * (2 * np.arange(STEPS + 4) - 1) // (2 * STEPS))]
    buy = CONTRACTED_KW - 20_000 * np.arange(len(sen) + 1)
    sell = np.maximum.accumulate(buy[1:] + KW_PER_KWH * np.array(reached))
    rows: list[list[int]] = np.stack((np.maximum.accumulate(sen), sell, buy[:-1]), axis=1).tolist()
    return rows
