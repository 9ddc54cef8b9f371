"""Holds the texts around expected figures to kWh and yen before tax. A check converts nothing."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from itertools import islice, pairwise

from django.utils.translation import gettext_noop

from settlement.formats import units
from settlement.formats.reading import wording
from settlement.formats.reading.expected_layouts import BY_DAY
from settlement.formats.reading.expected_words import column_of, is_descriptive, summary_line_of
from settlement.formats.reading.headings import Heading
from settlement.formats.reading.remarks import Remark, is_row_of_units, remarks_in
from settlement.formats.reading.shapes import cell_at, is_figure
from settlement.formats.reading.starts import Table, margins_of, title_of
from settlement.formats.records import Records
from settlement.problems import Place, Refused

OTHER_UNIT = gettext_noop(
    "Figures are compared in %(unit)s, and this text may mean another unit or a scale. "
    "Convert them if need be, and change or remove the text."
)
WITH_TAX = gettext_noop(
    "Prices and amounts are compared before tax, and this text says that they include it. "
    "Take the tax out if need be, and change or remove the text."
)
SUMMARY_ITEMS = ("shortage_kwh", "shortage_yen")
_UNITS = {"kwh": units.KWH, "price": units.YEN_PER_KWH, "yen": units.YEN, "tax": units.YEN}
# A bill's own total includes tax, whatever the table under it does.
_A_TOTAL = re.compile(r"(?:請求金?額|合計|総額|total|amount).*[0-9](?![0-9.]* ?%)")
_LONGEST_LABEL = 40  # The summary's own notes are longer, and quote volumes and names.
_TEXT_ROWS = 200


def hold_to_units(
    remarks: Iterable[Remark], name: str, items: Iterable[str], at: Mapping[int, str] = {}
) -> None:
    """Refuses a text that disagrees with any of the `items`, or with the one `at` its own position."""
    items = list(items)
    for remark in remarks:
        said, place = wording.said_in(remark.text), Place(name, remark.row)
        own = items if remark.position is None else [at.get(remark.position, "")]
        for item in own if said != wording.NOTHING else ():
            if not (unit := _UNITS.get(item.rpartition("_")[2])):
                continue
            if not said.agrees_with(units.unit(unit), is_about_it=remark.position is not None):
                raise Refused.at(place, OTHER_UNIT, "", remark.text, unit=unit)
            is_taxed = said.tax == wording.WITH and not _A_TOTAL.search(wording.without_dates(remark.text))
            if is_taxed and item.endswith(("_price", "_yen")):
                raise Refused.at(place, WITH_TAX, "", remark.text)


def _beside_cells(table: Table, *, by_column: bool = False) -> Iterator[Remark]:
    """Yields the sheet's name, and its number formats, comments, text boxes, header and footer."""
    yield Remark(title_of(table))
    for margin in margins_of(table):
        position = margin.position if by_column and margin.cells else None
        yield Remark(f"({margin.text})" if margin.cells else margin.text, margin.row, position)


def texts_of_cover(table: Table) -> list[Remark]:
    with closing(table.rows()) as rows:
        texts = [Remark(" ".join(cells), number) for number, cells in islice(rows, _TEXT_ROWS)]
    return [*_beside_cells(table), *texts]


def texts_of_summary(table: Table) -> Iterator[Remark]:
    yield from _beside_cells(table)
    with closing(table.rows()) as rows:
        for number, cells in islice(rows, _TEXT_ROWS):
            filled = [cell for cell in cells if cell]
            if len(filled) != 2 or is_row_of_units(filled):  # Not a fact, such as a party's name.
                labels = (cell for cell in filled if len(cell) <= _LONGEST_LABEL and not is_figure(cell))
                yield from (Remark(label, number) for label in labels if not summary_line_of(label))


class Surroundings:
    """All that a table has beside the cells that are read."""

    def __init__(self, table: Table, heading: Heading) -> None:
        self._table, self._heading = table, heading
        self._remarks = list(_beside_cells(table, by_column=heading.layout is not BY_DAY))
        unheaded = [at for at in range(min(heading.used)) if not heading.cells[at]]
        unread = [at for at in heading.unread if not is_descriptive(heading.cells[at])]
        # By position, each different cell with its first row.
        self._unread: dict[int, dict[str, int]] = {at: {} for at in (*unheaded, *unread)}
        self._look()

    def _look(self) -> None:
        heading, used = self._heading, sorted(self._heading.used, reverse=True)
        for number, cells in self._table.rows():
            if number == heading.number or (number > heading.number and heading.is_repeated_by(cells)):
                own = ((at, cell) for at in used if column_of(cell := cell_at(cells, at)) == cell)
                self._remarks += [Remark(cell, number, at) for at, cell in own]
            elif (
                number > heading.number
                and len(cells) - cells.count("") > 1
                and any(is_figure(cell_at(cells, at)) for at in used)
            ):
                for at, seen in self._unread.items():
                    seen.setdefault(cell_at(cells, at), number)
            else:
                self._remarks += remarks_in((number, cells))

    def _of_unread(self) -> Iterator[Remark]:
        for at, seen in self._unread.items():
            title = self._heading.cells[at]
            if not any(seen):
                yield Remark(title, self._heading.number)
            elif not wording.is_other_subject(title):
                texts = (cell for cell in seen if wording.may_speak(cell) and not is_figure(cell))
                yield from (Remark(cell, seen[cell]) for cell in islice(texts, _TEXT_ROWS))

    def hold_to_units(self, records: Records) -> list[str]:
        """Returns the items that the table has. Raises Refused if a text gives one another unit."""
        heading, remarks = self._heading, [*self._remarks, *self._of_unread()]
        if heading.layout is BY_DAY:
            items = sorted({row[-1] for row in records.rows})
            remarks = [remark._replace(position=None) for remark in remarks]
        else:
            items = list(heading.columns)
        hold_to_units(remarks, records.file, items, {at: name for name, at in heading.columns.items()})
        return items

    @property
    def unheaded_figures(self) -> list[str]:
        """Names the columns without a heading that hold figures, other than the rows' own numbers."""

        def counts_up(cells: list[str]) -> bool:
            if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
                return False
            return int(cells[0]) < 2 or (
                len(cells) > 1 and all(int(b) - int(a) == 1 for a, b in pairwise(cells))
            )

        figures = {
            at: list(filter(is_figure, seen))
            for at, seen in self._unread.items()
            if not self._heading.cells[at]
        }
        return [f"#{at + 1}" for at, cells in figures.items() if cells and not counts_up(cells)]
