"""Templates with a row for each thing that the checklist finds missing, and no figures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from portal.catalogue import CATALOGUE
from portal.models import User
from portal.queries.files.downloads import FileOptions, NamedFile, input_file
from portal.queries.files.templates import template_rows
from portal.queries.first_run.books import Lack
from portal.queries.first_run.checklist import Checklist
from settlement.calc.arrays import SLOTS
from settlement.formats import layouts
from settlement.formats.records import Layout
from settlement.formats.reports.exports import Values
from settlement.models import Contract
from settlement.queries.changes import latest_number
from settlement.queries.markets import Markets
from settlement.queries.master import Master
from settlement.vocabulary import ContractKind, ItemName

MAX_ROWS = 15_000  # A workbook holds no more. Those with more meters have files from their TSO.
LAYOUTS = {layout.name: layout for layout in CATALOGUE.layouts}


def _plan_rows(user: User, lack: Lack, contract: Contract) -> Iterator[Values]:
    """Yields the usual template's lines. Without an earlier plan to go by, a line for a trade is added."""
    trade = ItemName.PURCHASE if contract.kind == ContractKind.DEMAND else ItemName.SALE
    for day in lack.days:
        rows = [row for row in template_rows(user, layouts.PLANS, day) if row[0] == lack.contract]
        yield from rows
        if not any(row[2] in (ItemName.PURCHASE, ItemName.SALE) for row in rows):
            yield _row(layouts.PLANS, {"contract": lack.contract, "date": day, "item": trade.value})


def _reading_rows(lack: Lack) -> Iterator[Values]:
    markets = Markets(Master(latest_number()), lack.area, extra=CATALOGUE.extra)
    for day in lack.days:
        for point in markets.on(day).market.point_index:
            yield _row(layouts.METERS, {"point": point, "date": day, "quality": "final"})


def _row(layout: Layout, known: dict[str, Any]) -> Values:
    return (*map(known.get, layout.names), *[None] * (SLOTS if layout.slots else 0))


def _rows(user: User, checklist: Checklist, layout: Layout) -> Iterator[Values]:
    contracts = {row.contract: row for row in checklist.contracts}
    for lack in (lack for lack in checklist.lacks if lack.kind == layout.name):
        if layout is layouts.PLANS:
            yield from _plan_rows(user, lack, contracts[lack.contract])
        elif layout is layouts.METERS and not lack.rows:
            yield from _reading_rows(lack)
        elif layout.slots:
            yield from (_row(layout, row | {"date": day}) for day in lack.days for row in lack.rows)
        else:
            yield from (_row(layout, row) for row in lack.rows)


def template_for_missing(
    user: User, checklist: Checklist, kind: str, options: FileOptions
) -> NamedFile | None:
    """Returns None if there is no such kind of input."""
    if (layout := LAYOUTS.get(kind)) is None:
        return None
    rows = dict.fromkeys(map(tuple, islice(_rows(user, checklist, layout), MAX_ROWS)))
    return input_file(f"{kind}-{checklist.month:%Y%m}", replace(layout, version=None), rows, options)
