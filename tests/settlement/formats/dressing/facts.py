"""The data that a file is to carry, and what its sender knows about the file."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal

from tests.settlement.formats.dressing import wordings
from tests.settlement.formats.forms import Table

KINDS = ["meters"] * 4 + ["plans", "prices"] * 2 + ["instructions", "exchange", "loss_rates"]
UNITS = {"prices": (wordings.YEN, wordings.PRICE), "loss_rates": (wordings.PERCENT, wordings.RATE)}


def random_data(kind, rng):
    first = date(2020, 1, 1) + timedelta(days=rng.randrange(2400))
    days = [first + timedelta(days=n) for n in range(rng.choice((1, 2, 2)))]

    def series(columns, labels, decimals, low, high, step=1):
        rows = [
            (own[0], day, *own[1:], *(step * rng.randint(low, high) for _ in range(48)))
            for day in days
            for own in labels
        ]
        return Table([columns[0], "date", *columns[1:]], rows, decimals)

    if kind == "meters":
        points = rng.sample([f"03{rng.randrange(10**20):020}", "P9001", "P9002"], rng.randint(1, 3))
        quality = rng.choice(("final", "estimate"))
        return series(
            ["point", "quality"], [(p, quality) for p in points], 3, 0, 4000, rng.choice((100, 1000))
        )
    if kind == "plans":
        lines = rng.choice(
            (
                [("G0013", "generation", "B1", plant, "", 1, 2) for plant in ("P1", "P2")],
                [("L0023", "demand", member, "", "", 99, 99) for member in ("R1", "R2")],
                [("L0023", "demand", "", "", "", 99, 99), ("L0023", "purchase", "", "", "G0013", 99, 99)],
                [("G0013", "sale", "", "", "L0023", 1, 99), ("L0023", "demand", "R1", "", "", 99, 99)],
            )
        )
        columns = ["contract", "item", "group", "point", "counterparty", "priority", "sub_priority"]
        return series(columns, lines, 0, 0, 5000)
    if kind == "prices":
        sides = [("tokyo", side, "final") for side in ("shortage", "surplus")]
        return series(["area", "side", "status"], sides, 2, 30, 400, 10)
    if kind == "instructions":
        purpose = rng.choice(("emergency", "regular"))
        return series(["group", "kind"], [("B1", purpose), ("B2", purpose)], 0, -900, 900)
    if kind == "exchange":
        trades = [("L0023", market, "purchase") for market in ("spot", "intraday")]
        return series(["contract", "market", "side"], trades, 0, 0, 90, 50)
    rates = {"low": (60, 95), "high": (25, 50), "extra_high": (9, 29)}
    rows = [("tokyo", voltage, Decimal(rng.randint(*span)) / 10, first) for voltage, span in rates.items()]
    return Table(["area", "voltage", "percent", "valid_from"], rows)


@dataclass
class Page:
    """A sheet, or a file of text."""

    name: str
    grid: list = field(default_factory=list)
    labels: dict | None = None  # Those that all its rows share. None if it has none of the data.
    unit: wordings.Unit | None = None
    drawn: list = field(default_factory=list)  # Pairs of a place that only a workbook has, and its text.
    is_hidden: bool = False


@dataclass
class Truth:
    kind: str
    tax: str = "without"
    times: str = "starts"
    figure: str = ""
    headings: dict = field(default_factory=dict)  # By column.
    pages: list = field(default_factory=list)
    tricks: list = field(default_factory=list)  # What may be asked about. With none, nothing may be.
    must_ask: str = ""  # Why the right figures alone would not do.
    may_refuse: str = ""  # Why no answer could make it readable.
