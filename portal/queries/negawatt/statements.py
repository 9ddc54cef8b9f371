"""Settled events and adjustment money, with only the figures that a user may see."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from django.http import Http404

from negawatt.models import GroupDay
from negawatt.queries.adjustments import Adjustment, AdjustmentLine, adjustments, known_sum
from negawatt.queries.filled import FilledEvents
from negawatt.queries.results import SettledEvent, settled_events
from negawatt.vocabulary import Basis, Method
from portal.access import Viewer, viewer_of, visible
from portal.access.negawatt import sees_side_of
from portal.models import User
from pricing.queries.spot import area_prices
from settlement.calc.arrays import MISSING, Ints
from settlement.formats.reports.filled import FilledShare
from settlement.models import RunDay
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.queries.unconfirmed import unconfirmed_days
from settlement.vocabulary import StageName, month_end


class SlotResult(NamedTuple):
    """One slot of an event, in kWh. The names are the CSV's columns."""

    slot: int  # Counted from 1.
    baseline: int
    plan: int
    actual_use: int
    delivered: int
    retailer_imbalance: int
    delivered_less_plan: int
    # For the aggregator and clerks.
    settled_plan: int | None = None
    instruction: int | None = None
    aggregator_imbalance: int | None = None
    delivered_by_other_method: int | None = None
    # Also for the retailer.
    adjustment_sen_per_kwh: int | None = None

    @property
    def borne_by_aggregator(self) -> int:
        """Returns the aggregator's imbalance or, where that is withheld, what it was before correction."""
        return self.delivered_less_plan if self.aggregator_imbalance is None else self.aggregator_imbalance


class Totals(NamedTuple):
    """Sums of slots, in kWh. Shortage and surplus are kept apart, as they are on the bill."""

    baseline: int
    plan: int
    actual_use: int
    delivered: int
    retailer_shortage: int
    retailer_surplus: int
    aggregator_shortage: int
    aggregator_surplus: int

    @classmethod
    def of(cls, slots: Sequence[SlotResult]) -> "Totals":
        return cls(
            baseline=sum(slot.baseline for slot in slots),
            plan=sum(slot.plan for slot in slots),
            actual_use=sum(slot.actual_use for slot in slots),
            delivered=sum(slot.delivered for slot in slots),
            retailer_shortage=sum(max(-slot.retailer_imbalance, 0) for slot in slots),
            retailer_surplus=sum(max(slot.retailer_imbalance, 0) for slot in slots),
            aggregator_shortage=sum(max(-slot.borne_by_aggregator, 0) for slot in slots),
            aggregator_surplus=sum(max(slot.borne_by_aggregator, 0) for slot in slots),
        )


@dataclass(frozen=True, eq=False)
class EventResult:
    date: date
    stage: StageName
    group: str
    contract: str
    party: str  # The aggregator.
    demand_contract: str
    retailer: str
    method: Method
    slots: list[SlotResult]
    is_shared: bool  # Its site's suppression was split with another group.
    is_corrected: bool | None  # The aggregator's imbalance is not just delivered less plan.
    has_corrected_plan: bool | None  # The settled plan is OCCTO's corrected one.
    filled: FilledShare | None
    has_price: bool  # There is an agreement, and the user may see its price.
    # The day's 48 slots.
    baseline: Ints
    plan: Ints
    use: Ints
    delivered: Ints

    @property
    def totals(self) -> Totals:
        return Totals.of(self.slots)


class MoneyLine(NamedTuple):
    date: date
    group: str
    basis: Basis | None  # None without an agreement.
    is_exempt: bool
    kwh: int
    flat_price: int | None
    sen: int | None


class AdjustmentMoney(NamedTuple):
    """What an aggregator owes one retailer for a month. A price or amount that is not known is None."""

    contract: str
    party: str
    retailer: str
    kwh: int
    yen: int | None
    lines: list[MoneyLine]
    filled: FilledShare | None


class MethodCost(NamedTuple):
    """A group's imbalance cost and adjustment money in sen, as settled and under the other method."""

    group: str
    method: int
    settled: tuple[int, int | None]
    other: tuple[int, int | None]

    @property
    def extra(self) -> int | None:
        settled, other = known_sum(self.settled), known_sum(self.other)
        return None if settled is None or other is None else other - settled


@dataclass(frozen=True)
class Statement:
    events: list[EventResult]
    adjustments: list[AdjustmentMoney]  # Only the user's own.
    method_costs: list[MethodCost]  # Only for the aggregator and clerks.
    filled: FilledShare | None
    unconfirmed_kwh: int  # Likewise. The aggregator's trades on the events' days.

    @property
    def events_with_slots(self) -> list[EventResult]:
        """Leaves out the events with only a deemed plan, whose slots are the aggregator's alone."""
        return [event for event in self.events if event.slots]

    @property
    def totals(self) -> Totals:
        return Totals.of([slot for event in self.events for slot in event.slots])

    @property
    def adjustment_yen(self) -> int | None:
        return known_sum(money.yen for money in self.adjustments)


class StatementSummary(NamedTuple):
    """A month's totals between one suppression contract and one retailer."""

    contract: str
    party: str
    retailer: str
    events: int
    plan_kwh: int
    delivered_kwh: int
    money: AdjustmentMoney | None  # None for a demand contract's holder that is not the retailer.
    filled: FilledShare | None


def statement_summaries(user: User, month: date) -> list[StatementSummary]:
    owed = _adjustments(user, month)
    filled = _filled(owed)
    return [
        StatementSummary(
            adjustment.contract,
            adjustment.party,
            adjustment.retailer,
            events=len(adjustment.lines),
            plan_kwh=sum(int(line.event.delivery.plan.sum()) for line in adjustment.lines),
            delivered_kwh=sum(int(line.event.delivery.delivered.sum()) for line in adjustment.lines),
            money=_money(adjustment, filled) if _sees_price(viewer_of(user), adjustment.lines[0]) else None,
            filled=filled.share([line.event for line in adjustment.lines]),
        )
        for adjustment in owed
    ]


def get_statement(user: User, contract: str, month: date) -> Statement:
    """Returns a contract's month, or raises Http404 if the user may see none of its events."""
    return _statement(user, _adjustments(user, month, contract=contract))


def get_event_statement(user: User, group: str, day: date) -> Statement:
    """Returns the statement of one group's day, or raises Http404."""
    return _statement(user, _adjustments(user, day.replace(day=1), group=group, result__date=day))


def statement_csv(user: User, contract: str, month: date) -> tuple[str, Iterator[Sequence[object]]]:
    """Returns the name and the rows of the file with a statement's slots, or raises Http404."""
    statement = get_statement(user, contract, month)
    last = ["filled_percent"] if statement.filled else []

    def rows() -> Iterator[Sequence[object]]:
        yield ("group", "retailer", "method", "stage", "date", *SlotResult._fields, *last)
        for event in statement.events:
            start = (event.group, event.retailer, event.method.value, event.stage.value, event.date)
            end = [event.filled.percent if event.filled else 0] * len(last)
            for slot in event.slots:
                yield (*start, *("" if figure is None else figure for figure in slot), *end)

    return f"negawatt-{contract}-{month:%Y-%m}.csv", rows()


def _adjustments(user: User, month: date, **lookups: object) -> list[Adjustment]:
    """Returns the user's events, not yet redacted, grouped by contract and retailer.

    Volumes are the published ones. Agreements and spot prices are the latest, as they need no run.
    """
    master = Master(latest_number())
    events = settled_events(visible(user, GroupDay).filter(**lookups), month, month_end(month))
    return adjustments(master, events, lambda area, day: area_prices(area, day, master.as_of))


def _filled(owed: Iterable[Adjustment]) -> FilledEvents:
    return FilledEvents(line.event for adjustment in owed for line in adjustment.lines)


def _is_aggregator(viewer: Viewer, line: AdjustmentLine) -> bool:
    """Returns whether the viewer sees the aggregator's own results. An external one has none."""
    return not line.event.is_external and _acts_for_aggregator(viewer, line)


def _acts_for_aggregator(viewer: Viewer, line: AdjustmentLine) -> bool:
    return sees_side_of(viewer, line.event.row.party, line.event.day.run.area)


def _sees_price(viewer: Viewer, line: AdjustmentLine) -> bool:
    """Returns whether the viewer is a clerk or one of the two companies that agreed the price."""
    return line.event.row.retailer in viewer.parties or _acts_for_aggregator(viewer, line)


def _statement(user: User, owed: Sequence[Adjustment]) -> Statement:
    if not owed:
        raise Http404
    viewer, filled = viewer_of(user), _filled(owed)
    lines = sorted(
        (line for adjustment in owed for line in adjustment.lines),
        key=lambda line: (line.event.day.date, line.event.row.group),
    )
    return Statement(
        [_event_result(viewer, line, filled) for line in lines],
        [_money(adjustment, filled) for adjustment in owed if _sees_price(viewer, adjustment.lines[0])],
        _method_costs(line for line in lines if _is_aggregator(viewer, line)),
        filled.share([line.event for line in lines]),
        _unconfirmed_kwh([line.event for line in lines if _is_aggregator(viewer, line)]),
    )


def _unconfirmed_kwh(events: Sequence[SettledEvent]) -> int:
    own = {(event.day.date, event.row.contract) for event in events}
    rows = unconfirmed_days(RunDay.objects.filter(pk__in={event.day.pk for event in events}))
    return sum(row.total.kwh for row in rows if (row.date, row.trade.contract) in own)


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
    if _is_aggregator(viewer, line):
        series += [own.plan, own.instruction, own.imbalance, delivery.by_other_method]
    else:
        slots = [slot for slot in slots if delivery.plan[slot]]
    sees_price = _sees_price(viewer, line)
    for slot in slots:
        result, price = SlotResult(slot + 1, *(int(kwh[slot]) for kwh in series)), int(line.prices_sen[slot])
        yield result._replace(adjustment_sen_per_kwh=price) if sees_price and price != MISSING else result


def _event_result(viewer: Viewer, line: AdjustmentLine, filled: FilledEvents) -> EventResult:
    event, row, delivery = line.event, line.event.row, line.event.delivery
    has_plan = delivery.plan > 0
    left_if_alone = (delivery.baseline - delivery.use - delivery.delivered) * has_plan
    moved = (event.figures.plan != delivery.plan) | (event.figures.instruction != 0)
    is_corrected = bool(moved.any())
    return EventResult(
        date=event.day.date,
        stage=StageName(event.day.run.stage),
        group=row.group,
        contract=row.contract,
        party=row.party,
        demand_contract=row.demand_contract,
        retailer=row.retailer,
        method=Method(row.method),
        slots=list(_slot_results(viewer, line)),
        is_shared=bool((left_if_alone != delivery.left_to_retailer).any()),
        is_corrected=is_corrected if _is_aggregator(viewer, line) else None,
        has_corrected_plan=event.has_corrected_plan if _is_aggregator(viewer, line) else None,
        filled=filled.share([event]),
        has_price=line.agreement is not None and _sees_price(viewer, line),
        baseline=delivery.baseline,
        plan=delivery.plan,
        use=delivery.use,
        delivered=delivery.delivered,
    )


def _money(adjustment: Adjustment, filled: FilledEvents) -> AdjustmentMoney:
    lines = [
        MoneyLine(
            date=line.event.day.date,
            group=line.event.row.group,
            basis=Basis(line.agreement.basis) if line.agreement else None,
            is_exempt=line.is_exempt,
            kwh=line.kwh,
            flat_price=line.flat_price,
            sen=line.sen,
        )
        for line in adjustment.lines
    ]
    return AdjustmentMoney(
        adjustment.contract,
        adjustment.party,
        adjustment.retailer,
        adjustment.kwh,
        adjustment.yen,
        lines,
        filled.share([line.event for line in adjustment.lines]),
    )


def _method_costs(lines: Iterable[AdjustmentLine]) -> list[MethodCost]:
    by_group = defaultdict(list)
    for line in lines:
        by_group[line.event.row.group, line.event.row.method].append(line)
    return [
        MethodCost(
            group,
            method,
            settled=(sum(day.event.cost_sen for day in days), known_sum(day.sen for day in days)),
            other=(sum(day.event.other_cost_sen for day in days), known_sum(day.other_sen for day in days)),
        )
        for (group, method), days in sorted(by_group.items())
    ]
