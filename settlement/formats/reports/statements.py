"""What a statement holds. The page, the PDF and the files are all written from this one object."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlement.calc.amounts import Amounts
from settlement.calc.arrays import SLOTS, Ints, ints
from settlement.calc.money import SEN_PER_YEN, split_sides
from settlement.formats.storage.results import GroupFigures


class Figures(NamedTuple):
    """The unrounded figures of a slot, or of any sum of slots."""

    plan: int
    actual: int
    instruction: int
    shortage_kwh: int
    shortage_sen: int
    surplus_kwh: int
    surplus_sen: int


class Slot(NamedTuple):
    number: int  # Counted from 1.
    figures: Figures
    shortage_price: int
    surplus_price: int


@dataclass(frozen=True, eq=False)
class StatementDay:
    date: date
    run_id: int
    groups: list[GroupFigures]
    prices: Ints  # Shaped (2, 48), in sen.
    tax_rate: int
    has_final_prices: bool

    def table(self, groups: list[GroupFigures] | None = None) -> Ints:
        """Returns the rows of `Figures` by slot. Groups are added up, and their sides never netted."""
        groups = self.groups if groups is None else groups
        stacked = np.array([(g.plan, g.actual, g.instruction, g.imbalance) for g in groups], dtype=np.int64)
        stacked = stacked.reshape(-1, 4, SLOTS)
        kwh = split_sides(imbalance=stacked[:, 3], owner=ints(0 for _ in groups), owners=1)[0]
        sen = kwh * self.prices
        return np.vstack((stacked[:, :3].sum(axis=0), kwh[0], sen[0], kwh[1], sen[1]))

    def slots(self, groups: list[GroupFigures] | None = None) -> Iterator[Slot]:
        columns = zip(self.table(groups).T.tolist(), *self.prices.tolist(), strict=True)
        for number, (figures, shortage_price, surplus_price) in enumerate(columns, start=1):
            yield Slot(number, Figures(*figures), shortage_price, surplus_price)

    @cached_property
    def total(self) -> Figures:
        return Figures(*self.table().sum(axis=1).tolist())


class Period(NamedTuple):
    """The days that are rounded and taxed together."""

    first_date: date
    last_date: date
    tax_rate: int
    amounts: Amounts
    # What the rounded amount differs by from the sum of its slots.
    shortage_rounding_sen: int
    surplus_rounding_sen: int

    @property
    def shortage_sen(self) -> int:
        return self.amounts.shortage.yen * SEN_PER_YEN - self.shortage_rounding_sen

    @property
    def surplus_sen(self) -> int:
        return self.amounts.surplus.yen * SEN_PER_YEN - self.surplus_rounding_sen


class Share(NamedTuple):
    party: str
    name: str
    amounts: Amounts


@dataclass(frozen=True, eq=False)
class Statement:
    area: str
    stage: str
    contract: str
    kind: str
    holder: str
    holder_name: str
    member: str  # Empty in the holder's statement of the whole contract.
    name: str  # Of the member if there is one, else of the holder.
    days: list[StatementDay]
    periods: list[Period]
    shares: list[Share]  # Only in the holder's statement, and only if the contract has members.
    has_estimates: bool  # Somewhere in the area, on some day.

    @property
    def party(self) -> str:
        return self.member or self.holder

    @property
    def first_date(self) -> date:
        return self.days[0].date

    @property
    def last_date(self) -> date:
        return self.days[-1].date

    @cached_property
    def days_by_date(self) -> dict[date, StatementDay]:
        return {day.date: day for day in self.days}

    @property
    def has_final_prices(self) -> bool:
        return all(day.has_final_prices for day in self.days)

    @cached_property
    def amounts(self) -> Amounts:
        return Amounts.total(period.amounts for period in self.periods)

    @cached_property
    def total(self) -> Figures:
        return Figures(*map(sum, zip(*(day.total for day in self.days), strict=True)))

    @property
    def file_stem(self) -> str:
        """Returns the name for a download. Codes hold only letters, digits, - and _, so it is safe."""
        parts = (f"{self.first_date:%Y-%m}", self.contract, self.holder, self.member, self.stage)
        return "_".join(filter(None, ("statement", *parts)))
