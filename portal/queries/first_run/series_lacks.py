"""The plans, exchange results, readings and prices that a month's delivered days lack."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np
from django.db.models import Sum
from django.utils.translation import gettext

from portal.catalogue import CATALOGUE
from portal.queries.company.trades import MonthTrades, Unbacked
from portal.queries.first_run.books import Books, Lack
from portal.queries.first_run.master_lacks import Points
from settlement.calc.arrays import MISSING
from settlement.calc.money import SIDES
from settlement.calc.price_bases import BASIS_OF_SCHEME, FIT_PRICED, PriceBasis
from settlement.formats import layouts
from settlement.models import Contract, Group, SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.bases import Basis
from settlement.queries.fit_prices import SERIES, FitPrices
from settlement.queries.markets import Markets
from settlement.queries.series import Partitions, Readings, meter_partition, period_prices
from settlement.vocabulary import ContractKind, StageName, fiscal_year, month_end

FEW_POINTS = 2_000  # An area with more is not read while the user waits.
MAX_NAMED = 3


def _trade_lacks(contract: Contract, unbacked: Unbacked) -> Iterator[Lack]:
    code, area, (on_exchange, across) = contract.contract, contract.area, unbacked
    for (market, side), days in sorted(on_exchange.items()):
        message = gettext(
            "%(contract)s (%(area)s) has no exchange result for its %(trade)s on %(days)s. "
            "Without one, the trade counts as 0."
        )
        rows, trade = [{"contract": code, "market": market, "side": side}], _trade_name(market, side)
        yield Lack.of(layouts.EXCHANGE, message, days, area=area, contract=code, rows=rows, trade=trade)
    for (seller, buyer), days in sorted(across.items()):
        message = gettext(
            "The trade from %(seller)s to %(buyer)s crosses areas, and has no interconnection plan for "
            "%(days)s. Without one, it counts as 0."
        )
        ends = {"seller": seller, "buyer": buyer}
        yield Lack.of(layouts.INTERCONNECTIONS, message, days, area=area, contract=code, rows=[ends], **ends)


def plan_lacks(books: Books) -> Iterator[Lack]:
    """Yields the days without a plan, and those with a trade that nothing confirms and so counts as 0."""
    trades = MonthTrades(books.master, books.month, books.valid_days)
    for contract in books.contracts:
        code = contract.contract
        plans = {day: trades.plan(code, day) for day in books.delivered_days(code)}
        unplanned = [day for day, plan in plans.items() if not plan.labels]
        # A suppression contract has a plan only on the days of its events.
        if unplanned and (contract.kind != ContractKind.SUPPRESSION or len(unplanned) == len(plans)):
            message = gettext("%(contract)s (%(area)s) has no plan for %(days)s.")
            yield Lack.of(layouts.PLANS, message, unplanned, area=contract.area, contract=code)
        yield from _trade_lacks(contract, trades.unbacked(code, plans))


def _trade_name(market: str, side: str) -> str:
    return {
        ("spot", "purchase"): gettext("spot purchase"),
        ("spot", "sale"): gettext("spot sale"),
        ("intraday", "purchase"): gettext("intraday purchase"),
        ("intraday", "sale"): gettext("intraday sale"),
    }[market, side]


def _unread_by_name(books: Books, area: str, days: list[date], among: Partitions) -> Iterator[Lack]:
    markets, unread = Markets(books.master, area, extra=CATALOGUE.extra), defaultdict(list)
    for day in days:
        index = markets.on(day).market.point_index
        wh, _ = Readings(area, day, books.as_of, among).best(index)
        points = list(index)
        if rows := np.flatnonzero(wh.min(axis=1, initial=0) == MISSING).tolist():
            unread[tuple(points[row] for row in rows)].append(day)
    for codes, dates in unread.items():
        message = gettext("%(area)s: readings of %(points)s are missing or incomplete on %(days)s.")
        named = ", ".join(codes[:MAX_NAMED])
        if len(codes) > MAX_NAMED:
            more = {"codes": named, "number": f"{len(codes) - MAX_NAMED:,}"}
            named = gettext("%(codes)s and %(number)s more points") % more
        rows_to_send = ({"point": code, "quality": "final"} for code in codes)
        yield Lack.of(layouts.METERS, message, dates, area=area, rows=rows_to_send, points=named)


def _unread_by_count(books: Books, points: Points, area: str, days: list[date]) -> Iterator[Lack]:
    """Unpacks nothing: it compares numbers of rows, and asks which days the estimate had to fill."""
    shelves = [meter_partition(area, quality) for quality in ("estimate", "final")]
    blocks = SeriesBlock.objects.filter(
        visible_at(books.as_of), kind=layouts.METERS.name, shelf__in=shelves, date__in=days
    )
    sent = dict(blocks.values_list("date").annotate(Sum("rows")))
    demand = [row.contract for row in books.contracts if (row.area, row.kind) == (area, ContractKind.DEMAND)]
    unread = {day: sum(points.counts[code].get(day, 0) for code in demand) - sent[day] for day in days}
    if short := {day: number for day, number in unread.items() if number > 0}:
        message = gettext("%(area)s: %(number)s or more supply points have no readings on %(days)s.")
        yield Lack.of(layouts.METERS, message, short, area=area, number=f"{min(short.values()):,}")
    early = Basis.published(area=area, stage=StageName.SOKUHO, first=days[0], last=days[-1]).days()
    filled = early.filter(date__in=set(days) - short.keys(), result__filled__isnull=False)
    if dates := list(filled.values_list("date", flat=True)):
        message = gettext("%(area)s: some readings are missing on %(days)s. The estimate has filled them in.")
        yield Lack.of(layouts.METERS, message, dates, area=area)


def reading_lacks(books: Books, points: Points) -> Iterator[Lack]:
    among = Partitions(books.month, month_end(books.month), books.as_of)
    for area, delivered in books.area_days.items():
        counts = [points.counts[row.contract] for row in books.contracts if row.area == area]
        sizes = {day: sum(count.get(day, 0) for count in counts) for day in delivered}
        readings = {day: Readings(area, day, books.as_of, among) for day in delivered if sizes[day]}
        begun = [
            day for day, r in readings.items() if any(ref.source for ref in r.final.refs + r.estimate.refs)
        ]
        if without := readings.keys() - begun:
            yield Lack.of(layouts.METERS, gettext("%(area)s: no readings for %(days)s."), without, area=area)
        if begun and max(sizes.values()) <= FEW_POINTS:
            yield from _unread_by_name(books, area, begun, among)
        elif begun:
            yield from _unread_by_count(books, points, area, begun)


def _fit_price_lacks(books: Books, points: Points, area: str) -> Iterator[Lack]:
    prices = FitPrices(area, books.month, month_end(books.month), books.as_of)
    needed = {
        (BASIS_OF_SCHEME[group.scheme], day)
        for contract in books.contracts
        if contract.area == area
        for day in books.delivered_days(contract.contract)
        for group in points.groups(contract, day)
        if isinstance(group, Group)
    }
    for basis in FIT_PRICED:
        days = [day for wanted, day in needed if wanted == basis and MISSING in prices.read(basis, day)[0]]
        if not days:
            continue
        if basis != PriceBasis.SPOT:
            message = gettext(
                "%(area)s: no avoidable costs for the FIT 特例① groups on %(days)s. They are in JEPX's "
                "fit_fip_%(year)s.csv."
            )
        elif all(map(prices.is_spot_left_blank, days)):
            message = gettext(
                "%(area)s: JEPX leaves the spot price for the FIT 特例① groups blank on %(days)s. Enter the "
                "price that applies in the template."
            )
        else:
            message = gettext(
                "%(area)s: no spot prices for the FIT 特例① groups on %(days)s. They are in JEPX's "
                "spot_summary_%(year)s.csv."
            )
        layout, countrywide = SERIES[basis]
        rows = [{layout.names[1]: area if area in layouts.EXCHANGE_AREAS else countrywide}]
        yield Lack.of(layout, message, days, area=area, rows=rows, year=fiscal_year(books.month))


def price_lacks(books: Books, points: Points) -> Iterator[Lack]:
    for area, delivered in books.area_days.items():
        prices = period_prices(area, delivered[0], delivered[-1], books.as_of)
        if days := [day for day in delivered if MISSING in prices[day].best]:
            message = gettext("%(area)s: imbalance prices are missing for %(days)s.")
            rows = ({"area": area, "side": side, "status": "final"} for side in SIDES)
            yield Lack.of(layouts.PRICES, message, days, area=area, rows=rows)
        yield from _fit_price_lacks(books, points, area)
