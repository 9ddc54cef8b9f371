"""An area's market information. It is the same for every reader, so it is worked out once for all."""

from datetime import date, datetime

from django.conf import settings
from django.core.cache import caches

from portal.models import User
from pricing.formats.market import AREA_ACTUALS, AREA_FORECASTS
from pricing.queries.calculator import Calculator
from pricing.queries.market.days import MarketDay, market_day
from pricing.queries.market.timetable import due_at
from settlement.models import SeriesBlock
from settlement.models.series import visible_at
from settlement.queries.changes import latest_number


def published_day(area: str, day: date, *, now: datetime) -> MarketDay:
    """Any change, and any item that falls due, gives another key. So a kept answer is never out of date."""
    calculator, has_all_plans = Calculator(latest_number()), not settings.IS_PARTICIPANT
    due = due_at(calculator.master, area, day, now)
    key = repr((area, str(day), calculator.master.as_of, has_all_plans, *due)).replace(" ", "")
    found: MarketDay | None = caches["market_days"].get(key)
    if found is None:
        found = market_day(calculator, area, day, due, has_all_plans=has_all_plans)
        caches["market_days"].set(key, found)
    return found


def areas_with_totals(day: date) -> set[str]:
    """Those for which actuals or forecasts of the day were loaded."""
    kinds = AREA_ACTUALS.name, AREA_FORECASTS.name
    blocks = SeriesBlock.objects.filter(visible_at(latest_number()), kind__in=kinds, date=day)
    return set(blocks.values_list("shelf", flat=True))


def is_demo() -> bool:
    return User.objects.filter(is_demo=True).exists()
