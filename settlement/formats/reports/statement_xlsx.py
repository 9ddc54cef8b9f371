"""A statement as an Excel workbook: the totals, the days and every slot."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, compress, islice

import xlsxwriter
from django.utils.translation import gettext as _

from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports import excel
from settlement.formats.reports import statement_words as words
from settlement.formats.reports.statement_csv import percent, yen
from settlement.formats.reports.statements import Figures, Statement
from settlement.formats.statement_headings import (
    amount_headings,
    figure_headings,
    filled_headings,
    mark_headings,
    price_headings,
    summary_labels,
    unpriced_headings,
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


def _add_bases(book: Book, statement: Statement) -> None:
    rows = [
        (words.basis_name(basis), percent(period.tax_rate), *amounts.shortage, *amounts.surplus)
        for period in statement.periods
        for basis, amounts in period.lines
    ]
    heading = Heading([mark_headings()["price_basis"], _("Tax rate (percent)"), *amount_headings()])
    book.add(_("By price basis"), [heading, *rows], first_width=34)


def _add_days(book: Book, statement: Statement) -> None:
    marks = mark_headings()
    added = [*unpriced_headings(), marks["plan_source"], marks["filled_percent"]]
    wanted = (*[statement.has_unpriced] * 2, statement.corrected_dates, statement.filled)
    rows = []
    for day in statement.days:
        source, share = _("OCCTO") * day.has_corrected_plan, day.filled.percent if day.filled else ""
        more: Row = (*day.total[-2:], source, share)
        rows.append((day.date, *_cells(day.total), *compress(more, wanted)))
    book.add_list(_("By day"), Heading([_("Date"), *figure_headings(), *compress(added, wanted)]), rows)


def _slot_rows(statement: Statement, wanted: Sequence[bool]) -> Iterator[Row]:
    for day in statement.days:
        for group in day.groups:
            own = day.of([group])
            name, is_priced = words.basis_name(own.basis), own.basis != PriceBasis.UNPRICED
            for number, f, shortage, surplus, _is_corrected, is_balancing in own.slots():
                more: Row = (name, *f[-2:], int(is_balancing))
                yield (
                    *(group.group, day.date, number, words.slot_time(number), *_cells(f)),
                    *((yen(shortage), yen(surplus)) if is_priced else ("", "")),
                    *compress(more, wanted),
                )


def _add_slots(book: Book, statement: Statement) -> None:
    marks = mark_headings()
    added = [marks["price_basis"], *unpriced_headings(), marks["balancing"]]
    wanted = (statement.has_bases, *[statement.has_unpriced] * 2, statement.has_balancing)
    keys = [_("Group"), _("Date"), _("Slot"), _("Time")]
    heading = Heading([*keys, *figure_headings(), *price_headings(), *compress(added, wanted)])
    book.add_list(_("By slot"), heading, _slot_rows(statement, wanted))


def _add_shares(book: Book, statement: Statement) -> None:
    added = [mark_headings()["filled_percent"]] if statement.filled else []
    rows: list[Row] = [
        (party, name, *amounts.shortage, *amounts.surplus, *([filled.percent] if filled else []))
        for party, name, amounts, filled in statement.shares
    ]
    book.add_list(_("Members' shares"), Heading([_("Party"), _("Name"), *amount_headings(), *added]), rows)


def statement_xlsx(statement: Statement) -> bytes:
    book = Book(statement.last_date)
    book.add(_("Summary"), _summary(statement), first_width=34, is_list=False)
    if statement.has_bases:
        _add_bases(book, statement)
    _add_days(book, statement)
    _add_slots(book, statement)
    if statement.shares:
        _add_shares(book, statement)
    if spans := statement.filled_spans:
        book.add_list(_("Filled readings"), Heading(filled_headings()), map(words.filled_cells, spans))
    return book.finish()
