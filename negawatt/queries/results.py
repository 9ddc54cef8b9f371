"""Settled events, as both sides' statements show them."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from django.db.models import QuerySet

from negawatt.calc.delivery import Delivery
from negawatt.calc.money import imbalance_cost_sen
from negawatt.models import GroupDay
from settlement.calc.arrays import Ints
from settlement.formats.storage.blocks import unpack
from settlement.formats.storage.results import GroupFigures, unpack_contract
from settlement.models import ContractDay, RunDay
from settlement.vocabulary import StageName


@dataclass(frozen=True, eq=False)
class SettledEvent:
    row: GroupDay
    day: RunDay
    delivery: Delivery
    figures: GroupFigures  # The aggregator's own: its deemed plan, instructions and imbalance.
    prices_sen: Ints
    has_corrected_plan: bool  # `figures.plan` is OCCTO's corrected one.
    is_external: bool = False  # The aggregator is not settled here, so `figures` are only as submitted.

    @property
    def slots(self) -> list[int]:
        """Lists the slots with a plan, submitted or deemed, counted from 0."""
        return list(np.flatnonzero((self.delivery.plan != 0) | (self.figures.plan != 0)).tolist())

    @property
    def against_plan(self) -> Ints:
        """S - P: the aggregator's imbalance before any correction or instruction."""
        return self.delivery.delivered - self.delivery.plan

    @property
    def cost_sen(self) -> int:
        return imbalance_cost_sen(self.figures.imbalance, self.prices_sen)

    @property
    def other_cost_sen(self) -> int:
        """Returns what the imbalance would have cost under the other method."""
        moved = self.delivery.by_other_method - self.delivery.delivered
        return imbalance_cost_sen(self.figures.imbalance + moved, self.prices_sen)


def standing_days(first: date, last: date, **lookups: object) -> dict[int, RunDay]:
    """Returns each area-day's latest published run of its furthest stage, keyed by result id."""
    published = RunDay.objects.filter(date__range=(first, last), run__published_at__isnull=False, **lookups)
    ranked = sorted(
        published.select_related("run").defer("amounts"),
        key=lambda day: (StageName.values.index(day.run.stage), day.run.as_of, day.run_id),
    )
    return {day.result_id: day for day in {(day.run.area, day.date): day for day in ranked}.values()}


def settled_events(rows: QuerySet[GroupDay], first: date, last: date) -> list[SettledEvent]:
    """Returns the events among `rows` that belong to `standing_days`, ordered by day and group."""
    return events_of_days(rows, standing_days(first, last))


def events_of_days(rows: QuerySet[GroupDay], days: dict[int, RunDay]) -> list[SettledEvent]:
    """Returns the events among `rows` that belong to these days, which are keyed by result id."""
    standing = sorted(rows.filter(result__in=days), key=lambda row: (days[row.result_id].date, row.group))
    blocks = ContractDay.objects.filter(
        result__in={row.result_id for row in standing}, contract__in={row.contract for row in standing}
    )
    contracts = {
        (result, contract): unpack_contract(contract, block)
        for result, contract, block in blocks.values_list("result", "contract", "block")
    }
    figures = {(result, group.group): group for (result, _), own in contracts.items() for group in own.groups}

    def event(row: GroupDay) -> SettledEvent:
        day, delivery = days[row.result_id], Delivery(*unpack(row.block).values)
        prices, contract = unpack(day.prices).values, contracts.get((row.result_id, row.contract))
        if contract is None:
            plan, delivered, none = delivery.plan, delivery.delivered, np.zeros_like(delivery.plan)
            told = GroupFigures(row.group, plan, plan, delivered, none, none, delivered - plan)
            return SettledEvent(row, day, delivery, told, prices, has_corrected_plan=False, is_external=True)
        own = figures[row.result_id, row.group]
        return SettledEvent(row, day, delivery, own, prices, row.group in contract.own_plans)

    return list(map(event, standing))
