"""Reading CSV files into dicts of ints. The files are trusted: refusing bad ones is the importer's job."""

import csv
import io
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import NamedTuple

SLOTS = 48
LAST_PRIORITY = 99
TSO_AREAS = ("hokkaido", "tohoku", "tokyo", "chubu", "hokuriku", "kansai", "chugoku", "shikoku", "kyushu")
JEPX_AREAS = ("北海道", "東北", "東京", "中部", "北陸", "関西", "中国", "四国", "九州")


class Line(NamedTuple):
    item: str
    group: str
    point: str
    counterparty: str
    priority: int
    sub_priority: int
    values: list[int]  # All 48 slots, even where the line is in force for fewer.


class Contract(NamedTuple):
    kind: str
    area: str
    valid_from: date
    valid_to: date


class SupplyPoint(NamedTuple):
    voltage: str
    contract: str
    valid_to: date


class SuppressionGroup(NamedTuple):
    contract: str
    demand_contract: str
    method: int


@dataclass
class Inputs:
    contracts: dict = field(default_factory=dict)  # contract: Contract
    groups: dict = field(default_factory=dict)  # generation group: contract
    schemes: dict = field(default_factory=dict)  # generation group: {effective_from: scheme}
    links: dict = field(default_factory=dict)  # (plant, group, valid_from): valid_to
    supply_points: dict = field(default_factory=dict)  # (point, valid_from): SupplyPoint
    loss_rates: dict = field(default_factory=dict)  # (area, voltage, valid_from): parts per million
    suppression_groups: dict = field(default_factory=dict)  # group: SuppressionGroup
    sites: dict = field(default_factory=dict)  # (group, point, valid_from): valid_to

    # Series are held by day, then by the rest of their key.
    plans: dict = field(default_factory=dict)  # contract: [(first slot index, [Line])]
    exchange: dict = field(default_factory=dict)  # (contract, market, side): kWh
    interconnections: dict = field(default_factory=dict)  # (seller, buyer): kWh
    meters: dict = field(default_factory=dict)  # (point, quality): Wh or None
    instructions: dict = field(default_factory=dict)  # (group, kind): kWh
    prices: dict = field(default_factory=dict)  # (area, side, status): 0.01 yen or None
    fit_prices: dict = field(default_factory=dict)  # ("spot" or "avoidable", area): 0.01 yen or None
    balancing: dict = field(default_factory=dict)  # group: 1 or 0
    splits: dict = field(default_factory=dict)  # point: (base contract, kWh)
    corrected_plans: dict = field(default_factory=dict)  # contract: [(0, [Line])]

    price_stamps: dict = field(default_factory=dict)  # month: update stamp of the TSOs' file


def load(folders):
    """Read folders (or single files) in order; later data replaces earlier data with the same key."""
    inputs = Inputs()
    for folder in map(Path, folders):
        for path in sorted(folder.glob("*.csv")) if folder.is_dir() else [folder]:
            _read_file(inputs, path)
    return inputs


def _read_file(inputs, path):
    data = path.read_bytes()
    if data.startswith((b"H,", "年月日".encode("cp932"))):
        read = _read_tso_prices if data.startswith(b"H,") else _read_jepx_prices
        read(inputs, list(csv.reader(io.StringIO(data.decode("cp932")))))
        return
    with io.StringIO(data.decode("utf-8-sig"), newline="") as file:
        reader = csv.reader(file)
        header = next(reader)
        rows = filter(None, reader)
        if "48" in header:
            at = header.index("1")
            names = header[:at]
            _read_series(
                inputs, names, ((dict(zip(names, r, strict=False)), r[at : at + SLOTS]) for r in rows)
            )
        else:
            for row in rows:
                _read_master(inputs, dict(zip(header, row, strict=True)))


def _read_master(inputs, row):
    start = date.fromisoformat(row["valid_from"]) if row.get("valid_from") else date.min
    end = date.fromisoformat(row["valid_to"]) if row.get("valid_to") else date.max
    if "plant" in row:
        inputs.links[row["plant"], row["group"], start] = end
    elif "percent" in row:
        inputs.loss_rates[row["area"], row["voltage"], start] = _scaled(row["percent"], 4)
    elif "voltage" in row:
        inputs.supply_points[row["supply_point"], start] = SupplyPoint(row["voltage"], row["contract"], end)
    elif "supply_point" in row:
        inputs.sites[row["group"], row["supply_point"], start] = end
    elif "demand_contract" in row:
        group = SuppressionGroup(row["contract"], row["demand_contract"], int(row["method"]))
        inputs.suppression_groups[row["group"]] = group
    elif "group" in row:
        inputs.groups[row["group"]] = row["contract"]
        since = date.fromisoformat(row["effective_from"]) if row.get("effective_from") else date.min
        inputs.schemes.setdefault(row["group"], {})[since] = row.get("scheme") or "ordinary"
    elif "area" in row:
        inputs.contracts[row["contract"]] = Contract(row["kind"], row["area"], start, end)
    # Parties, suppression terms, adjustment agreements and outside bills change no volume or charge.


def _read_series(inputs, names, rows):
    if "item" in names:
        _read_plans(inputs.corrected_plans if "corrected_by" in names else inputs.plans, rows)
        return
    for row, cells in rows:
        if "quality" in row:
            table, key = inputs.meters, (row["point"], row["quality"])
            values = [_scaled(cell, 3) for cell in cells]
        elif "status" in row:
            table, key = inputs.prices, (row["area"], row["side"], row["status"])
            values = [_scaled(cell, 2) for cell in cells]
        elif "spot_area" in row or "cost_area" in row:
            key = ("spot", row["spot_area"]) if "spot_area" in row else ("avoidable", row["cost_area"])
            table, values = inputs.fit_prices, [_scaled(cell, 2) for cell in cells]
        elif "base_contract" in row:
            table, key = inputs.splits, row["supply_point"]
            values = row["base_contract"], list(map(int, cells))
        else:
            if "role" in row:
                table, key = inputs.balancing, row["group"]
            elif "market" in row:
                table, key = inputs.exchange, (row["contract"], row["market"], row["side"])
            elif "seller" in row:
                table, key = inputs.interconnections, (row["seller"], row["buyer"])
            else:
                table, key = inputs.instructions, (row["group"], row.get("kind") or "emergency")
            values = list(map(int, cells))
        table.setdefault(date.fromisoformat(row["date"]), {})[key] = values


def _read_plans(table, rows):
    plans = {}
    for row, cells in rows:
        line = Line(
            row["item"],
            row.get("group", ""),
            row.get("point", ""),
            row.get("counterparty", ""),
            int(row.get("priority") or LAST_PRIORITY),
            int(row.get("sub_priority") or LAST_PRIORITY),
            list(map(int, cells)),
        )
        plans.setdefault((row["date"], row["contract"]), []).append(line)
    for (day, contract), lines in plans.items():
        table.setdefault(date.fromisoformat(day), {})[contract] = [(0, lines)]


def _read_tso_prices(inputs, rows):
    _, updated_on, updated_at, month = rows[2][:4]
    stamp = (updated_on, updated_at.zfill(8))
    if stamp < inputs.price_stamps.get(month, stamp):
        return
    inputs.price_stamps[month] = stamp
    days = {}
    for row in rows:
        if row[:1] != ["D"]:
            continue
        prices = days.setdefault(date.fromisoformat(row[1]), {})
        # Each price is followed by its "changed" flag.
        for side, first_column in (("surplus", 5), ("shortage", 23)):
            for number, area in enumerate(TSO_AREAS):
                series = prices.setdefault((area, side, "final"), [None] * SLOTS)
                series[int(row[2]) - 1] = _scaled(row[first_column + 2 * number], 2)
    for day, prices in days.items():
        inputs.prices.setdefault(day, {}).update(prices)


def _read_jepx_prices(inputs, rows):
    titles = {"システムプライス": ("spot", "system"), "回避可能原価全国値": ("avoidable", "national")}
    for area, name in zip(TSO_AREAS, JEPX_AREAS, strict=True):
        titles |= {f"エリアプライス{name}": ("spot", area), f"回避可能原価{name}": ("avoidable", area)}
    keys = [titles.get(title.partition("(")[0]) for title in rows[0]]
    for row in rows[1:]:
        prices = inputs.fit_prices.setdefault(date.fromisoformat(row[0].replace("/", "-")), {})
        for key, cell in zip(keys, row, strict=True):
            if key:
                prices.setdefault(key, [None] * SLOTS)[int(row[1]) - 1] = _scaled(cell, 2)


def _scaled(text, decimals):
    if not text:
        return None
    whole, _, fraction = text.partition(".")
    if len(fraction) > decimals:
        raise ValueError(f"{text} has more than {decimals} decimals")
    return int(whole + fraction.ljust(decimals, "0"))
