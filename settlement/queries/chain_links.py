"""The links of the chain behind one slot's amount. `change` is the number of the input's version."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from settlement.queries.slot_inputs import Filling, Value
from settlement.vocabulary import BasisName


class Version(NamedTuple):
    number: int
    kind: str
    received_at: datetime
    sender: str  # Empty if the reader may not know it.


class PlanLine(NamedTuple):
    item: str
    group: str
    point: str
    counterparty: str
    priority: int
    kwh: int


class CorrectedPlan(NamedTuple):
    """OCCTO's, which stands in for the deemed plan."""

    corrected_by: str
    change: int
    lines: list[PlanLine]


class CorrectionLink(NamedTuple):
    rule: str
    item: str
    counterparty: str
    before: int
    reference: int
    after: int
    change: int  # Of the reference.


class PlantLinkage(NamedTuple):
    plant: str
    name: str
    group: str
    submitted: int
    plan: int
    priority: int | None  # None unless the plant has several buyers.
    reading: Value | None  # None if it would give away what another buyer was allocated.
    reading_change: int
    is_final: bool
    filling: Filling | None
    allocated: int
    change: int  # Of the link between plant and group.


class SplitPart(NamedTuple):
    """How a contract's part of a split point came about. Only a clerk has the last three."""

    is_base: bool
    change: int
    agreed_kwh: int | None  # None for the supplier of the rest, as it is usually the other's part.
    whole_wh: int | None = None
    other_wh: int | None = None
    other_contract: str | None = None


class PointReading(NamedTuple):
    point: str
    name: str
    reading: Value  # Of a split point, only the contract's part.
    split: SplitPart | None = None


class VoltageLoad(NamedTuple):
    group: str  # Empty for a demand contract's own supply points.
    voltage: str
    points: list[PointReading]
    others_wh: int | None  # Member retailers' points, which the holder sees only as a sum.
    wh: int
    loss_rate: int  # In thousandths of a percent.
    change: int  # Of the loss rate.
    kwh: int


class InstructionLink(NamedTuple):
    group: str
    kind: str
    kwh: int
    is_subtracted: bool
    change: int


class GroupLink(NamedTuple):
    group: str
    submitted: int
    plan: int
    actual: int
    adjustment: int
    instruction: int
    imbalance: int
    basis: str
    own_plan: int | None  # The portal's own deemed plan, where `plan` is OCCTO's corrected one.
    is_balancing: bool


class PricedLine(NamedTuple):
    """The groups of one price basis, on one side."""

    side: str
    basis: str
    kwh: int
    price: Value | None  # None if they are not billed.
    sen: int


class PricedSide(NamedTuple):
    """What is billed, over all bases."""

    side: str
    kwh: int
    price: Value  # The imbalance price.
    sen: int


@dataclass(frozen=True)
class Chain:
    date: date
    slot: int  # Counted from 1.
    kind: str
    uses_deemed: bool
    plan_change: int
    lines: list[PlanLine]
    corrections: list[CorrectionLink]
    corrected_plan: CorrectedPlan | None
    plants: list[PlantLinkage]
    loads: list[VoltageLoad]
    instructions: list[InstructionLink]
    groups: list[GroupLink]
    priced: list[PricedLine]
    sides: list[PricedSide]
    versions: dict[int, Version]

    @property
    def has_fit_groups(self) -> bool:
        return any(group.basis != BasisName.IMBALANCE for group in self.groups)

    @property
    def balancing_groups(self) -> list[str]:
        return [group.group for group in self.groups if group.is_balancing]

    @property
    def has_splits(self) -> bool:
        return any(point.split for load in self.loads for point in load.points)
