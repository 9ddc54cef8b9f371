"""The stored form of a bill's slots: for each day, group and item, its figures and which are given."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.storage.blocks import pack, unpack

# By day and group, then by slot and item, in thousandths. An empty group is the whole contract.
Slots = Mapping[tuple[date, str], dict[int, dict[str, int]]]


def pack_slots(slots: Slots) -> bytes:
    rows: dict[tuple[str, str, str], Ints] = defaultdict(lambda: np.zeros((2, SLOTS), dtype=np.int64))
    for (day, group), sent in slots.items():
        for slot, figures in sent.items():
            for item, figure in figures.items():
                rows[str(day), group, item][:, slot - 1] = figure, 1
    keys = sorted(rows)
    return pack([label for key in keys for label in key], np.vstack([rows[key] for key in keys]))


def unpack_slots(block: bytes | memoryview) -> Slots:
    labels, values = unpack(block)
    slots: dict[tuple[date, str], dict[int, dict[str, int]]] = defaultdict(dict)
    rows = zip(labels[::3], labels[1::3], labels[2::3], values[::2], values[1::2], strict=True)
    for day, group, item, figures, given in rows:
        sent = slots[date.fromisoformat(day), group]
        for at in np.flatnonzero(given).tolist():
            sent.setdefault(at + 1, {})[item] = int(figures[at])
    return dict(slots)
