"""The content of one import file."""

import csv
from dataclasses import dataclass
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

SLOTS = 48

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Row = tuple[str, ...]


@dataclass(frozen=True)
class _LineStart:
    """Takes a CSV writer's line, and ends it with a comma so that more cells can follow."""

    file: TextIO

    def write(self, line: str) -> int:
        return self.file.write(line.removesuffix("\n") + ",")


@dataclass(frozen=True, eq=False)
class Table:
    columns: Row  # The text columns; a series adds 1 to 48.
    rows: list[Row]
    values: Ints | None = None  # A row of 48 for each of `rows`, in units of the last decimal.
    decimals: int = 0

    def write_csv(self, file: TextIO, header: bool = True) -> None:
        """Write to a text file; leave the header out to add a day to an earlier one."""
        writer = csv.writer(file, lineterminator="\n")
        if header:
            writer.writerow([*self.columns, *(() if self.values is None else range(1, SLOTS + 1))])
        if self.values is None:
            writer.writerows(self.rows)
            return
        # One format for all 48 figures is several times faster than a cell at a time.
        figures = ",".join([f"%.{self.decimals}f" if self.decimals else "%d"] * SLOTS) + "\n"
        # A float prints back exactly up to 15 digits, far more than any reading has.
        values = self.values / 10**self.decimals if self.decimals else self.values
        text = csv.writer(_LineStart(file), lineterminator="\n")
        for row, series in zip(self.rows, values, strict=True):
            text.writerow(row)
            file.write(figures % tuple(series.tolist()))


def whole(values: Floats) -> Ints:
    return np.rint(values).astype(np.int64)


def sum_by(index: Ints, values: Ints, size: int) -> Ints:
    """Add each row of `values` to the row that `index` names."""
    total = np.zeros((size, SLOTS), dtype=np.int64)
    np.add.at(total, index, values)
    return total
