"""A settled event by slot, with only the figures that a viewer may see. One name is one figure for all."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from negawatt.queries.adjustments import AdjustmentLine
from negawatt.vocabulary import Method, Standing
from portal.access import Viewer
from portal.access.negawatt import sees_side_of
from settlement.calc.arrays import MISSING, Ints
from settlement.formats.reports.filled import FilledShare
from settlement.vocabulary import StageName


def is_aggregator(viewer: Viewer, line: AdjustmentLine) -> bool:
    """Returns whether the viewer sees the aggregator's own results. An external one has none."""
    return not line.event.is_external and _acts_for_aggregator(viewer, line)


def _acts_for_aggregator(viewer: Viewer, line: AdjustmentLine) -> bool:
    return sees_side_of(viewer, line.event.row.party, line.event.day.run.area)


def sees_price(viewer: Viewer, line: AdjustmentLine) -> bool:
    """Returns whether the viewer is a clerk or one of the two companies that agreed the price."""
    return line.event.row.retailer in viewer.parties or _acts_for_aggregator(viewer, line)


class SlotResult(NamedTuple):
    """One slot of an event, in kWh. The names are the CSV's columns."""

    slot: int  # Counted from 1.
    baseline: int
    plan: int
    actual_use: int
    delivered: int
    retailer_imbalance: int
    delivered_less_plan: int  # The aggregator's part of the split.
    # For the aggregator and clerks.
    settled_plan: int | None = None
    instruction: int | None = None
    aggregator_imbalance: int | None = None  # What is billed.
    delivered_by_other_method: int | None = None
    # Also for the retailer.
    adjustment_sen_per_kwh: int | None = None


def _sides(imbalances: Sequence[int]) -> tuple[int, int]:
    return sum(max(-kwh, 0) for kwh in imbalances), sum(max(kwh, 0) for kwh in imbalances)


class Totals(NamedTuple):
    """Sums in kWh. Shortage and surplus are kept apart, as they are on the bill."""

    # Over the slots with a submitted plan, which are all that every side sees.
    baseline: int
    plan: int
    actual_use: int
    delivered: int
    retailer_shortage: int
    retailer_surplus: int
    aggregator_shortage: int
    aggregator_surplus: int
    # Against the settled plan, less instructions. None for anyone but the aggregator and clerks.
    billed_shortage: int | None
    billed_surplus: int | None

    @classmethod
    def of(cls, events: Iterable["EventResult"]) -> "Totals":
        slots = [slot for event in events for slot in event.slots]
        planned = [slot for slot in slots if slot.plan]
        billed = [slot.aggregator_imbalance for slot in slots if slot.aggregator_imbalance is not None]
        return cls(
            sum(slot.baseline for slot in planned),
            sum(slot.plan for slot in planned),
            sum(slot.actual_use for slot in planned),
            sum(slot.delivered for slot in planned),
            *_sides([slot.retailer_imbalance for slot in planned]),
            *_sides([slot.delivered_less_plan for slot in planned]),
            *(_sides(billed) if billed else (None, None)),
        )


class AgreedUse(NamedTuple):
    """A group's share of the agreed quantity against its use, in kWh over the slots with a plan."""

    kwh_a_slot: int
    agreed: int
    used: int

    @property
    def unused(self) -> int:
        return self.agreed - self.used


@dataclass(frozen=True, eq=False)
class EventResult:
    date: date
    stage: StageName
    group: str
    contract: str
    demand_contract: str
    retailer: str
    method: Method
    slots: list[SlotResult]
    is_shared: bool  # Its site's suppression was split with another group.
    is_corrected: bool | None  # The aggregator's imbalance is not just delivered less plan.
    has_corrected_plan: bool | None  # The settled plan is OCCTO's corrected one.
    filled: FilledShare | None
    has_price: bool  # There is an agreement, and the user may see its price.
    price_standing: Standing | None
    agreed: AgreedUse | None  # Only under a fixed quantity.
    # The day's 48 slots.
    baseline: Ints
    plan: Ints
    use: Ints
    delivered: Ints

    @property
    def totals(self) -> Totals:
        return Totals.of([self])


def _slot_results(viewer: Viewer, line: AdjustmentLine) -> Iterator[SlotResult]:
    event, delivery, own = line.event, line.event.delivery, line.event.figures
    series = [
        delivery.baseline,
        delivery.plan,
        delivery.use,
        delivery.delivered,
        delivery.left_to_retailer,
        event.against_plan,
    ]
    slots = event.slots
    if is_aggregator(viewer, line):
        series += [own.plan, own.instruction, own.imbalance, delivery.by_other_method]
    else:
        slots = [slot for slot in slots if delivery.plan[slot]]
    is_priced = sees_price(viewer, line)
    for slot in slots:
        result, price = SlotResult(slot + 1, *(int(kwh[slot]) for kwh in series)), int(line.prices_sen[slot])
        yield result._replace(adjustment_sen_per_kwh=price) if is_priced and price != MISSING else result


def event_result(
    viewer: Viewer,
    line: AdjustmentLine,
    *,
    filled: FilledShare | None,
    standing: Standing | None,
    agreed_kwh: int | None,
) -> EventResult:
    event, row, delivery = line.event, line.event.row, line.event.delivery
    has_plan, is_own = delivery.plan > 0, is_aggregator(viewer, line)
    left_if_alone = (delivery.baseline - delivery.use - delivery.delivered) * has_plan
    moved = (event.figures.plan != delivery.plan) | (event.figures.instruction != 0)
    has_price, agreed = line.agreement is not None and sees_price(viewer, line), None
    if agreed_kwh is not None and has_plan.any():
        agreed = AgreedUse(agreed_kwh, agreed_kwh * int(has_plan.sum()), int(delivery.use[has_plan].sum()))
    return EventResult(
        date=event.day.date,
        stage=StageName(event.day.run.stage),
        group=row.group,
        contract=row.contract,
        demand_contract=row.demand_contract,
        retailer=row.retailer,
        method=Method(row.method),
        slots=list(_slot_results(viewer, line)),
        is_shared=bool((left_if_alone != delivery.left_to_retailer).any()),
        is_corrected=bool(moved.any()) if is_own else None,
        has_corrected_plan=event.has_corrected_plan if is_own else None,
        filled=filled,
        has_price=has_price,
        price_standing=standing if has_price else None,
        agreed=agreed,
        baseline=delivery.baseline,
        plan=delivery.plan,
        use=delivery.use,
        delivered=delivery.delivered,
    )
