"""The kinds of input that this package adds."""

from functools import partial

from pricing.formats import bids, dispatch
from pricing.formats.bids import JEPX_BID_CURVES, JEPX_SPLITS
from pricing.formats.jepx_results import JEPX_RESULTS
from pricing.formats.k_and_l import K_AND_L
from pricing.formats.occto_reserve import OCCTO_RESERVE_MARGINS
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from pricing.operations.tables import TableDrafts
from pricing.parameters import DEFINITIONS
from pricing.queries.inputs import TABLES
from settlement.operations.catalogue import Catalogue, TableKind
from settlement.queries.input_kinds import Affects
from settlement.queries.series_kinds import SeriesKind, national

# The markets trade a day ahead. The tables that are left out hold forecasts and announcements.
DAYS_AHEAD = {
    **{table.layout.name: 0 for table in (dispatch.DISPATCH, dispatch.AREA_SPLITS, bids.SYSTEM_IMBALANCES)},
    **{table.layout.name: 1 for table in (dispatch.TRADES, bids.BID_CURVES, bids.SPOT_SPLITS)},
}


# No run reads these. A price that is calculated from them counts only once a clerk adopts it.
PRICING = Catalogue(
    series_kinds=tuple(
        SeriesKind(layout, national, affects=Affects.NOTHING, days_ahead=1)
        for layout in (MARKET_PRICES, MARKET_VOLUMES)
    ),
    table_kinds=tuple(
        TableKind(
            table.layout,
            partial(TableDrafts, table),
            affects=Affects.NOTHING,
            days_ahead=DAYS_AHEAD.get(table.layout.name),
        )
        for table in TABLES
    ),
    published_formats=(JEPX_RESULTS, JEPX_BID_CURVES, JEPX_SPLITS, OCCTO_RESERVE_MARGINS, K_AND_L),
    parameters=DEFINITIONS,
)
