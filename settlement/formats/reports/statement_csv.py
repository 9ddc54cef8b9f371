"""A statement as CSV. The layout is a public interface: see docs/statements.md."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.statement_words import slot_time
from settlement.formats.reports.statements import Statement, StatementDay
from settlement.formats.reports.trades import kwh_of
from settlement.formats.statement_headings import BASIS_AMOUNTS, TOTALS, UNPRICED
from settlement.formats.writing import csv_chunks

IDENTITY = ("line", "contract", "party", "name", "stage")
SLOT = ("group", "date", "slot", "time", "plan_kwh", "actual_kwh", "instruction_kwh", "imbalance_kwh")
PRICED = ("shortage_kwh", "surplus_kwh", "shortage_price", "surplus_price")
YEN = ("shortage_yen", "surplus_yen")
FILLED = ("filled_percent", "filled_point", "filled_readings", "filled_from")
OCCTO = "occto"


def yen(sen: int) -> Decimal:
    return Decimal(sen).scaleb(-2)


def percent(tax_rate: int) -> Decimal:
    return Decimal(tax_rate) / 1000


def _added_columns(statement: Statement) -> list[str]:
    """Returns the columns that follow those of an ordinary statement, each only where it has a use."""
    return [
        *("price_basis", *BASIS_AMOUNTS) * statement.has_bases,
        *UNPRICED * statement.has_unpriced,
        *["plan_source"] * bool(statement.corrected_dates),
        *["balancing"] * statement.has_balancing,
        *FILLED * bool(statement.filled),
        *["unconfirmed_kwh"] * bool(statement.unconfirmed),
        *["unanswered_kwh"] * bool(statement.unanswered),
        *["unknown_points_left_out"] * statement.may_lack_points,
    ]


def _slot_rows(day: StatementDay, added: Sequence[str]) -> Iterator[Sequence[object]]:
    """Takes the day of one group."""
    (group,), blank = day.groups, [""] * len(TOTALS)
    marks: dict[str, object] = {"price_basis": day.basis.code, "plan_source": OCCTO * day.has_corrected_plan}
    for slot in day.slots():
        f, prices = slot.figures, (yen(slot.shortage_price), yen(slot.surplus_price))
        if added:
            marks.update(zip(UNPRICED, f[-2:], strict=True), balancing=int(slot.is_balancing))
        yield (
            *(group.group, day.date, slot.number, slot_time(slot.number)),
            *(f.plan, f.actual, f.instruction, f.imbalance, f.shortage_kwh, f.surplus_kwh),
            *(("", "") if day.basis == PriceBasis.UNPRICED else prices),
            *(yen(f.shortage_sen), yen(f.surplus_sen), *blank),
            *[marks.get(name, "") for name in added],
        )


def _closing_rows(statement: Statement) -> Iterator[tuple[str, dict[str, object]]]:
    for span in statement.filled_spans:
        cells = (span.date, slot_time(span.first_slot, span.last_slot), span.point, span.readings)
        yield "filled", dict(zip(("date", "time", *FILLED[1:]), (*cells, span.source_code), strict=True))
    for period in statement.periods:
        for basis, (shortage, surplus) in period.lines:
            which = {"price_basis": basis.code, "tax_percent": percent(period.tax_rate)}
            yield "basis", which | dict(zip(BASIS_AMOUNTS, (*shortage, *surplus), strict=True))
    for period in statement.periods:
        shortage, surplus = period.amounts
        figures = (
            *(yen(period.shortage_rounding_sen), yen(period.surplus_rounding_sen)),
            *(percent(period.tax_rate), shortage.yen, shortage.tax, surplus.yen, surplus.tax),
            statement.filled.percent if statement.filled else "",
        )
        days = [day for day in statement.days if day.tax_rate == period.tax_rate]
        marks = {
            "unconfirmed_kwh": sum(day.unconfirmed_kwh for day in days),
            "unanswered_kwh": sum(kwh_of(day.unanswered) for day in days),
            "unknown_points_left_out": 1,
        }
        yield "total", dict(zip((*YEN, *TOTALS, FILLED[0]), figures, strict=True), **marks)


def statement_rows(statement: Statement) -> Iterator[Sequence[object]]:
    """Yields a row for each group and slot, then for what was filled, each price basis and each period.

    No figure is repeated in a column, so columns add up.
    """
    added = _added_columns(statement)
    columns = (*SLOT, *PRICED, *YEN, *TOTALS, *added)
    yield (*IDENTITY, *columns)
    identity = (statement.contract, statement.party, statement.name, statement.stage)
    for day in statement.days:
        for group in day.groups:
            yield from (("slot", *identity, *row) for row in _slot_rows(day.of([group]), added))
    for line, cells in _closing_rows(statement):
        yield (line, *identity, *(cells.get(name, "") for name in columns))


def statement_csv(statement: Statement) -> bytes:
    return b"".join(csv_chunks(statement_rows(statement), for_excel=True))
