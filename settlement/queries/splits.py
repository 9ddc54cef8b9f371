"""A day's split supply points, held against the master data as it is now, which may have changed since."""

from collections.abc import Container, Sequence
from datetime import date

from django.utils.translation import gettext_noop

from settlement.calc.arrays import Ints, ints
from settlement.calc.market import DEMAND, Market
from settlement.calc.split_supply import Splits
from settlement.problems import Problem, Refused
from settlement.vocabulary import Voltage

NOT_SPLITTABLE = gettext_noop(
    "%(point)s is split on %(date)s, but is then a low-voltage point or a site of a suppression group. "
    "Withdraw the split, or correct the master data."
)
NO_BASE = gettext_noop(
    "%(point)s is split on %(date)s, but its base supplier %(contract)s is then not a valid demand contract "
    "of the area. Withdraw the split, or correct the master data."
)


def checked_splits(
    market: Market, day: date, keys: Sequence[Sequence[str]], kwh: Ints, sites: Container[str]
) -> Splits:
    """Takes each row's point and base contract. A point that is in no contract that day is dropped."""
    rows, supplies, bases, problems = [], [], [], []
    for row, (point, code) in enumerate(keys):
        if (supply := market.point_index.get(point, -1) - len(market.plants)) < 0:
            continue
        base = market.contract_index.get(code)
        if market.supplies[supply].voltage == Voltage.LOW or point in sites:
            problems.append(Problem.of(NOT_SPLITTABLE, point=point, date=day))
        elif base is None or market.contracts[base].kind != DEMAND:
            problems.append(Problem.of(NO_BASE, point=point, contract=code, date=day))
        elif code != market.supplies[supply].contract:  # Once it has taken the point over, it has it all.
            rows.append(row)
            supplies.append(supply)
            bases.append(base)
    if problems:
        raise Refused(problems)
    return Splits(ints(supplies), ints(bases), kwh[rows])
