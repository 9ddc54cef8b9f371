"""Which class checks and writes each kind of series and table."""

from settlement.formats.layouts import EXCHANGE
from settlement.operations.catalogue import Catalogue, Drafts
from settlement.operations.exchange_trades import ExchangeDrafts
from settlement.operations.series import SeriesDrafts, set_aside_kind
from settlement.operations.sheets import SheetDrafts
from settlement.queries.series_kinds import SeriesKind


def _series_drafts(kind: SeriesKind) -> Drafts:
    if kind.layout is EXCHANGE:
        return ExchangeDrafts(kind)
    return SheetDrafts(kind) if kind.layout.has_sheets else SeriesDrafts(kind)


def new_drafts(catalogue: Catalogue) -> dict[str, Drafts]:
    """Returns empty drafts of each kind of series and table, by its name."""
    drafts = {kind.layout.name: _series_drafts(kind) for kind in (*catalogue.series_kinds, set_aside_kind())}
    return drafts | {kind.layout.name: kind.drafts() for kind in catalogue.table_kinds}
