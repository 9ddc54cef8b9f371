"""The stored form of rows that were sent. A figure that was in force afterwards is only marked as such."""

from collections.abc import Callable, Sequence

import numpy as np

from settlement.calc.arrays import Flags, Ints
from settlement.formats.storage.blocks import Block, pack, unpack

# Only readings and prices are ever merged or held back, and neither is negative.
AS_IN_FORCE = -3


def pack_repeats(keys: Sequence[str]) -> bytes:
    """Packs rows that were in force exactly as they were sent."""
    return pack(keys, np.full((len(keys), 1), AS_IN_FORCE))


def pack_sent(keys: Sequence[str], given: Ints, is_same: Flags) -> bytes:
    """`is_same` marks the figures that were in force afterwards."""
    return pack_repeats(keys) if is_same.all() else pack(keys, np.where(is_same, AS_IN_FORCE, given))


def unpack_sent(data: bytes | memoryview, read_in_force: Callable[[list[str]], Ints]) -> Block:
    """`read_in_force` gives some keys' rows as of the change that they were sent in."""
    keys, marked = unpack(data)
    return Block(keys, np.where(marked == AS_IN_FORCE, read_in_force(keys), marked))
