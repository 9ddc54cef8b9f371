"""Japan's national holidays."""

from datetime import date
from functools import cache


@cache
def national_holidays(year: int) -> frozenset[date]:
    import holidays  # Slow to import, and most commands ask for none.

    return frozenset(holidays.country_holidays("JP", years=year))
