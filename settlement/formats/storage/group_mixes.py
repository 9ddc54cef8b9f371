"""The stored form of a day's group mixes. Each row's labels are its contract and the rule for zeros."""

from collections.abc import Mapping

import numpy as np

from settlement.calc.arrays import SLOTS, run_starts
from settlement.calc.group_mix import GroupMix
from settlement.formats.storage.blocks import pack, unpack

SKIP = "zeros_skip"


def pack_mixes(mixes: Mapping[str, GroupMix]) -> bytes | None:
    if not mixes:
        return None
    rows = ([code, SKIP * mix.zeros_skip] * len(mix.bases) for code, mix in mixes.items())
    values = np.vstack([np.hstack((mix.submitted, mix.bases)) for mix in mixes.values()])
    return pack([label for labels in rows for label in labels], values)


def unpack_mixes(block: bytes | memoryview | None) -> dict[str, GroupMix]:
    if block is None:
        return {}
    labels, values = unpack(block)
    starts = run_starts(np.array(labels[::2]))
    return {
        labels[2 * start]: GroupMix(rows[:, :SLOTS], rows[:, SLOTS:], labels[2 * start + 1] == SKIP)
        for start, rows in zip(starts.tolist(), np.split(values, starts[1:]), strict=True)
    }
