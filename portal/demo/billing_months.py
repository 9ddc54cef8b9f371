"""Generating the demo's earlier months, and taking each through its reports to the bill."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np

from billing.formats.content import Company
from billing.formats.layouts import OUTSIDE_BILLS, month_cell
from billing.queries.calendar import Calendar, MonthDates
from portal.demo.frame import Demo
from portal.demo.loading import import_tables
from portal.demo.market import Table
from portal.demo.market.names import registration_number
from portal.demo.market.table import Ints, whole
from portal.demo.prices.billed import by_the_formula, with_tight_evening
from portal.queries.billing.bills import has_operator_details
from portal.workflows.billing import bills as billing
from settlement.calc.money import SEN_PER_YEN, charge
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import StageName, days_between, month_end

DAY = timedelta(days=1)
COLD_SNAP = date(2021, 1, 1)
MEAN_SEN = {"prices_preliminary": 5900, "prices_final": 7800}  # That month's published means of W × α.
PLANNED = ("plans", "exchange", "interconnections", "instructions")
Month = dict[date, dict[str, Table]]


def operator() -> Company:
    fictional = Company(
        "架空送配電株式会社",
        registration_number("10003"),
        "架空県架空市中央1-1",
        "架空銀行 本店 当座 0000000",
    )
    return billing.operator_details() if has_operator_details() else fictional


def generate(demo: Demo, first: date) -> Month:
    return {day: demo.market.day(day) for day in days_between(first, month_end(first))}


def altered(month: Month, name: str, alter: Callable[[date, Ints], Ints]) -> Month:
    def table(day: date, old: Table) -> Table:
        assert old.values is not None
        return replace(old, values=alter(day, old.values))

    return {day: tables | {name: table(day, tables[name])} for day, tables in month.items()}


def _values(month: Month, name: str) -> dict[date, Ints]:
    return {day: np.asarray(tables[name].values) for day, tables in month.items()}


def with_price_inputs(demo: Demo, first: date) -> Month:
    """Returns a month with one tight evening, having loaded what its final prices follow from."""
    month = generate(demo, first)
    prices = with_tight_evening(demo, _values(month, "prices_final"))
    return altered(month, "prices_final", lambda day, _: prices[day])


def _priced_by_the_formula(demo: Demo, month: Month) -> Month:
    """The month's prices are taken as W × α."""
    products = {status: _values(month, f"prices_{status}") for status in ("preliminary", "final")}
    prices = by_the_formula(demo, products)
    month = altered(month, "prices_preliminary", lambda day, _: prices["preliminary"][day])
    return altered(month, "prices_final", lambda day, _: prices["final"][day])


def with_more_load(month: Month, percent: int) -> Month:
    """Returns the month with its loads raised above the plans, so that retailers are short."""
    for name in ("meters_estimate", "meters_final"):
        is_load = np.array([[point.isdigit()] for point, *_ in month[min(month)][name].rows])
        month = altered(month, name, partial(_raised, percent=is_load * percent))
    return month


def _raised(day: date, wh: Ints, percent: Ints) -> Ints:
    return wh + wh * percent // 100


def load(demo: Demo, month: Month, names: Collection[str], day: date) -> None:
    tables = [(name, day_tables[name]) for day_tables in month.values() for name in names]
    import_tables(tables, now=demo.at(day, 8), actor=demo.actor())


def dates_of(demo: Demo, first: date) -> MonthDates:
    return Calendar(Master(latest_number()), demo.area).dates(first)


def bill(demo: Demo, first: date, last: date, day: date) -> None:
    run = demo.settle(first, last, StageName.SHUSEIHO, at=demo.at(day))
    requested = billing.request_bill(run, actor=demo.actor(), now=demo.at(day, 10))
    billing.accept_bill(requested, actor=demo.actor("approver"), now=demo.at(day, 11))
    billing.issue_bill(requested, operator=operator(), now=demo.at(day, 11))


def bill_month(demo: Demo, month: Month) -> None:
    """Loads and bills a month with only its corrected report, which is all that re-billing needs."""
    dates = dates_of(demo, min(month))
    load(demo, month, (*PLANNED, "meters_final", "prices_final"), dates.kakuho)
    bill(demo, min(month), dates.delivery, dates.bill)


def take_over_month(demo: Demo, month: Month) -> None:
    """Re-bills a month that another system had billed, and in which it charged the supplier too much."""
    first, dates = min(month), dates_of(demo, min(month))
    load(demo, month, (*PLANNED, "meters_final", "prices_final"), dates.kakuho)
    run = demo.settle(first, dates.delivery, StageName.SHUSEIHO, at=demo.at(dates.bill + 14 * DAY))
    rows = []
    for number, row in enumerate(run.charges.order_by("contract"), 1):
        extra_kwh = 500 * (row.party == demo.market.first_retailer)
        sen = row.shortage_yen * SEN_PER_YEN + extra_kwh * 1200
        shortage = charge(kwh=row.shortage_kwh + extra_kwh, sen=sen, tax_rate=row.tax_rate)
        figures = (*shortage, row.surplus_kwh, row.surplus_yen, row.surplus_tax)
        name = f"旧-{first:%Y%m}-{number:03}"
        rows.append((row.contract, month_cell(first), *map(str, figures), name, str(dates.bill), ""))
    table = Table(OUTSIDE_BILLS.names, rows)
    import_tables([(OUTSIDE_BILLS.name, table)], now=run.started_at, actor=demo.actor())
    bill(demo, first, dates.delivery, dates.bill + 15 * DAY)


def _spike(month: Month, name: str, height: float) -> Month:
    """Prices climb until the middle of the month. Only their mean is the published one."""

    def shaped(day: date, sen: Ints) -> Ints:
        level = 1 + height * np.exp(-(((day.day - 13) / 9) ** 2))
        return whole(1000 * level * np.sqrt(sen / sen.mean()))

    spiked = altered(month, name, shaped)
    mean = np.mean([np.asarray(tables[name].values) for tables in spiked.values()])
    return altered(spiked, name, lambda day, sen: whole(sen * MEAN_SEN[name] / mean))


def with_price_spike(demo: Demo, month: Month) -> Month:
    return _priced_by_the_formula(demo, _spike(_spike(month, "prices_preliminary", 6), "prices_final", 10))
