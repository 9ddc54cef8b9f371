"""Looking at which inputs each delivered day has."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from django.utils.translation import gettext_noop

from billing.models import Readiness
from settlement.actors import Progress, no_progress
from settlement.calc.arrays import MISSING
from settlement.parameters import TAX_PERCENT
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.queries.run_rules import RunRules
from settlement.queries.series import Readings, day_prices

FIGURES = ("as_of", "unread_points", "estimated_points", "has_rates", "has_prices", "has_final_prices")


def look_at_days(
    area: str, days: Sequence[date], as_of: int, *, extra: RunRules, progress: Progress = no_progress
) -> None:
    if not days:
        return
    markets, rows = Markets(Master(as_of), area, extra=extra), []
    for done, day in enumerate(days):
        progress(gettext_noop("Looking at the inputs"), done, len(days))
        rows.append(_look(markets, day))
    Readiness.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["area", "date"], update_fields=FIGURES
    )


def _look(markets: Markets, day: date) -> Readiness:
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


def pass_over_days(area: str, months: Sequence[date], today: date, as_of: int) -> None:
    """Call it when no day is stale, so that the next look has fewer changes to go through."""
    # A later day has a row only if the clock was once ahead, and nobody has checked whether it is stale.
    delivered = Readiness.objects.filter(area=area, date__gte=min(months), date__lt=today)
    delivered.filter(as_of__lt=as_of).update(as_of=as_of)
