"""Looks at which inputs one delivered day has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache

import numpy as np
from django.utils.translation import gettext_noop

from billing.models import Readiness
from billing.queries.finality import day_ranges
from settlement.calc.arrays import MISSING
from settlement.calc.price_bases import BASIS_OF_SCHEME, PriceBasis
from settlement.models import Group
from settlement.parameters import TAX_PERCENT
from settlement.problems import Problem
from settlement.queries.changes import latest_number
from settlement.queries.fit_prices import FitPrices
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series import Readings, day_prices, period_prices
from settlement.vocabulary import fiscal_year

PRICES = gettext_noop("Prices for %(days)s")
FIT_PRICES = {
    PriceBasis.SPOT: gettext_noop(
        "Spot prices for %(days)s, for FIT 特例①: JEPX's spot_summary_%(year)s.csv or spot_%(year)s.csv"
    ),
    PriceBasis.AVOIDABLE: gettext_noop(
        "Avoidable costs for %(days)s, for FIT 特例①: JEPX's fit_fip_%(year)s.csv or spot_%(year)s.csv"
    ),
}
BLANK_SPOT_PRICES = gettext_noop(
    "This area's spot prices for %(days)s, for FIT 特例①, which the loaded ones leave blank"
)


def look_at_day(markets: Markets, day: date) -> Readiness:
    area, as_of, market = markets.area, markets.master.as_of, markets.on(day).market
    wh, estimated_points = Readings(area, day, as_of).best(market.point_rows)
    prices, needs_nothing = day_prices(area, day, as_of), not market.settled_contracts
    has_tax = markets.master.find_parameter(TAX_PERCENT, area, day) is not None
    fit_sen = FitPrices(area, day, day, as_of).needed(day, market.group_basis)
    return Readiness(
        area=area,
        date=day,
        as_of=as_of,
        unread_points=int(np.count_nonzero(wh.min(axis=1, initial=0) == MISSING)),
        estimated_points=estimated_points,
        has_rates=needs_nothing or (has_tax and MISSING not in market.loss_rates[market.supply_voltage]),
        has_prices=needs_nothing
        or not (MISSING in prices.best or (fit_sen is not None and MISSING in fit_sen)),
        has_final_prices=needs_nothing or MISSING not in prices.final,
    )


def missing_prices(area: str, days: Sequence[date], *, extra: RunRules) -> Iterator[Problem]:
    """Says which prices these days of one month lack, since a Readiness row only knows that some do."""
    as_of = latest_number()
    prices, fit = period_prices(area, days[0], days[-1], as_of), FitPrices(area, days[0], days[-1], as_of)
    schemes = Group.as_of(as_of).values_list("scheme", flat=True).distinct()
    bases = sorted(FIT_PRICES.keys() & {BASIS_OF_SCHEME[scheme] for scheme in schemes})
    markets = cache(lambda: Markets(Master(as_of), area, extra=extra))
    lacking = defaultdict(list)
    for day in days:
        if MISSING in prices[day].best:
            lacking[PRICES].append(day)
        for basis in bases:
            if MISSING in fit.read(basis, day)[0] and basis in markets().on(day).market.group_basis:
                is_blank = basis == PriceBasis.SPOT and fit.is_spot_left_blank(day)
                lacking[BLANK_SPOT_PRICES if is_blank else FIT_PRICES[basis]].append(day)
    for message, dates in lacking.items():
        yield Problem.of(message, days=day_ranges(dates), year=fiscal_year(dates[0]))
