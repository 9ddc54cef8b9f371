"""Making small files, and reading them without a database."""

import io
import tempfile
import zipfile
from pathlib import Path

import pytest
import xlsxwriter

from portal.catalogue import CATALOGUE
from settlement.formats.reading.allowances import COMMAND, Allowance
from settlement.formats.reading.files import read_file
from settlement.problems import Problems, Refused
from tests.support.world import SLOT_HEADINGS

METERS = f"point,date,quality,{SLOT_HEADINGS}\n"
PLANS = f"contract,date,item,group,point,counterparty,priority,sub_priority,{SLOT_HEADINGS}\n"
ORDERS = f"group,date,{SLOT_HEADINGS}\n"
POINT = "0300111122223333444455"


def read(content, name="file", problems=None, **options):
    """The records. Raises Refused if anything is wrong."""
    problems = problems or Problems()
    with tempfile.NamedTemporaryFile() as file:
        file.write(content.encode() if isinstance(content, str) else content)
        file.flush()
        found = read_file(
            name,
            Path(file.name),
            CATALOGUE.layouts,
            CATALOGUE.published_formats,
            problems,
            Allowance(COMMAND),
            **options,
        )
    problems.refuse_if_any()
    return found


def rows_of(content, name="file", **options):
    """Each row's columns, then its figures."""
    return [
        (*row, *(records.values[position].tolist() if records.layout.slots else ()))
        for records in read(content, name, **options)
        for position, row in enumerate(records.rows)
    ]


def refusal(content, name="file"):
    with pytest.raises(Refused) as refused:
        read(content, name)
    return str(refused.value)


def notes(content):
    read(content, problems=(problems := Problems()))
    return [str(note) for note in problems.notes]


def zipped(entries, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(output := io.BytesIO(), "w") as archive:
        for name, content in entries.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return output.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(*sheets, corner=(0, 0), finish=None, **options):
    """A sheet is a list of rows. A cell is a value, or a pair of a value and its number format."""
    book = xlsxwriter.Workbook(output := io.BytesIO(), {"in_memory": True, **options})
    styles = {None: None}
    for rows in sheets:
        sheet = book.add_worksheet()
        for row, cells in enumerate(rows, corner[0]):
            for column, cell in enumerate(cells, corner[1]):
                value, pattern = cell if isinstance(cell, tuple) else (cell, None)
                if pattern not in styles:
                    styles[pattern] = book.add_format({"num_format": pattern})
                sheet.write(row, column, value, styles[pattern])
    if finish:
        finish(*book.worksheets())
    book.close()
    return output.getvalue()


def edited(content, part, old, new):
    """A workbook with some of its XML replaced."""
    parts = unzipped(content)
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})
