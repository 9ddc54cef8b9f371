"""Keeping the list of events in step with plans and readings."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import NamedTuple

from django.db import transaction

from negawatt.models import Event, EventCheck
from negawatt.queries.events import Comparison, PlannedEvent, compare_baselines, events_on
from negawatt.queries.groups import holder_on
from settlement.models import PlanCheck
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

LARGEST_GAP = 10**12


class Listed(NamedTuple):
    master: Master
    events: list[tuple[Event, PlannedEvent]]
    before: list[Event]


@contextmanager
def listing_events(area: str, day: date) -> Iterator[Listed | None]:
    """Store a day's events. The body runs in the same transaction; it gets None if newer ones are there."""
    checked = PlanCheck.objects.filter(area=area, date=day).values_list("fingerprint", flat=True).first()
    master = Master(latest_number())
    planned = events_on(master, area, day)
    comparisons = compare_baselines(master, area, day, planned) if planned else {}
    events = [(_row(master, area, day, e, comparisons.get(e.group.group)), e) for e in planned]
    state = {"as_of": master.as_of, "fingerprint": checked or ""}
    with transaction.atomic():
        checks = EventCheck.objects.filter(area=area, date=day)
        check, _ = checks.select_for_update().get_or_create(area=area, date=day, defaults=state)
        if check.as_of > master.as_of:
            yield None
            return
        checks.update(**state)
        stored = Event.objects.filter(area=area, date=day)
        before = list(stored)
        stored.delete()
        Event.objects.bulk_create(row for row, _ in events)
        yield Listed(master, events, before)


def _row(master: Master, area: str, day: date, event: PlannedEvent, comparison: Comparison | None) -> Event:
    group, gap = event.group, comparison.error.hundredths if comparison else None
    return Event(
        area=area,
        date=day,
        group=group.group,
        contract=group.contract,
        party=holder_on(master, group.contract, day),
        demand_contract=group.demand_contract,
        holder=holder_on(master, group.demand_contract, day),
        retailer=group.retailer,
        first_slot=event.slots[0],
        last_slot=event.slots[-1],
        plan_kwh=int(event.plan.sum()),
        baseline_kwh=int(event.baseline[event.during].sum()),
        is_in_sales=event.reflection.is_in_sales(event.during),
        is_in_demand=event.reflection.is_in_demand(event.during),
        gap=gap and min(gap, LARGEST_GAP),
        is_far=comparison.is_far if comparison else None,
    )
