"""Where the market page's inputs are kept. No run reads them."""

from datetime import date

from django.utils.translation import gettext_noop

from pricing.formats import market
from settlement.queries.input_kinds import Affects
from settlement.queries.master import Master
from settlement.queries.series import KEY_SEPARATOR
from settlement.queries.series_kinds import BadRow, Location, SeriesKind


def _of_area(master: Master, area: str, day: date, *key: str) -> Location:
    return Location(area, day, KEY_SEPARATOR.join(key), (area,))


def _forecast(master: Master, area: str, day: date, total: str, edition: str) -> Location:
    if edition == market.WEEK_AHEAD and total != market.DEMAND:
        raise BadRow(gettext_noop("Only demand has a forecast a week ahead."), "edition", edition)
    return _of_area(master, area, day, total, edition)


def _between(master: Master, sender: str, receiver: str, day: date) -> Location:
    if sender == receiver:
        raise BadRow(gettext_noop("An interconnector joins two different areas."), "to_area", receiver)
    return Location("", day, KEY_SEPARATOR.join((sender, receiver)), (sender, receiver))


_BY_AREA = ("{area}",)
KINDS = (
    SeriesKind(market.AREA_ACTUALS, _of_area, affects=Affects.NOTHING, partitions=_BY_AREA, days_ahead=0),
    SeriesKind(market.AREA_FORECASTS, _forecast, affects=Affects.NOTHING, partitions=_BY_AREA),
    SeriesKind(market.MARGIN_FORECASTS, _of_area, affects=Affects.NOTHING, partitions=_BY_AREA),
    SeriesKind(market.FREE_CAPACITY, _between, affects=Affects.NOTHING),
    SeriesKind(market.OUTAGES, _of_area, affects=Affects.NOTHING, partitions=_BY_AREA),
)
