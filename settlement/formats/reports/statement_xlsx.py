"""A statement as an Excel workbook: the totals, the days and every slot."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, islice

import xlsxwriter
from django.utils.translation import gettext as _

from settlement.formats.reports import excel
from settlement.formats.reports import statement_words as words
from settlement.formats.reports.statement_csv import percent, yen
from settlement.formats.reports.statements import Figures, Statement
from settlement.formats.statement_headings import (
    amount_headings,
    figure_headings,
    price_headings,
    summary_labels,
)

Cell = str | int | Decimal | date
Row = Sequence[Cell]


class Heading(list[Cell]):
    """A row that is set in bold."""


class Book:
    """A workbook whose cells are written by type, so text is never read as a formula, a number or a link."""

    def __init__(self, created: date) -> None:
        self._output = io.BytesIO()
        # Rows go through temporary files, since a million of them would take gigabytes of memory.
        self._book = book = xlsxwriter.Workbook(self._output, {"constant_memory": True, "use_zip64": True})
        book.set_properties({"created": datetime.combine(created, time())})  # Else it reads the clock.
        patterns = {str: "@", int: "#,##0", Decimal: "#,##0.00", date: "yyyy-mm-dd"}
        self._formats = {kind: book.add_format({"num_format": code}) for kind, code in patterns.items()}
        self._heading = book.add_format({"bold": True, "bg_color": "#EEEEEE", "text_wrap": True, "bottom": 1})

    def add_list(self, name: str, heading: Heading, rows: Iterable[Row]) -> None:
        """Adds a list. What does not fit on one sheet continues on the next, under the heading again."""
        rest, number = iter(rows), 1
        ahead = list(islice(rest, 1))
        while ahead or number == 1:
            part = islice(chain([heading], ahead, rest), excel.SHEET_ROWS)
            self.add(name if number == 1 else f"{name} ({number})", part)
            ahead, number = list(islice(rest, 1)), number + 1

    def add(self, name: str, rows: Iterable[Row], *, first_width: int = 14, is_list: bool = True) -> None:
        """Adds a sheet. If it is a list, its one heading row stays in view and can be filtered."""
        sheet = self._book.add_worksheet(name)
        writers = {str: sheet.write_string, date: sheet.write_datetime}
        last_row = last_column = 0
        for last_row, row in enumerate(rows):
            last_column = max(last_column, len(row) - 1)
            for column, cell in enumerate(row):
                style = self._heading if isinstance(row, Heading) else self._formats[type(cell)]
                excel.require_written(
                    writers.get(type(cell), sheet.write_number)(last_row, column, cell, style)
                )
        sheet.set_column(0, 0, first_width)
        sheet.set_column(1, max(last_column, 1), 17)
        if is_list:
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, last_row, last_column)

    def finish(self) -> bytes:
        self._book.close()
        return self._output.getvalue()


def _cells(f: Figures) -> Row:
    return (*f[:4], yen(f.shortage_sen), f.surplus_kwh, yen(f.surplus_sen))


def _summary(statement: Statement) -> Iterator[Row]:
    yield Heading([words.title(statement)])
    yield from words.facts(statement)
    yield from ([note] for note in words.notes(statement))
    for period in statement.periods:
        shortage, surplus = period.amounts
        yield ()
        yield Heading([f"{period.first_date} – {period.last_date}", _("Shortage"), _("Surplus")])
        labels = summary_labels(f"{percent(period.tax_rate)}%")
        yield (labels["kwh"], shortage.kwh, surplus.kwh)
        yield (labels["yen"], yen(period.shortage_sen), yen(period.surplus_sen))
        yield (labels["rounding_yen"], yen(period.shortage_rounding_sen), yen(period.surplus_rounding_sen))
        yield (labels["total_yen"], shortage.yen, surplus.yen)
        yield (labels["tax"], shortage.tax, surplus.tax)
        yield (labels["with_tax_yen"], shortage.yen + shortage.tax, surplus.yen + surplus.tax)


def statement_xlsx(statement: Statement) -> bytes:
    book, figures = Book(statement.last_date), figure_headings()
    book.add(_("Summary"), _summary(statement), first_width=34, is_list=False)
    days = [(day.date, *_cells(day.total)) for day in statement.days]
    book.add_list(_("By day"), Heading([_("Date"), *figures]), days)
    slots = (
        (group.group, day.date, number, words.slot_time(number), *_cells(f), yen(shortage), yen(surplus))
        for day in statement.days
        for group in day.groups
        for number, f, shortage, surplus in day.slots([group])
    )
    headings = Heading([_("Group"), _("Date"), _("Slot"), _("Time"), *figures, *price_headings()])
    book.add_list(_("By slot"), headings, slots)
    if statement.shares:
        shares = [(s.party, s.name, *s.amounts.shortage, *s.amounts.surplus) for s in statement.shares]
        book.add_list(_("Members' shares"), Heading([_("Party"), _("Name"), *amount_headings()]), shares)
    return book.finish()
