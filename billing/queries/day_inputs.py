"""Looks at which inputs one delivered day has."""

from datetime import date

import numpy as np

from billing.models import Readiness
from settlement.calc.arrays import MISSING
from settlement.parameters import TAX_PERCENT
from settlement.queries.markets import Markets
from settlement.queries.series import Readings, day_prices


def look_at_day(markets: Markets, day: date) -> Readiness:
    area, as_of, market = markets.area, markets.master.as_of, markets.on(day).market
    wh, estimated_points = Readings(area, day, as_of).best(market.point_index)
    prices, needs_nothing = day_prices(area, day, as_of), not market.contracts
    has_tax = markets.master.find_parameter(TAX_PERCENT, area, day) is not None
    return Readiness(
        area=area,
        date=day,
        as_of=as_of,
        unread_points=int(np.count_nonzero(wh.min(axis=1, initial=0) == MISSING)),
        estimated_points=estimated_points,
        has_rates=needs_nothing or (has_tax and MISSING not in market.loss_rates[market.supply_voltage]),
        has_prices=needs_nothing or MISSING not in prices.best,
        has_final_prices=needs_nothing or MISSING not in prices.final,
    )
