"""JEPX's market results, as published: a row for each slot, a column for each figure.

One reader takes the spot results in both layouts, the intraday results, the avoidable costs and extracts
of them, since they differ only in which columns they have.
"""

from datetime import date
from functools import partial

import numpy as np
from django.utils.translation import gettext_noop

from pricing.formats import published
from pricing.formats.columns import slot_number
from pricing.formats.series import MARKET_PRICES, MARKET_VOLUMES
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS, Flags, Ints
from settlement.formats import cells
from settlement.formats.layouts import AVOIDABLE_COSTS, EXCHANGE_AREAS, NATIONAL, SPOT_PRICES, SYSTEM
from settlement.formats.reading.tso_prices import AREAS
from settlement.formats.records import Layout, PublishedFormat, Records
from settlement.problems import Place, Problems

DAY_TITLES = ("年月日", "受渡日")
SLOT_TITLE = "時刻コード"
W = "スポット・時間前平均価格"
INTRADAY_VOLUME, INTRADAY_PRICE, TRADE_COUNT = "約定量合計", "平均", "約定件数"
COLUMNS: dict[str, tuple[Layout, str]] = {
    "システムプライス": (SPOT_PRICES, SYSTEM),
    **{
        f"エリアプライス{name}": (SPOT_PRICES, area) for name, area in AREAS.items() if area in EXCHANGE_AREAS
    },
    "回避可能原価全国値": (AVOIDABLE_COSTS, NATIONAL),
    **{
        f"回避可能原価{name}": (AVOIDABLE_COSTS, area)
        for name, area in AREAS.items()
        if area in EXCHANGE_AREAS
    },
    "売り入札量": (MARKET_VOLUMES, "spot_offered"),
    "約定総量": (MARKET_VOLUMES, "spot"),
    INTRADAY_VOLUME: (MARKET_VOLUMES, "intraday"),
    INTRADAY_PRICE: (MARKET_PRICES, "intraday_average"),
    W: (MARKET_PRICES, "weighted_average"),
    f"α上限値×{W}": (MARKET_PRICES, "alpha_upper"),
    f"α下限値×{W}": (MARKET_PRICES, "alpha_lower"),
    f"α速報値×{W}": (MARKET_PRICES, "alpha_preliminary"),
    f"α確報値×{W}": (MARKET_PRICES, "alpha_final"),
}


def is_results(first_row: list[str]) -> bool:
    found = published.titles(first_row)
    return SLOT_TITLE in found and not found.isdisjoint(COLUMNS)


def _figure_reader(layout: Layout) -> published.Reader:
    assert layout.slots
    read = partial(cells.scaled, decimals=layout.slots.decimals, low=layout.slots.low, high=layout.slots.high)
    return published.or_blank(read, MISSING)


def _without_trades(dates: list[date], columns: dict[str, Ints], is_listed: Flags) -> Flags:
    """The slots whose blank volume means that nothing was traded, rather than that it is not known yet.

    The number of trades says so. Where that is not given, a later slot with a volume does.
    """
    volume = columns[INTRADAY_VOLUME]
    is_blank = is_listed & (volume == MISSING) & (columns.get(INTRADAY_PRICE, MISSING) == MISSING)
    count = columns.get(TRADE_COUNT, MISSING)
    times = np.add.outer([day.toordinal() * SLOTS for day in dates], np.arange(SLOTS))
    is_past = times < times[volume != MISSING].max(initial=0)
    found: Flags = is_blank & ((count == 0) | ((count == MISSING) & is_past))
    return found


def read_results(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
    heading = next(rows)
    found = published.titles(heading[1])
    figures = {column: target for column, target in COLUMNS.items() if column in found}
    readers = {
        next((column for column in DAY_TITLES if column in found), DAY_TITLES[0]): published.day,
        SLOT_TITLE: slot_number,
        **{column: _figure_reader(layout) for column, (layout, _) in figures.items()},
    }
    if INTRADAY_VOLUME in found and TRADE_COUNT in found:
        readers[TRADE_COUNT] = published.or_blank(cells.whole_number(low=0, high=MAX_KWH), MISSING)
    titles = list(readers)[2:]
    days: dict[date, dict[int, list[int]]] = {}
    first_rows: dict[date, int] = {}
    for number, (day, slot, *values) in published.read_columns(name, heading, rows, readers, problems):
        first_rows.setdefault(day, number)
        if days.setdefault(day, {}).setdefault(slot - 1, values) != values:
            problems.add(gettext_noop("The slot is given twice."), Place(name, number), SLOT_TITLE, slot)

    grid = np.full((len(days), SLOTS, len(titles)), MISSING, dtype=np.int64)
    is_listed = np.zeros((len(days), SLOTS), dtype=np.bool_)
    for position, slots in enumerate(days.values()):
        grid[position, list(slots)] = list(slots.values())
        is_listed[position, list(slots)] = True
    dates, columns = list(days), dict(zip(titles, np.moveaxis(grid, 2, 0), strict=True))
    if INTRADAY_VOLUME in columns:
        columns[INTRADAY_VOLUME][_without_trades(dates, columns, is_listed)] = 0
    by_layout: dict[str, Records] = {}
    for column, (layout, key) in enumerate(figures.values()):
        records = by_layout.setdefault(layout.name, Records(layout, name))
        # A figure that was not yet known when the file was made must not erase one loaded since.
        known = np.flatnonzero((grid[:, :, column] != MISSING).any(axis=1))
        records.rows += [(dates[position], key) for position in known]
        records.row_numbers += [first_rows[dates[position]] for position in known]
        records.values = np.concatenate((records.values, grid[known, :, column]))
    return list(by_layout.values())


JEPX_RESULTS = PublishedFormat(gettext_noop("JEPX's spot and intraday results"), is_results, read_results)
