"""Reading a block of plainly written series rows with Arrow's CSV parser.

It gives the same values as reading cell by cell, or gives up. It never reports a problem itself.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from settlement.calc.arrays import MISSING, Ints
from settlement.formats.cells import BadCell, are_point_numbers, code
from settlement.formats.reading.rows import RowReader


class Parsed(NamedTuple):
    labels: list[tuple[list[str], Any]]  # For each column: its distinct cells, and each row's index in them.
    values: Ints
    lines: int


class BlockParser:
    def __init__(self, reader: RowReader, delimiter: str) -> None:
        heading = reader.heading
        assert heading.layout.slots
        self._slots = heading.layout.slots
        self._width = len(heading.layout.columns)
        self._labels = reader.readers[: self._width] + reader.checks
        self._is_code = [column.read is code for column in heading.layout.columns] + [False] * len(
            reader.checks
        )
        self._figures = [str(position) for _, position, _ in reader.readers[self._width :]]
        names = [str(position) for position in range(len(heading.cells))]
        must_be_empty = [*reader.unheaded, *range(reader.width, len(names))]
        types = {str(p): pa.dictionary(pa.int32(), pa.string()) for _, p, _ in self._labels if p >= 0}
        types |= dict.fromkeys(self._figures, pa.float64()) | {str(p): pa.null() for p in must_be_empty}
        self._options = {
            "read_options": csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 23),
            "parse_options": csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            "convert_options": csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=[""], check_utf8=False
            ),
        }
        mark = re.escape(delimiter)
        self._well_quoted = rf'^(?:(?:"[^"\n]*"|[^"{mark}\n]*)(?:[{mark}\n]|$))*$'

    def parse(self, block: str) -> Parsed | None:
        """Parses a block of rows, or returns None if it must be read cell by cell. It is thread-safe."""
        data = block.encode()
        body = data.rstrip(b"\n") if data.endswith(b"\n\n") else data
        if b'"' in body and not self._is_well_quoted(body):
            return None
        try:
            table = csv.read_csv(pa.py_buffer(body), **self._options).combine_chunks()
        except pa.ArrowInvalid:
            return None
        if not len(table) or (values := self._exact_values(table)) is None:
            return None
        labels = []
        for _, position, _ in self._labels:
            if position < 0:
                labels.append(([""], np.zeros(len(table), dtype=np.intp)))
            else:
                column = table[str(position)].chunk(0)
                distinct = column.dictionary.to_numpy(zero_copy_only=False).tolist()
                labels.append((distinct, column.indices.to_numpy()))
        return Parsed(labels, values, len(table) + max(len(data) - len(body) - 1, 0))

    def _is_well_quoted(self, data: bytes) -> bool:
        """Returns whether quotation marks only ever enclose whole cells. Arrow would read "1"2 as 12."""
        from pyarrow import compute

        return bool(compute.match_substring_regex(pa.scalar(data), self._well_quoted).as_py())

    def _exact_values(self, table: pa.Table) -> Ints | None:
        """Returns the figures as scaled integers, or None if any is out of range or not exact.

        Arrow parses doubles twice as fast as decimals, and a double tells apart any two numbers of up to 15
        digits. So a figure is taken only if its integer, divided again, is the very same double.
        """
        columns = [table[name].chunk(0) for name in self._figures]
        parsed = np.stack([column.to_numpy(zero_copy_only=False) for column in columns])
        blanks = None
        if count := sum(column.null_count for column in columns):
            blanks = np.isnan(parsed)
            if not self._slots.may_be_missing or np.count_nonzero(blanks) != count:
                return None
            parsed[blanks] = 0
        scale = 10**self._slots.decimals
        if not (self._slots.low / scale <= parsed.min() and parsed.max() <= self._slots.high / scale):
            return None
        scaled = parsed * scale
        np.rint(scaled, out=scaled)
        if not np.array_equal(scaled / scale, parsed):
            return None
        if blanks is not None:
            scaled[blanks] = MISSING
        values: Ints = scaled.T.astype(np.int64, order="C")
        return values

    def rows(self, parsed: Parsed) -> list[tuple[Any, ...]] | None:
        """Returns each row's labels, or None if one is bad.

        Distinct labels go through the ordinary reader.
        """
        columns = []
        for (distinct, indices), (_, _, read), is_code in zip(
            parsed.labels, self._labels, self._is_code, strict=True
        ):
            cells = (
                distinct if is_code and are_point_numbers(distinct) else map(read, map(str.strip, distinct))
            )
            try:
                values = np.fromiter(cells, dtype=object, count=len(distinct))
            except BadCell:
                return None
            columns.append(values[indices].tolist())
        return list(zip(*columns[: self._width], strict=True))
