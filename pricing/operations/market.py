"""The kinds of input that only the market page reads."""

from pricing.formats.market_actuals import TSO_ACTUALS
from pricing.queries.market.kinds import KINDS
from settlement.operations.catalogue import Catalogue

MARKET = Catalogue(series_kinds=KINDS, published_formats=(TSO_ACTUALS,))
