"""Generated rows, gathered by layout and imported together."""

from collections import defaultdict
from datetime import datetime

import numpy as np

from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from settlement.actors import OPERATOR
from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.records import Layout, Records
from settlement.operations.importing import Import


class Sheets:
    def __init__(self) -> None:
        self._records: dict[str, Records] = {}
        self._values: dict[str, list[Ints]] = defaultdict(list)

    def add(self, layout: Layout, row: tuple[object, ...], values: Ints | None = None) -> None:
        """`row` holds what the layout's cell readers would give."""
        if layout.name not in self._records:
            self._records[layout.name] = Records(layout, layout.name)
        self._records[layout.name].rows.append(row)
        if values is not None:
            self._values[layout.name].append(values)

    def load(self, demo: Demo, at: datetime, reason: str = "") -> None:
        for name, values in self._values.items():
            self._records[name].values = np.array(values, dtype=np.int64).reshape(-1, SLOTS)
        importing = Import(actor=OPERATOR, now=at, catalogue=CATALOGUE)
        importing.add_records(self._records.values()).commit(reason=reason)
