"""Planned suppression events, with only the figures that a user may see."""

from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import dataclass, fields
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Q, QuerySet
from django.http import Http404

from negawatt.models import Event, GroupDay, SuppressionGroup
from negawatt.queries.events import Comparison, compare_baselines, events_on
from negawatt.queries.plans import GroupPlan
from negawatt.queries.results import standing_days
from portal.access import viewer_of, visible
from portal.access.negawatt import on_aggregators_side, sees_side_of
from portal.models import User
from portal.queries.names import HolderNames, Named
from settlement.calc.arrays import Flags, Ints
from settlement.models import Contract, Mismatch
from settlement.queries.master import Master
from settlement.vocabulary import YES, RuleName


@dataclass(frozen=True)
class EventSummary:
    """The columns of an `Event`. The baseline's gap is None except for the aggregator and clerks."""

    area: str
    date: date
    group: str
    contract: str
    party: str
    demand_contract: str
    holder: str
    retailer: str
    first_slot: int
    last_slot: int
    plan_kwh: int
    baseline_kwh: int
    is_in_sales: bool
    is_in_demand: bool
    gap: int | None
    is_far: bool | None
    aggregator: Named  # Where that is its intermediary, `party` is blank.
    has_external_demand: bool = False  # Its demand contract's plan is then not waited for.


def filter_events(
    user: User, *, is_far: bool | None = None, is_reflected: bool | None = None, **lookups: object
) -> QuerySet[Event]:
    """Returns the user's events, for `event_summaries`. `is_far` searches only those whose gap they see."""
    events = visible(user, Event).filter(**lookups)
    if is_far is not None:
        events = events.filter(on_aggregators_side(viewer_of(user)), is_far=is_far)
    if is_reflected is not None:
        reflected = Q(is_in_sales=True, is_in_demand=True)
        events = events.filter(reflected if is_reflected else ~reflected)
    return events


def event_summaries(user: User, events: Iterable[Event]) -> list[EventSummary]:
    summaries, events = [], list(events)
    names = HolderNames(event.party for event in events)
    external = set(Contract.in_force().filter(external=YES).values_list("contract", flat=True))
    for event in events:
        columns = {field.name: getattr(event, field.name) for field in fields(EventSummary)[:-2]}
        named = names.of(event.contract, event.party, event.date, to=viewer_of(user))
        columns |= {"aggregator": named, "party": named.party}
        columns["has_external_demand"] = event.demand_contract in external
        if not sees_side_of(viewer_of(user), event.party, event.area):
            columns |= {"gap": None, "is_far": None}
        summaries.append(EventSummary(**columns))
    return summaries


@dataclass(frozen=True, eq=False)
class EventDetail:
    """An event by slot. A series that the user may not see is None, or is 0 outside the event's slots."""

    summary: EventSummary
    settings: SuppressionGroup
    sites: list[str]  # The group's members on the day.
    lines: GroupPlan
    baseline: Ints
    plan: Ints
    is_in_sales: bool
    is_in_demand: bool
    sees_comparison: bool  # If so, `comparison` is None only for lack of readings.
    comparison: Comparison | None
    sale: Ints | None
    sale_due: Ints | None
    demand: Ints | None
    demand_due: Ints | None

    @property
    def during(self) -> Flags:
        return self.plan > 0

    @property
    def slots(self) -> list[int]:
        """Lists the slots that have a plan, counted from 0."""
        return list(np.flatnonzero(self.plan).tolist())

    @property
    def calculated(self) -> Ints | None:
        return self.comparison.group_kwh if self.comparison else None


def event_detail(user: User, master: Master, group: str, day: date) -> EventDetail | None:
    """Returns an event as the plans stand, or None if they no longer have it although it is still listed.

    Raises Http404 if the user has no such event.
    """
    listed = visible(user, Event).filter(group=group, date=day).first()
    if listed is None:
        raise Http404
    planned = {
        (event.group.group, event.group.contract, event.group.retailer): event
        for event in events_on(master, listed.area, day, [listed.demand_contract])
    }
    if (event := planned.get((group, listed.contract, listed.retailer))) is None:
        return None

    def in_event(kwh: Ints) -> Ints:
        return np.where(event.during, kwh, 0)

    viewer, reflection, lines = viewer_of(user), event.reflection, event.lines
    as_aggregator, as_holder = (
        sees_side_of(viewer, party, listed.area) for party in (listed.party, listed.holder)
    )
    if not as_aggregator:
        lines = GroupPlan({site: in_event(kwh) for site, kwh in lines.baselines.items()}, lines.suppression)
    summary = event_summaries(user, [listed])[0]
    sees_sale = (as_aggregator or as_holder) and (
        reflection.sale_due.any() or not summary.has_external_demand
    )
    sees_demand = as_holder and not summary.has_external_demand
    settings = copy(event.group)
    if summary.aggregator.is_veiled:
        settings.name = ""  # The aggregator chose it, and it may say who that is.
    return EventDetail(
        summary=summary,
        settings=settings,
        sites=event.sites,
        lines=lines,
        baseline=event.baseline,
        plan=event.plan,
        is_in_sales=reflection.is_in_sales(event.during),
        is_in_demand=reflection.is_in_demand(event.during),
        sees_comparison=as_aggregator,
        comparison=compare_baselines(master, listed.area, day, [event]).get(group) if as_aggregator else None,
        sale=in_event(reflection.sale) if sees_sale else None,
        sale_due=in_event(reflection.sale_due) if sees_sale else None,
        demand=in_event(reflection.demand) if sees_demand else None,
        demand_due=in_event(reflection.demand_due) if sees_demand else None,
    )


class EventMismatch(NamedTuple):
    item: str
    rule: RuleName
    slots: int
    counterparty: str | None
    gap_kwh: int | None


def event_mismatches(user: User, event: EventSummary) -> list[EventMismatch]:
    """Returns the open mismatches in the aggregator's plan.

    The retailer and the holder learn of them all, but get a counterparty and a gap only for their own trade.
    """
    viewer, mismatches = viewer_of(user), []
    unresolved = Mismatch.objects.filter(contract=event.contract, date=event.date, resolved_at=None)
    for row in unresolved.order_by("pk"):
        sides: Collection[str] = (
            (event.party, event.holder) if row.counterparty == event.demand_contract else (event.party,)
        )
        is_shown = any(sees_side_of(viewer, party, event.area) for party in sides)
        trade = (row.counterparty, row.gap_kwh) if is_shown else (None, None)
        mismatches.append(EventMismatch(row.item, RuleName(row.rule), row.slots, *trade))
    return mismatches


def is_settled(user: User, group: str, day: date) -> bool:
    """Returns whether the user can read published results of a group's day."""
    return visible(user, GroupDay).filter(group=group, result__in=standing_days(day, day)).exists()
