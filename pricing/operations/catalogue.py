"""The kinds of input that this package adds."""

from datetime import date
from functools import partial

from pricing.formats.bids import JEPX_BID_CURVES, JEPX_SPLITS
from pricing.formats.columns import AREAS
from pricing.formats.jepx_results import JEPX_RESULTS
from pricing.formats.margins import OCCTO_RESERVE_MARGINS
from pricing.operations.tables import TableDrafts
from pricing.parameters import DEFINITIONS
from pricing.queries.inputs import SERIES, TABLES
from settlement.operations.catalogue import Catalogue, TableKind
from settlement.operations.series_kinds import Location, SeriesKind
from settlement.queries.master import Master


def _national(master: Master, day: date, key: str) -> Location:
    return Location("", day, key, AREAS)


PRICING = Catalogue(
    series_kinds=tuple(SeriesKind(layout, _national) for layout in SERIES),
    table_kinds=tuple(TableKind(table.layout, partial(TableDrafts, table)) for table in TABLES),
    published_formats=(JEPX_RESULTS, JEPX_BID_CURVES, JEPX_SPLITS, OCCTO_RESERVE_MARGINS),
    parameters=DEFINITIONS,
)
