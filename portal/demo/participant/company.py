"""A fictional retailer in three areas: its master data, and any day of its own files."""

from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.random import Generator, default_rng

from portal.demo.market import Table
from portal.demo.market.layout import LOSS_PERCENT, SOURCES, VOLTAGES
from portal.demo.market.market import ESTIMATE_ERROR, LOAD_ERROR
from portal.demo.market.master import CUSTOMERS, START
from portal.demo.market.names import fictional, registration_number
from portal.demo.market.plans import COLUMNS
from portal.demo.market.shapes import Weather, drift
from portal.demo.market.spec import AREAS
from portal.demo.market.table import SLOTS, Floats, Ints, Row, whole

PARTY = "60013"
MEMBERS = ("70013", "70023")
HOME = "tokyo"
DEMAND = {"tokyo": "L0013", "chubu": "L0014", "kansai": "L0016"}
GENERATION = "G0013"
# External. Their figures are not known, so these trades stay unconfirmed.
SELLERS = {"tokyo": "G9013", "chubu": "G9014", "kansai": "G9016"}
# External too, but it tells the company its own figures. On one evening of each month they are lower.
OPEN_SELLER = "G9023"
SHORT_DAY, SHORT_SLOTS = 12, slice(34, 42)
SELLER_PARTIES = dict.fromkeys(SELLERS.values(), "49013") | {OPEN_SELLER: "49023"}
# One meter's estimate never arrives on every tenth day.
GAP_EVERY = 10
PRICE_LEVELS = {"tokyo": 12.5, "chubu": 11.8, "kansai": 10.6}
SEED = 15


class Point(NamedTuple):
    code: str
    area: str
    retailer: str
    voltage: int
    size: int  # Its kWh in an ordinary slot.


class Plant(NamedTuple):
    code: str
    group: str
    source: int
    capacity: int


_BOOKS = (
    (HOME, PARTY, 2400),
    (HOME, MEMBERS[0], 700),
    (HOME, MEMBERS[1], 400),
    ("chubu", PARTY, 900),
    ("kansai", PARTY, 1300),
)
POINTS = tuple(
    Point(f"{AREAS.index(area):02}{3 * book + voltage + 1:020}", area, retailer, voltage, size * part // 10)
    for book, (area, retailer, size) in enumerate(_BOOKS)
    for voltage, part in enumerate((12, 10, 8))
)
GAP_POINT = POINTS[1].code
ORDINARY_GROUP, FIT_GROUP = "B0001", "B0002"
PLANTS = (
    Plant("P00001", ORDINARY_GROUP, 2, 900),
    Plant("P00002", FIT_GROUP, 3, 1400),
    Plant("P00003", FIT_GROUP, 3, 800),
)


def master() -> dict[str, Table]:
    trades = {
        PARTY: "電力",
        **dict.fromkeys(MEMBERS, "でんき"),
        **dict.fromkeys(SELLER_PARTIES.values(), "発電"),
    }
    parties: list[Row] = [
        (party, fictional(n, f"{trade}株式会社"), registration_number(party), f"架空県架空市{n + 1}-1")
        for n, (party, trade) in enumerate(trades.items())
    ]
    contracts: list[Row] = [(code, PARTY, "demand", area, START, "", "no") for area, code in DEMAND.items()]
    contracts.append((GENERATION, PARTY, "generation", HOME, START, "", "no"))
    contracts += [
        (code, SELLER_PARTIES[code], "generation", area, START, "", "yes")
        for area, code in (*SELLERS.items(), (HOME, OPEN_SELLER))
    ]
    groups: list[Row] = [
        (ORDINARY_GROUP, GENERATION, fictional(0, "発電BG"), "ordinary"),
        (FIT_GROUP, GENERATION, fictional(0, "FIT特例①BG"), "fit1"),
    ]
    plants: list[Row] = [
        (plant.code, fictional(n, SOURCES[plant.source].name), plant.group, START, "")
        for n, plant in enumerate(PLANTS)
    ]
    points: list[Row] = [
        (code, fictional(n, CUSTOMERS[voltage]), VOLTAGES[voltage], DEMAND[area], retailer, START, "")
        for n, (code, area, retailer, voltage, _) in enumerate(POINTS)
    ]
    loss_rates: list[Row] = [
        (area, voltage, str(percent), START)
        for area in DEMAND
        for voltage, percent in zip(VOLTAGES, LOSS_PERCENT, strict=True)
    ]
    period = "valid_from", "valid_to"
    return {
        "parties": Table(("party", "name", "registration_number", "address"), parties),
        "contracts": Table(("contract", "party", "kind", "area", *period, "external"), contracts),
        "groups": Table(("group", "contract", "name", "scheme"), groups),
        "plants": Table(("plant", "name", "group", *period), plants),
        "supply_points": Table(("supply_point", "name", "voltage", "contract", "retailer", *period), points),
        "loss_rates": Table(("area", "voltage", "percent", "valid_from"), loss_rates),
    }


def day_tables(day: date) -> dict[str, Table]:
    """The day's series. They depend on the date alone."""
    rng = default_rng([SEED, day.toordinal()])
    weather = Weather(day, rng)
    voltages, sources = [point.voltage for point in POINTS], [plant.source for plant in PLANTS]
    load = weather.load()[voltages] * np.array([[point.size] for point in POINTS])
    output = weather.output()[sources] * np.array([[plant.capacity] for plant in PLANTS])
    tables = _planned(day, whole(output), whole(load / (1 - np.array(LOSS_PERCENT)[voltages, None] / 100)))

    load *= 1 + LOAD_ERROR * (0.5 * drift(rng, 1) + 0.85 * drift(rng, len(load)))
    output *= 1 + drift(rng, len(output)) * np.array([[SOURCES[source].error] for source in sources])
    final = np.maximum(0, np.concatenate([output, load])) * 1000
    estimate = final * (1 + ESTIMATE_ERROR * drift(rng, len(final)))
    gap = GAP_POINT if day.toordinal() % GAP_EVERY == 0 else ""
    return tables | {
        "meters_estimate": _meters(day, "estimate", estimate, without=gap),
        "meters_final": _meters(day, "final", final),
        **_prices(day, weather, rng),
    }


def _planned(day: date, output: Ints, load: Ints) -> dict[str, Table]:
    """The company's plants sell to its own demand. Sellers cover a base, and the spot market the rest."""
    lines: list[tuple[Row, Ints]] = []
    results: list[Ints] = []

    def trade(contract: str, item: str, counterparty: str, kwh: Ints) -> None:
        lines.append(((contract, str(day), item, "", "", counterparty, "", ""), kwh))

    for plant, kwh in zip(PLANTS, output, strict=True):
        lines.append(((GENERATION, str(day), "generation", plant.group, plant.code, "", "99", ""), kwh))
    trade(GENERATION, "sale", DEMAND[HOME], output.sum(axis=0))
    for area, contract in DEMAND.items():
        demand = np.zeros(SLOTS, dtype=np.int64)
        for retailer in (PARTY, *MEMBERS):
            if rows := [
                n for n, point in enumerate(POINTS) if (point.area, point.retailer) == (area, retailer)
            ]:
                member = "" if retailer == PARTY else retailer
                lines.append(((contract, str(day), "demand", member, "", "", "", ""), load[rows].sum(axis=0)))
                demand += lines[-1][1]
        base = np.full(SLOTS, demand.min() // 400 * 100)
        bought = {SELLERS[area]: base}
        if area == HOME:
            bought |= {OPEN_SELLER: base // 2, GENERATION: output.sum(axis=0)}
        results.append(demand - np.sum(list(bought.values()), axis=0))
        for counterparty, kwh in (bought | {f"JSPT{AREAS.index(area)}": results[-1]}).items():
            trade(contract, "purchase", counterparty, kwh)
        if area == HOME:
            sold = bought[OPEN_SELLER].copy()
            if day.day == SHORT_DAY:
                sold[SHORT_SLOTS] //= 2
            trade(OPEN_SELLER, "sale", contract, sold)
    spot: list[Row] = [(contract, str(day), "spot", "purchase") for contract in DEMAND.values()]
    return {
        "plans": Table(COLUMNS, [row for row, _ in lines], np.array([kwh for _, kwh in lines])),
        "exchange": Table(("contract", "date", "market", "side"), spot, np.array(results)),
    }


def _meters(day: date, quality: str, wh: Floats, without: str = "") -> Table:
    codes = [plant.code for plant in PLANTS] + [point.code for point in POINTS]
    kept = [n for n, code in enumerate(codes) if code != without]
    rows: list[Row] = [(codes[n], str(day), quality) for n in kept]
    return Table(("point", "date", "quality"), rows, whole(wh[kept]), decimals=3)


def _prices(day: date, weather: Weather, rng: Generator) -> dict[str, Table]:
    final = np.array([weather.prices(level, rng) for level in PRICE_LEVELS.values()])
    tables = {}
    for status, sen in (("preliminary", whole(final * rng.uniform(0.97, 1, SLOTS))), ("final", final)):
        rows: list[Row] = [
            (area, str(day), side, status) for area in PRICE_LEVELS for side in ("shortage", "surplus")
        ]
        columns = "area", "date", "side", "status"
        tables[f"prices_{status}"] = Table(columns, rows, np.repeat(sen, 2, axis=0), decimals=2)
    return tables
