"""The kinds of input that this package adds."""

from datetime import date

from pricing.formats import series
from pricing.formats.jepx_results import JEPX_RESULTS
from settlement.operations.catalogue import Catalogue
from settlement.operations.series_kinds import Location, SeriesKind
from settlement.queries.master import Master
from settlement.vocabulary import Area


def _national(master: Master, day: date, key: str) -> Location:
    return Location("", day, key, tuple(Area.values))


PRICING = Catalogue(
    series_kinds=tuple(
        SeriesKind(layout, _national)
        for layout in (series.SPOT_PRICES, series.MARKET_PRICES, series.MARKET_VOLUMES)
    ),
    published_formats=(JEPX_RESULTS,),
)
