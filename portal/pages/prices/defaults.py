"""Where a price page opens when nothing is chosen."""

from collections.abc import Collection
from datetime import date

from django.utils import timezone

from portal.access import Viewer
from pricing.queries.days import latest_priced
from settlement.vocabulary import Area, japan_date


def today() -> date:
    return japan_date(timezone.now())


def own_areas(viewer: Viewer) -> set[str]:
    """Returns the areas where the viewer is a clerk or has contracts, or else every area."""
    return {*viewer.areas, *(holding.contract.area for holding in viewer.holdings)} or set(Area.values)


def latest_month(areas: Collection[str]) -> tuple[str, date]:
    """Returns the area and month of the latest prices among these areas."""
    area, day = latest_priced(areas, up_to=today()) or (min(areas, key=Area.values.index), today())
    return area, day.replace(day=1)
