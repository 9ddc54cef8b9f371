"""A statement as a PDF: the totals and the days, then a page of slots for each day and price basis."""

from collections.abc import Iterator, Sequence
from itertools import compress

from django.utils.translation import gettext as _

from billing.formats.pdf import PADDING, Column, Sheet
from settlement.calc.amounts import Amounts
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports import statement_words as words
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.statement_csv import percent, yen
from settlement.formats.reports.statements import Figures, FilledSpan, Period, Statement, StatementDay
from settlement.formats.statement_headings import (
    amount_headings,
    figure_headings,
    filled_headings,
    mark_headings,
    price_headings,
    unpriced_headings,
)

SLOT_ROW, SLOT_SIZE = 14, 7.5  # Tighter than a table's rows, so that a day fits one page.
MAX_FILLED_ROWS = 200


def _grouped(*numbers: int) -> list[str]:
    return [f"{number:,}" for number in numbers]


def _yen(*sen: int) -> list[str]:
    return [f"{yen(amount):,}" for amount in sen]


def _cells(f: Figures) -> list[str]:
    return [*_grouped(*f[:4]), *_yen(f.shortage_sen), *_grouped(f.surplus_kwh), *_yen(f.surplus_sen)]


def _share(filled: FilledShare | None) -> str:
    return str(filled.percent) if filled else ""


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


def _bases(sheet: Sheet, period: Period) -> None:
    """The line that is not billed has a table of its own, so that the others add up to the total."""
    names = Column(mark_headings()["price_basis"], 2.2, "left")
    columns = [names, *(Column(name, 1) for name in amount_headings())]
    rows = [
        (words.basis_name(basis), *_grouped(*amounts.shortage, *amounts.surplus))
        for basis, amounts in period.billed_lines
    ]
    total = (_("Total"), *_grouped(*period.amounts.shortage, *period.amounts.surplus))
    sheet.table(columns, rows, total=total, size=8)
    if line := period.unpriced_line:
        columns = [names, *(Column(name, 3) for name in unpriced_headings())]
        kwh = _grouped(line.amounts.shortage.kwh, line.amounts.surplus.kwh)
        sheet.table(columns, [(words.basis_name(line.basis), *kwh)], size=8)


def _shares(sheet: Sheet, statement: Statement) -> None:
    sheet.heading(_("Members' shares"))
    added = [mark_headings()["filled_percent"]] if statement.filled else []
    columns = [Column(_("Party"), 2.5, "left"), *(Column(name, 1) for name in (*amount_headings(), *added))]

    def cells(amounts: Amounts, filled: FilledShare | None) -> list[str]:
        return [*_grouped(*amounts.shortage, *amounts.surplus), *[_share(filled)] * len(added)]

    rows = [
        (f"{name} ({party})", *cells(amounts, filled)) for party, name, amounts, filled in statement.shares
    ]
    sheet.table(columns, rows, total=(_("Total"), *cells(statement.amounts, statement.filled)), size=8)


def _days(sheet: Sheet, statement: Statement) -> None:
    sheet.heading(_("By day"))
    columns = [Column(_("Date"), 1, "left"), *(Column(name, 1) for name in figure_headings())]
    days = [(str(day.date), *_cells(day.total)) for day in statement.days]
    sheet.table(columns, days, total=(_("Total"), *_cells(statement.total)), size=8)

    wanted = (*[statement.has_unpriced] * 2, statement.filled)
    added = compress((*unpriced_headings(), mark_headings()["filled_percent"]), wanted)

    def more(name: str, f: Figures, filled: FilledShare | None) -> tuple[str, ...]:
        return name, *compress((*_grouped(*f[-2:]), _share(filled)), wanted)

    if any(wanted):  # In a table of their own, since the first has no room.
        days = [more(str(day.date), day.total, day.filled) for day in statement.days]
        total = more(_("Total"), statement.total, statement.filled)
        sheet.table([columns[0], *(Column(name, 2) for name in added)], days, total=total, size=8)


def _filled(sheet: Sheet, spans: Sequence[FilledSpan]) -> None:
    sheet.heading(_("Filled readings"))
    shares = zip(filled_headings(), (2, 1, 1, 1.2, 2), strict=True)
    columns = [Column(name, share, "right" if at == 3 else "left") for at, (name, share) in enumerate(shares)]
    rows = [list(map(str, words.filled_cells(span))) for span in spans[:MAX_FILLED_ROWS]]
    sheet.table(columns, rows, size=8)
    if len(spans) > MAX_FILLED_ROWS:
        sheet.paragraph(_("The CSV and the Excel file list the rest."), 8)


def _slot_rows(day: StatementDay) -> list[Sequence[str]]:
    is_priced = day.basis != PriceBasis.UNPRICED

    def cells(f: Figures) -> list[str]:
        return _cells(f) if is_priced else _grouped(*f[:3], *f[-2:])

    sides = [*figure_headings()[3:], *price_headings()] if is_priced else unpriced_headings()
    rows: list[Sequence[str]] = [(_("Time"), *figure_headings()[:3], *sides)]
    for slot in day.slots():
        prices = _yen(slot.shortage_price, slot.surplus_price) if is_priced else []
        rows.append(("†" * slot.is_balancing + words.slot_time(slot.number), *cells(slot.figures), *prices))
    return [*rows, (_("Total"), *cells(day.total))]


def _remarks(day: StatementDay) -> Iterator[str]:
    if day.has_corrected_plan:
        yield _("OCCTO's corrected plan")
    if day.filled:
        yield _("%(share)s%% of readings filled") % {"share": day.filled.percent}
    if day.marked(day.balancing).any():
        yield "† " + _("Balancing slot")


def _slots(sheet: Sheet, day: StatementDay, *, names_basis: bool) -> None:
    """Takes one of a day's parts."""
    sheet.new_page()
    heading = f"{day.date}  {words.basis_name(day.basis)}" if names_basis else str(day.date)
    sheet.text(sheet.left, sheet.y - 6, heading, 11)
    sheet.text(
        sheet.right, sheet.y - 3, "   ".join(_remarks(day)), 8, "right", (sheet.right - sheet.left) / 2
    )
    sheet.y += 12
    rows = _slot_rows(day)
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
        if period.lines:
            _bases(sheet, period)
    for note in (*words.notes(statement), _("This statement is not an invoice.")):
        sheet.paragraph(note, 8)
    if statement.shares:
        _shares(sheet, statement)
    _days(sheet, statement)
    if statement.filled_spans:
        _filled(sheet, statement.filled_spans)
    for day in statement.days:
        for part in day.parts:
            _slots(sheet, part, names_basis=statement.has_bases)
    return sheet.finish()
