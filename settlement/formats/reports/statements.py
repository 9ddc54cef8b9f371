"""What a statement holds. The page, the PDF and the files are all written from this one object."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from settlement.calc.amounts import Amounts, BasisLine
from settlement.calc.arrays import SLOTS, Flags, Ints, ints
from settlement.calc.filling import FROM_PLANS, NOTHING_FOUND
from settlement.calc.money import SEN_PER_YEN, split_sides
from settlement.calc.price_bases import PriceBasis
from settlement.formats.reports.filled import FilledShare
from settlement.formats.reports.trades import TradeTotal, added_up, kwh_of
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
    # Of 特例③ groups, which the four figures above leave out.
    shortage_unpriced_kwh: int
    surplus_unpriced_kwh: int

    @property
    def imbalance(self) -> int:
        return self.surplus_kwh + self.surplus_unpriced_kwh - self.shortage_kwh - self.shortage_unpriced_kwh


class Slot(NamedTuple):
    number: int  # Counted from 1.
    figures: Figures
    shortage_price: int
    surplus_price: int
    is_corrected: bool  # Some group's plan is not the submitted one.
    is_balancing: bool  # For some group.


class FilledSpan(NamedTuple):
    """A point's slots in a row that were filled in one way. Its reading may be shared, so is not given."""

    point: str
    date: date
    first_slot: int
    last_slot: int
    source: int  # As `settlement.calc.filling` numbers them.

    @property
    def readings(self) -> int:
        return self.last_slot - self.first_slot + 1

    @property
    def source_code(self) -> str:
        """Returns `plans`, `zero`, or the day whose readings were copied."""
        named = {FROM_PLANS: "plans", NOTHING_FOUND: "zero"}
        return named.get(self.source) or str(self.date - timedelta(days=self.source))


class Filling(NamedTuple):
    share: FilledShare
    spans: list[FilledSpan]
    slots: Mapping[str, Flags]  # By group.


@dataclass(frozen=True, eq=False)
class StatementDay:
    date: date
    run_id: int
    groups: list[GroupFigures]
    basis_prices: Ints  # Shaped (bases, 2, 48), in sen.
    tax_rate: int
    has_final_prices: bool
    # Each of these is by group, and has only the groups that it applies to.
    bases: Mapping[str, PriceBasis] = field(default_factory=dict)
    own_plans: Mapping[str, Ints] = field(default_factory=dict)  # What OCCTO's corrected plan replaced.
    balancing: Mapping[str, Flags] = field(default_factory=dict)
    filling: Filling | None = None
    unconfirmed: Sequence[TradeTotal] = ()  # With external contracts, standing as submitted.
    unanswered: Sequence[TradeTotal] = ()  # Matched at 0, because the other side sent no plan.

    def basis_of(self, group: GroupFigures) -> PriceBasis:
        return self.bases.get(group.group, PriceBasis.IMBALANCE)

    def of(self, groups: list[GroupFigures]) -> "StatementDay":
        """Returns the same day with only these groups."""
        return replace(self, groups=groups)

    @cached_property
    def used_bases(self) -> list[PriceBasis]:
        return sorted(set(map(self.basis_of, self.groups))) or [PriceBasis.IMBALANCE]

    @cached_property
    def parts(self) -> list["StatementDay"]:
        """Returns the day divided by price basis, so that each part's yen are its kWh times its price."""
        return [self.of([g for g in self.groups if self.basis_of(g) == basis]) for basis in self.used_bases]

    @property
    def basis(self) -> PriceBasis:
        """Returns the first of `used_bases`, which is the only one of a part or of a single group."""
        return self.used_bases[0]

    @property
    def prices(self) -> Ints:
        """Returns the prices of `basis`, shaped (2, 48)."""
        prices: Ints = self.basis_prices[self.basis]
        return prices

    @property
    def has_unpriced(self) -> bool:
        return PriceBasis.UNPRICED in self.used_bases

    @property
    def has_one_price(self) -> bool:
        return len(self.used_bases) == 1 and not self.has_unpriced

    @property
    def has_corrected_plan(self) -> bool:
        return bool(self.own_plans)

    @property
    def filled(self) -> FilledShare | None:
        return self.filling.share if self.filling else None

    @property
    def unconfirmed_kwh(self) -> int:
        return kwh_of(self.unconfirmed)

    def marked(self, by_group: Mapping[str, Flags]) -> Flags:
        """Returns the slots in which any of the day's groups is flagged."""
        flags = np.zeros(SLOTS, dtype=np.bool_)
        for group in self.groups:
            flags |= by_group.get(group.group, False)
        return flags

    def table(self) -> Ints:
        """Returns the rows of `Figures` by slot. Groups are added up, and their sides never netted."""
        rows = [(g.plan, g.actual, g.instruction, g.imbalance) for g in self.groups]
        stacked = np.array(rows, dtype=np.int64).reshape(-1, 4, SLOTS)
        bases = ints(map(self.basis_of, self.groups))
        by_basis = split_sides(imbalance=stacked[:, 3], owner=bases, owners=len(PriceBasis))
        unpriced = by_basis[PriceBasis.UNPRICED]
        kwh, sen = by_basis.sum(axis=0) - unpriced, (by_basis * self.basis_prices).sum(axis=0)
        return np.vstack((stacked[:, :3].sum(axis=0), kwh[0], sen[0], kwh[1], sen[1], unpriced))

    def slots(self) -> Iterator[Slot]:
        corrected = self.marked({g.group: g.plan != g.submitted for g in self.groups})
        marks = corrected.tolist(), self.marked(self.balancing).tolist()
        columns = zip(self.table().T.tolist(), *self.prices.tolist(), *marks, strict=True)
        for number, (figures, *rest) in enumerate(columns, start=1):
            yield Slot(number, Figures(*figures), *rest)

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
    lines: list[BasisLine]  # As on the bill. Empty unless some group takes another price, or none.

    @property
    def billed_lines(self) -> list[BasisLine]:
        return [line for line in self.lines if line.basis != PriceBasis.UNPRICED]

    @property
    def unpriced_line(self) -> BasisLine | None:
        return next((line for line in self.lines if line.basis == PriceBasis.UNPRICED), None)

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
    filled: FilledShare | None  # Of its own readings.


class SharingSpan(NamedTuple):
    rule: str  # Blank is that of version 0.1.0.
    first_date: date
    last_date: date


class Kept(NamedTuple):
    """What stayed with the holder before the rest was shared, unrounded."""

    shortage_kwh: int
    shortage_sen: int
    surplus_kwh: int
    surplus_sen: int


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
    filled: FilledShare | None
    sharing: Sequence[SharingSpan] = ()  # The rules that applied, if the contract has members.
    kept: Kept | None = None  # Only beside `shares`.
    may_lack_points: bool = False  # Readings of unknown points are waiting. Only files are told.
    doubted_days: Sequence[date] = ()  # A participant's estimate lacks an input for them.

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
    def has_bases(self) -> bool:
        return any(day.bases for day in self.days)

    @cached_property
    def has_unpriced(self) -> bool:
        return any(day.has_unpriced for day in self.days)

    @cached_property
    def has_balancing(self) -> bool:
        return any(day.balancing for day in self.days)

    @cached_property
    def corrected_dates(self) -> list[date]:
        """Returns the days on which the plan is OCCTO's corrected one."""
        return [day.date for day in self.days if day.has_corrected_plan]

    @cached_property
    def filled_spans(self) -> list[FilledSpan]:
        return sorted(span for day in self.days if day.filling for span in day.filling.spans)

    @property
    def filled_of_others(self) -> int:
        """Returns how many filled readings are at other retailers' points, which `filled_spans` omits."""
        return self.filled.filled - sum(span.readings for span in self.filled_spans) if self.filled else 0

    @cached_property
    def unconfirmed(self) -> list[TradeTotal]:
        return added_up(trade for day in self.days for trade in day.unconfirmed)

    @property
    def unconfirmed_kwh(self) -> int:
        return kwh_of(self.unconfirmed)

    @cached_property
    def unanswered(self) -> list[TradeTotal]:
        return added_up(trade for day in self.days for trade in day.unanswered)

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
