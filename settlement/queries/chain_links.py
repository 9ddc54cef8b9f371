"""The links of the chain behind one slot's amount. `change` is the number of the input's version."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from settlement.queries.slot_inputs import Value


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
    allocated: int
    change: int  # Of the link between plant and group.


class PointReading(NamedTuple):
    point: str
    name: str
    reading: Value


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


class PricedSide(NamedTuple):
    side: str
    kwh: int
    price: Value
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
    plants: list[PlantLinkage]
    loads: list[VoltageLoad]
    instructions: list[InstructionLink]
    groups: list[GroupLink]
    sides: list[PricedSide]
    versions: dict[int, Version]
