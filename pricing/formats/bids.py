"""What α is worked out from: JEPX's bid curves and spot splits as published, and the system's imbalance."""

from collections.abc import Iterator

import numpy as np
from django.utils.translation import gettext_noop

from pricing.formats import columns, published
from pricing.formats.columns import SLOT
from pricing.formats.tables import RowFault, Rows, Table
from settlement.calc.arrays import MAX_KWH
from settlement.formats import cells
from settlement.formats.layouts import DATE
from settlement.formats.reading.tso_prices import AREAS as JAPANESE_AREAS
from settlement.formats.records import Column, Layout, PublishedFormat, Records
from settlement.problems import Problems

NATIONAL = -1
STATUSES = ("preliminary", "final")
_split_number = cells.whole_number(low=0, high=30)
SPLIT_AREA = Column("split_area", _split_number, key=True, blank=NATIONAL)


def _check_curves(rows: Rows) -> Iterator[RowFault]:
    order = np.argsort(rows.parts(), kind="stable")
    same_curve = np.diff(rows.parts()[order]) == 0
    for column, sign, message in (
        ("bid_price", 1, gettext_noop("A curve's rows must be in order of rising price.")),
        ("sell_mw", 1, gettext_noop("The cumulative sell volume falls as the price rises.")),
        ("buy_mw", -1, gettext_noop("The cumulative buy volume rises as the price rises.")),
    ):
        yield RowFault(order[1:][same_curve & (sign * np.diff(rows[column][order]) < 0)], message, column)


BID_CURVES = Table(
    Layout(
        "bid_curves",
        gettext_noop("Spot bid curves"),
        (
            DATE,
            SLOT,
            Column("bid_price", columns.sen, unit="yen/kWh"),
            Column("sell_mw", columns.kw_from_mw, unit="MW"),
            Column("buy_mw", columns.kw_from_mw, unit="MW"),
            SPLIT_AREA,
        ),
    ),
    part=("slot", "split_area"),
    may_repeat=True,
    check=_check_curves,
)
SPOT_SPLITS = Table(
    Layout(
        "spot_splits",
        gettext_noop("Splits of the spot market"),
        (DATE, SLOT, Column("split_members", columns.block, blank=0), SPLIT_AREA),
    ),
    part=("slot",),
)
SYSTEM_IMBALANCES = Table(
    Layout(
        "system_imbalances",
        gettext_noop("The whole system's imbalance"),
        (
            DATE,
            SLOT,
            Column("status", cells.choice(STATUSES), key=True),
            Column("system_imbalance_kwh", cells.whole_number(low=-MAX_KWH, high=MAX_KWH), unit="kWh"),
        ),
    ),
    part=("slot", "status"),
    words={"status": STATUSES},
)


def _area_group(cell: str) -> int:
    if cell == "システムプライス":
        return 0
    return columns.block_of(JAPANESE_AREAS[cells.choice(JAPANESE_AREAS)(name)] for name in cell.split("・"))


def _jepx_format(label: str, table: Table, own_columns: dict[str, published.Reader]) -> PublishedFormat:
    readers = {
        "電力受渡日": published.day,
        "商品コード": columns.slot_number,
        **own_columns,
        "分断エリア連番": published.or_blank(_split_number, NATIONAL),
    }

    def recognises(first_row: list[str]) -> bool:
        return not published.titles(first_row).isdisjoint(own_columns)

    def read(name: str, rows: published.Rows, problems: Problems) -> list[Records]:
        records = Records(table.layout, name)
        for number, values in published.read_columns(name, next(rows), rows, readers, problems):
            records.rows.append(tuple(values))
            records.row_numbers.append(number)
        return [records]

    return PublishedFormat(label, recognises, read)


JEPX_BID_CURVES = _jepx_format(
    gettext_noop("JEPX's bid curves"),
    BID_CURVES,
    {"入札価格": columns.sen, "売入札量累積": columns.kw_from_mw, "買入札量累積": columns.kw_from_mw},
)
JEPX_SPLITS = _jepx_format(gettext_noop("JEPX's split areas"), SPOT_SPLITS, {"エリアグループ": _area_group})
