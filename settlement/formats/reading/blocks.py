"""Reads a large text file of series in blocks of rows."""

import io
from collections.abc import Callable

import numpy as np

from settlement.calc.arrays import SLOTS, Ints
from settlement.formats.parallel import in_parallel
from settlement.formats.reading.allowances import Allowance
from settlement.formats.reading.delimited import DelimitedText
from settlement.formats.reading.rows import RowReader
from settlement.formats.records import Records, Row

ByCell = Callable[[list[Row]], Ints]  # Adds rows to the records, cell by cell, and returns their figures.


def add_blocks(
    records: Records, reader: RowReader, text: DelimitedText, allowance: Allowance, by_cell: ByCell
) -> Ints:
    """Reads rows into `records` with Arrow, and returns their figures. Unusual blocks go cell by cell."""
    from settlement.formats.reading.fast import BlockParser

    parser, first = BlockParser(reader, text.delimiter), reader.heading.number + 1
    room = allowance.rows_left
    values = np.empty((min(text.height, room), SLOTS), dtype=np.int64)
    for block, parsed in in_parallel(lambda block: (block, parser.parse(block)), text.blocks(first - 1)):
        done = len(records.rows)
        if parsed and (rows := parser.rows(parsed)):
            records.rows += rows
            records.row_numbers += range(first, first + len(rows))
            figures, lines = parsed.values, parsed.lines
        else:
            split = list(text.split(io.StringIO(block), first))
            figures, lines = by_cell(split), len(split)
        first, end = first + lines, len(records.rows)
        allowance.check_rows(end)
        if end > len(values):  # Mixed line ends can hide rows from the first count.
            values = np.resize(values, (min(2 * end, room), SLOTS))
        values[done:end] = figures
    used = values[: len(records.rows)]
    # Empty lines count against no allowance, so the room that was reserved for them is given back.
    return used.copy() if 2 * len(used) < len(values) else used
