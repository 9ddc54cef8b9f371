"""Very many codes in one array. Sorting and matching them as Python strings would wait mostly for memory."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from settlement.calc.arrays import ABSENT, Ints, ints

Codes = NDArray[np.bytes_]  # A code is ASCII, and has no spaces or commas.
FEW_CODES = 2000


def as_codes(texts: Sequence[str]) -> Codes:
    return np.array(texts, dtype=f"S{max(map(len, texts), default=1)}")


def split_codes(sets: Sequence[str]) -> tuple[Codes, Ints]:
    """Takes sets of codes, each joined by commas. Returns the codes, and the position of each one's set."""
    sizes = ints(text.count(",") + 1 for text in sets)
    text, count = ",".join((*sets, "")), int(sizes.sum())
    width = text.find(",")
    in_set = np.repeat(np.arange(len(sets)), sizes)
    if count and len(text) == count * (width + 1) and text[width :: width + 1] == "," * count:
        return np.ndarray(count, f"S{width}", text.encode(), strides=(width + 1,)).copy(), in_set
    return as_codes(text.split(",")[:-1]), in_set


def as_texts(codes: Codes) -> list[str]:
    padded = np.zeros((len(codes), codes.itemsize + 1), dtype=np.uint8)
    padded[:, :-1] = codes.view(np.uint8).reshape(-1, codes.itemsize)
    return np.maximum(padded, ord(" "), out=padded).tobytes().decode().split()


def code_order(codes: Codes) -> Ints:
    """Returns the positions that sort the codes. Equal ones may come in any order."""
    if len(codes) <= FEW_CODES:
        return np.argsort(codes)
    # Numbers sort several times faster, so as many leading characters as fit are made into one.
    columns = np.ascontiguousarray(codes.view(np.uint8).reshape(len(codes), -1).T)
    numbers, room = np.zeros(len(codes), dtype=np.uint64), 2**64
    for column in columns:
        size = int(column.max()) - int(low := column.min()) + 1
        if (room := room // size) == 0:
            break
        if size > 1:
            numbers *= np.uint64(size)
            numbers += column - low
    order = np.argsort(numbers)
    if room == 0:
        is_tied = np.diff(numbers[order]) == 0
        tied = np.flatnonzero(np.append(is_tied, False) | np.append(False, is_tied))
        order[tied] = order[tied][np.argsort(codes[order[tied]])]
    return order


def find(ordered: Codes, wanted: Codes) -> Ints:
    """Returns each wanted code's position among sorted ones, or ABSENT. Sorted, they are found sooner."""
    if not len(ordered):
        return np.full(len(wanted), ABSENT)
    at = np.minimum(np.searchsorted(ordered, wanted), len(ordered) - 1)
    return np.where(ordered[at] == wanted, at, ABSENT)
