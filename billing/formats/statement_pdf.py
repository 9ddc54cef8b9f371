"""A statement as a PDF: the totals and the days, then a page for each day's slots."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from billing.formats.pdf import PADDING, Column, Sheet
from settlement.formats.reports import statement_words as words
from settlement.formats.reports.statement_csv import percent, yen
from settlement.formats.reports.statements import Figures, Period, Statement, StatementDay
from settlement.formats.statement_headings import amount_headings, figure_headings, price_headings

SLOT_ROW, SLOT_SIZE = 14, 7.5  # Tighter than a table's rows, so that a day fits one page.


def _grouped(*numbers: int) -> list[str]:
    return [f"{number:,}" for number in numbers]


def _yen(*sen: int) -> list[str]:
    return [f"{yen(amount):,}" for amount in sen]


def _cells(f: Figures) -> list[str]:
    return [*_grouped(*f[:4]), *_yen(f.shortage_sen), *_grouped(f.surplus_kwh), *_yen(f.surplus_sen)]


def _period(sheet: Sheet, period: Period) -> None:
    shortage, surplus = period.amounts
    dates = Column(f"{period.first_date} – {period.last_date}", 3, "left")
    tax = _("Tax at %(rate)s (yen)") % {"rate": f"{percent(period.tax_rate)}%"}
    rows = [
        (_("Volume (kWh)"), *_grouped(shortage.kwh, surplus.kwh)),
        (_("Sum of the slots (yen)"), *_yen(period.shortage_sen, period.surplus_sen)),
        (_("Rounding (yen)"), *_yen(period.shortage_rounding_sen, period.surplus_rounding_sen)),
        (_("Amount before tax (yen)"), *_grouped(shortage.yen, surplus.yen)),
        (tax, *_grouped(shortage.tax, surplus.tax)),
    ]
    total = (_("Amount with tax (yen)"), *_grouped(shortage.yen + shortage.tax, surplus.yen + surplus.tax))
    sheet.table([dates, Column(_("Shortage"), 2), Column(_("Surplus"), 2)], rows, total=total)


def _slots(sheet: Sheet, day: StatementDay) -> None:
    sheet.new_page()
    sheet.text(sheet.left, sheet.y - 6, str(day.date), 11)
    sheet.y += 12
    rows: list[Sequence[str]] = [(_("Time"), *figure_headings(), *price_headings())]
    rows += [(words.slot_time(s.number), *_cells(s.figures), *_yen(*s[2:])) for s in day.slots()]
    rows.append((_("Total"), *_cells(day.total)))
    width = (sheet.right - sheet.left) / len(rows[0])
    for number, row in enumerate(rows):
        if number in (0, len(rows) - 1):
            sheet.shade(sheet.left, sheet.y, sheet.right - sheet.left, SLOT_ROW)
        for column, cell in enumerate(row, start=1):
            x = sheet.left + column * width - PADDING / 2
            sheet.text(x, sheet.y + 2, cell, SLOT_SIZE, "right", width - PADDING)
        sheet.y += SLOT_ROW
        if number % 2 == 0:
            sheet.rule(sheet.y)


def statement_pdf(statement: Statement) -> bytes:
    title = words.title(statement)
    sheet = Sheet(title=title, footer=f"{title}  {statement.contract}  {statement.name}")
    sheet.title(title)
    sheet.facts(words.facts(statement))
    for period in statement.periods:
        _period(sheet, period)
    for note in (*words.notes(statement), _("This statement is not an invoice.")):
        sheet.paragraph(note, 8)
    if statement.shares:
        sheet.heading(_("Members' shares"))
        columns = [Column(_("Party"), 2.5, "left"), *(Column(name, 1) for name in amount_headings())]
        rows = [
            (f"{name} ({party})", *_grouped(*amounts.shortage, *amounts.surplus))
            for party, name, amounts in statement.shares
        ]
        total = (_("Total"), *_grouped(*statement.amounts.shortage, *statement.amounts.surplus))
        sheet.table(columns, rows, total=total, size=8)
    sheet.heading(_("By day"))
    columns = [Column(_("Date"), 1, "left"), *(Column(name, 1) for name in figure_headings())]
    days = [(str(day.date), *_cells(day.total)) for day in statement.days]
    sheet.table(columns, days, total=(_("Total"), *_cells(statement.total)), size=8)
    for day in statement.days:
        _slots(sheet, day)
    return sheet.finish()
