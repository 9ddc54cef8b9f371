"""A generated retailer with very many low-voltage meters in one area, and two member retailers."""

from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from portal.demo.market import Table
from settlement.calc.arrays import SLOTS, Ints

AREA, CONTRACT, SELLER = "tokyo", "L0013", "G9013"
PARTY, MEMBERS, SELLER_PARTY = "60013", ("70013", "70023"), "49013"
FIRST_DAY = date(2026, 7, 1)
START = date(2020, 4, 1)
LOSS_PERCENT = Decimal("6.9")
SWITCHING = 40  # So many households come on each day of the month, and so many leave.
UNKNOWN, UNREAD, PARTLY_READ = 20, 30, 30  # In each day's file.
SHAPE = 1 + 0.5 * np.sin((np.arange(SLOTS) - 26) * np.pi / 24)


class Retailer:
    def __init__(self, meters: int) -> None:
        """It has so many on every day. They joined on any day of six years."""
        random, coming = np.random.default_rng(1), 31 * SWITCHING
        numbers = random.choice(10**15, meters + coming + UNKNOWN, replace=False)
        self._codes = np.array([f"03{number:020}" for number in numbers.tolist()])
        switch = np.arange(coming) // SWITCHING
        # Both are counted in days from FIRST_DAY. The last points are in no master data.
        self._first = np.concatenate((-random.integers(1, (FIRST_DAY - START).days, meters), switch))
        self._last = np.concatenate((switch - 1, np.full(meters, 10**4)))
        self._retailer = random.choice([PARTY, *MEMBERS], meters + coming, p=(0.8, 0.15, 0.05))
        self._size = random.gamma(4, 6, len(numbers))
        self._kwh = np.rint(SHAPE * meters * 0.26).astype(np.int64)

    def master(self) -> dict[str, Table]:
        def day(offset: int) -> str:
            return str(FIRST_DAY + timedelta(days=offset)) if offset < 31 else ""

        terms = zip(
            self._codes.tolist(),
            self._retailer.tolist(),
            self._first.tolist(),
            self._last.tolist(),
            strict=False,
        )
        period = ("valid_from", "valid_to")
        return {
            "parties": Table(
                ("party", "name"), [(p, f"架空電力{p}") for p in (PARTY, *MEMBERS, SELLER_PARTY)]
            ),
            "contracts": Table(
                ("contract", "party", "kind", "area", *period, "external"),
                [
                    (CONTRACT, PARTY, "demand", AREA, str(START), "", "no"),
                    (SELLER, SELLER_PARTY, "generation", AREA, str(START), "", "yes"),
                ],
            ),
            "supply_points": Table(
                ("supply_point", "name", "voltage", "contract", "retailer", *period),
                [(code, "架空邸", "low", CONTRACT, party, day(a), day(b)) for code, party, a, b in terms],
            ),
            "loss_rates": Table(
                ("area", "voltage", "percent", "valid_from"), [(AREA, "low", str(LOSS_PERCENT), str(START))]
            ),
        }

    def plans_and_prices(self, day: date) -> dict[str, Table]:
        columns = ("contract", "date", "item", "counterparty")
        lines = [(CONTRACT, str(day), "demand", ""), (CONTRACT, str(day), "purchase", SELLER)]
        sides = [(AREA, str(day), side, "preliminary") for side in ("shortage", "surplus")]
        sen = np.rint(SHAPE * 1200).astype(np.int64)
        return {
            "plans": Table(columns, list(lines), np.stack([self._kwh] * 2)),
            "prices": Table(("area", "date", "side", "status"), list(sides), np.stack([sen] * 2), 2),
        }

    def readings(self, day: date) -> tuple[list[str], Ints]:
        """Returns a day's points in no order, and their Wh. A missing reading is negative."""
        random, offset = np.random.default_rng([2, day.toordinal()]), (day - FIRST_DAY).days
        supplied = random.permutation(np.flatnonzero((self._first <= offset) & (offset <= self._last)))
        rows = np.concatenate((supplied[UNREAD:], len(self._first) + np.arange(UNKNOWN)))
        noise = random.uniform(0.5, 1.5, (len(rows), SLOTS))
        wh = (self._size[rows, np.newaxis] * SHAPE * noise).astype(np.int64) * 10
        wh[random.choice(len(rows) - UNKNOWN, PARTLY_READ, replace=False), 30:] = -1
        return self._codes[rows].tolist(), wh

    def write_readings(self, day: date, path: Path) -> None:
        points, wh = self.readings(day)
        columns = {"point": points, "date": [str(day)] * len(points), "quality": ["estimate"] * len(points)}
        slots = {str(slot): pa.array(of / 1000, mask=of < 0) for slot, of in enumerate(wh.T, 1)}
        with path.open("wb") as file:
            file.write(f"{','.join([*columns, *slots])}\n".encode())
            options = csv.WriteOptions(include_header=False, quoting_style="none")
            csv.write_csv(pa.table(columns | slots), file, options)
