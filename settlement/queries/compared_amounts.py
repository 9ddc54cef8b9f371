"""A compared day's amounts, as stored or at prices and FIT schemes that are partly the other run's."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from settlement.calc.arrays import MISSING, Ints, ints, look_up, positions
from settlement.calc.market import Market
from settlement.calc.money import price_sides, split_sides
from settlement.calc.price_bases import FIT_PRICED, PriceBasis
from settlement.formats.storage.blocks import Block, unpack
from settlement.formats.storage.results import unpack_contract
from settlement.models import ContractDay, Run, RunDay
from settlement.queries.fit_prices import FitPrices
from settlement.queries.priced import basis_prices_of
from settlement.queries.run_amounts import priced_blocks

Holding = tuple[str, str]  # A contract and its holder.


class Priced(NamedTuple):
    holdings: list[Holding]
    amounts: Ints  # What is billed: shortage kWh and sen, then surplus kWh and sen.
    net_kwh: Ints  # Billed or not.


def _priced(totals: Block, parts: Block | None) -> Priced:
    labels = totals.labels
    rows = [row for row, member in enumerate(labels[2::3]) if not member]
    holdings, amounts = [(labels[3 * row], labels[3 * row + 1]) for row in rows], totals.values[rows]
    net_kwh = amounts[:, 2] - amounts[:, 0]
    if parts and parts.labels:
        unpriced = [row for row, code in enumerate(parts.labels[2::3]) if code == PriceBasis.UNPRICED.code]
        owners = look_up(positions(code for code, _ in holdings), (parts.labels[3 * row] for row in unpriced))
        net_kwh[owners] += parts.values[unpriced, 2] - parts.values[unpriced, 0]
    return Priced(holdings, amounts, net_kwh)


def as_stored(day: RunDay) -> Priced:
    return _priced(unpack(day.amounts), None if day.fit_amounts is None else unpack(day.fit_amounts))


def at_prices(day: RunDay, prices_sen: Ints) -> Priced:
    return _priced(*priced_blocks(day.result, prices_sen))


def first_prices(run: Run, old: RunDay, new: RunDay) -> Ints:
    """Returns the first run's prices by basis, with those that only the second run's groups need.

    One that was not loaded yet is the second run's: its arrival is no change of price.
    """
    sen, later = basis_prices_of(old), basis_prices_of(new)
    for basis in FIT_PRICED:
        if not sen[basis].any() and new.fit_prices is not None:
            then, _ = FitPrices(run.area, old.date, old.date, run.as_of).read(basis, old.date)
            sen[basis] = np.where(then == MISSING, later[basis], then)
    return sen


def former_bases(old: Market, new: Market) -> dict[str, dict[str, PriceBasis]]:
    """Returns, by contract of the new market, the old basis of each group whose basis has changed."""
    former: dict[str, dict[str, PriceBasis]] = {}
    if old.group_basis.any() or new.group_basis.any():
        was = dict(zip(old.groups, old.group_basis.tolist(), strict=True))
        for row, (group, basis) in enumerate(zip(new.groups, new.group_basis.tolist(), strict=True)):
            if was.get(group, basis) != basis:
                contract = new.contracts[new.group_contract[row]].code
                former.setdefault(contract, {})[group] = PriceBasis(was[group])
    return former


def on_bases(
    priced: Priced, day: RunDay, bases: Mapping[str, Mapping[str, PriceBasis]], prices_sen: Ints
) -> Priced:
    """Returns a day's amounts at `prices_sen`, which are `priced`, with some groups moved to other bases."""
    amounts, rows = priced.amounts.copy(), positions(code for code, _ in priced.holdings)

    def billed(sides_kwh: Ints, basis: PriceBasis) -> Ints:
        amount: Ints = price_sides(sides_kwh=sides_kwh, prices_sen=prices_sen[basis])[0]
        return amount * (basis != PriceBasis.UNPRICED)

    stored = ContractDay.objects.filter(result=day.result_id, contract__in=bases)
    for contract, block in stored.values_list("contract", "block"):
        figures = unpack_contract(contract, block)
        for group in figures.groups:
            if (basis := bases[contract].get(group.group)) is not None:
                kwh = split_sides(imbalance=group.imbalance[np.newaxis], owner=ints([0]), owners=1)
                own = figures.bases.get(group.group, PriceBasis.IMBALANCE)
                amounts[rows[contract]] += billed(kwh, basis) - billed(kwh, own)
    return priced._replace(amounts=amounts)
