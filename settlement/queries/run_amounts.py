"""Pricing a run's days and adding them up, in the form in which they are stored."""

from settlement.calc.arrays import SLOTS, Ints
from settlement.calc.money import price_sides
from settlement.formats.storage.blocks import pack, unpack
from settlement.models import DayResult, RunDay
from settlement.queries.charges import charge_lines
from settlement.queries.days import explaining_faults
from settlement.queries.exports import AMOUNT_COLUMNS

CHARGE_COLUMNS = ("run_id", "contract", "party", "tax_rate", "first_date", "last_date", *AMOUNT_COLUMNS)


def priced_amounts(result: DayResult, prices_sen: Ints) -> bytes:
    accounts, sides = unpack(result.sides)
    with explaining_faults(result.date):
        return pack(accounts, price_sides(sides_kwh=sides.reshape(-1, 2, SLOTS), prices_sen=prices_sen))


def charge_rows(run_id: int) -> list[tuple[object, ...]]:
    """Returns a run's charges, added up from its days, in the order of CHARGE_COLUMNS."""
    return [
        (
            run_id,
            *line.account[:2],
            line.tax_rate,
            line.first_date,
            line.last_date,
            *line.shortage,
            *line.surplus,
        )
        for line in charge_lines(RunDay.objects.filter(run=run_id).defer("prices"))
        if not line.account.member
    ]
