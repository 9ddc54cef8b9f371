"""Pricing a run's days and adding them up, in the form in which they are stored."""

from typing import Any

from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.calc.members import netted_prices
from settlement.calc.money import price_sides
from settlement.calc.price_bases import PriceBasis, basis_prices, price_by_basis
from settlement.formats.storage.blocks import Block, pack, unpack
from settlement.models import DayResult, RunDay
from settlement.queries.charges import charge_lines
from settlement.queries.days import explaining_faults
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.priced import fit_parts
from settlement.queries.series import DayPrices

CHARGE_COLUMNS = ("run_id", "contract", "party", "tax_rate", "first_date", "last_date", *AMOUNT_COLUMNS)


def priced_blocks(result: DayResult, prices_sen: Ints) -> tuple[Block, Block]:
    """Returns the amounts of a result's accounts, and of its FIT parts. `prices_sen` is by basis."""
    accounts, sides = unpack(result.sides)
    labels, fit = fit_parts(result, accounts)
    sides = sides.reshape(-1, 2, SLOTS)
    with explaining_faults(result.date):
        totals, parts = price_by_basis(sides_kwh=sides, fit=fit, prices_sen=prices_sen)
        if result.netted is not None:
            netted = unpack(result.netted).values
            rows = netted.any(axis=1)
            sen = netted_prices(
                prices_sen=prices_sen[PriceBasis.IMBALANCE], kwh=sides[rows].sum(axis=1), netted=netted[rows]
            )
            totals[rows] = price_sides(sides_kwh=sides[rows], prices_sen=sen)
    return Block(accounts, totals), Block(labels, parts)


def priced_columns(result: DayResult, prices: DayPrices, fit_sen: Ints | None) -> dict[str, Any]:
    """Returns a RunDay's prices and amounts. `fit_sen` is what `FitPrices.needed` gives."""
    totals, parts = priced_blocks(result, basis_prices(prices.best, fit_sen))
    return {
        "has_final_prices": MISSING not in prices.final,
        "prices": pack([], prices.best),
        "amounts": pack(*totals),
        "fit_prices": None if fit_sen is None else pack([], fit_sen),
        "fit_amounts": pack(*parts) if parts.labels else None,
    }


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
