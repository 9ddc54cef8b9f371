"""A statement as CSV. The layout is a public interface: see docs/statements.md."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from settlement.formats.reports.statement_words import slot_time
from settlement.formats.reports.statements import Statement
from settlement.formats.statement_headings import TOTALS
from settlement.formats.writing import csv_chunks

IDENTITY = ("line", "contract", "party", "name", "stage")
SLOT = ("group", "date", "slot", "time", "plan_kwh", "actual_kwh", "instruction_kwh", "imbalance_kwh")
PRICED = ("shortage_kwh", "surplus_kwh", "shortage_price", "surplus_price")
YEN = ("shortage_yen", "surplus_yen")


def yen(sen: int) -> Decimal:
    return Decimal(sen).scaleb(-2)


def percent(tax_rate: int) -> Decimal:
    return Decimal(tax_rate) / 1000


def statement_rows(statement: Statement) -> Iterator[Sequence[object]]:
    """Yields a row for each group and slot, then for each period.

    No figure is repeated, so columns add up.
    """
    yield (*IDENTITY, *SLOT, *PRICED, *YEN, *TOTALS)
    identity = (statement.contract, statement.party, statement.name, statement.stage)
    for day in statement.days:
        for group in day.groups:
            for number, f, shortage_price, surplus_price in day.slots([group]):
                yield (
                    *("slot", *identity, group.group, day.date, number, slot_time(number)),
                    *(f.plan, f.actual, f.instruction, f.surplus_kwh - f.shortage_kwh),
                    *(f.shortage_kwh, f.surplus_kwh, yen(shortage_price), yen(surplus_price)),
                    *(yen(f.shortage_sen), yen(f.surplus_sen), *[""] * len(TOTALS)),
                )
    for period in statement.periods:
        shortage, surplus = period.amounts
        yield (
            *("total", *identity, *[""] * len((*SLOT, *PRICED))),
            *(yen(period.shortage_rounding_sen), yen(period.surplus_rounding_sen)),
            *(percent(period.tax_rate), shortage.yen, shortage.tax, surplus.yen, surplus.tax),
        )


def statement_csv(statement: Statement) -> bytes:
    return b"".join(csv_chunks(statement_rows(statement), for_excel=True))
