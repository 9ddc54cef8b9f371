"""A charge divided by price basis, so that the lines add up to it."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from settlement.calc.amounts import Amounts, BasisLine
from settlement.calc.arrays import Ints
from settlement.calc.money import charge_parts
from settlement.calc.price_bases import PriceBasis
from settlement.formats.storage.blocks import unpack
from settlement.models import RunDay
from settlement.queries.charges import day_amounts

ChargeKey = tuple[str, str, int]  # Contract, holder and tax rate.


def basis_lines(
    days: Iterable[RunDay], contracts: Collection[str] | None = None
) -> dict[ChargeKey, list[BasisLine]]:
    """Returns the lines of each charge that has a FIT part, beginning with that at the imbalance price.

    An UNPRICED line has only kWh, which are no part of the charge.
    """
    days = list(days)
    parts: dict[ChargeKey, dict[PriceBasis, Ints]] = defaultdict(dict)
    for day in days:
        if day.fit_amounts is not None:
            labels, values = unpack(day.fit_amounts)
            for contract, holder, code, row in zip(
                labels[::3], labels[1::3], labels[2::3], values, strict=True
            ):
                if contracts is None or contract in contracts:
                    own, basis = parts[contract, holder, day.tax_rate], PriceBasis.of(code)
                    own[basis] = own.get(basis, 0) + row.astype(object)
    totals = {key: np.zeros(4, dtype=object) for key in parts}
    wanted = {contract for contract, _, _ in parts}
    for day in days if parts else ():
        for account, amount in day_amounts(day, wanted):
            if (key := (account.contract, account.holder, day.tax_rate)) in totals:
                totals[key] += amount
    return {key: _lines(totals[key], parts[key], key[2]) for key in parts}


def _lines(total: Ints, parts: dict[PriceBasis, Ints], tax_rate: int) -> list[BasisLine]:
    unpriced = parts.pop(PriceBasis.UNPRICED, None)
    billed = {PriceBasis.IMBALANCE: total - sum(parts.values()), **dict(sorted(parts.items()))}
    sides = []
    for at in (0, 2):
        kwh, sen = ([row[column] for row in billed.values()] for column in (at, at + 1))
        sides.append(charge_parts(kwh=kwh, sen=sen, tax_rate=tax_rate))
    lines = [BasisLine(basis, Amounts(*charged)) for basis, *charged in zip(billed, *sides, strict=True)]
    if unpriced is not None:
        lines.append(BasisLine(PriceBasis.UNPRICED, Amounts.of([unpriced[0], 0, 0, unpriced[2], 0, 0])))
    return lines
