"""A subject's readings, plans and forecasts. Each has a row for a day, with MISSING where there is none."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from forecasting.formats.forecasts import WHOLE
from forecasting.queries.actuals import actual_loads
from portal.queries.forecasts.latest import Made
from portal.queries.forecasts.subjects import Subject
from portal.queries.members.forecasts import demand_line
from portal.queries.members.groups import all_memberships
from settlement.calc.arrays import MISSING, SLOTS, Ints
from settlement.calc.plan_edits import total_of
from settlement.calc.plans import Item, Plan, sheets_in_force
from settlement.models import PlanVersion
from settlement.queries.master import Master
from settlement.queries.plan_history import submissions_by_day


class Forecasted(NamedTuple):
    kwh: Ints
    low: Ints
    high: Ints


class Metered(NamedTuple):
    whole: Ints  # In the slots in which every meter has a reading.
    partial: Ints  # In those in which only some have.


def blank(days: int) -> Ints:
    return np.full((days, SLOTS), MISSING, dtype=np.int64)


def readings(subject: Subject, master: Master, days: Sequence[date]) -> Metered:
    """Returns the load with losses."""
    whole, partial = blank(len(days)), blank(len(days))
    loads = actual_loads(master, [subject.contract], days[0], days[-1])
    for row, day in enumerate(days):
        if load := subject.part_of(loads.get((subject.contract, day), {}), day):
            whole[row] = np.where(load.is_whole, load.kwh, MISSING)
            partial[row] = np.where(load.has_some & ~load.is_whole, load.kwh, MISSING)
    return Metered(whole, partial)


def forecasted(made: Mapping[date, Made], days: Sequence[date]) -> Forecasted:
    kwh, low, high = (blank(len(days)) for _ in Forecasted._fields)
    for row, day in enumerate(days):
        if day in made:
            own = made[day].figures
            kwh[row], low[row], high[row] = np.where(own.is_made, (own.kwh, own.low, own.high), MISSING)
    return Forecasted(kwh, low, high)


def _demand(plan: Plan, member: str, holder: str, members: Collection[str]) -> Ints | None:
    """The holder's lines also stand for any member without one, and are then not its own part."""
    if not plan.labels:
        return None
    if member not in (WHOLE, holder):
        return demand_line(plan, member)
    own = total_of(plan, Item.DEMAND)
    for other in members if member == holder else ():
        if (line := demand_line(plan, other)) is None:
            return None
        own = own - line
    return own


def plans(subject: Subject, master: Master, days: Sequence[date]) -> Ints:
    """Returns the submitted demand: in each slot, that of the plan in force at its gate closure."""
    versions = PlanVersion.objects.filter(contract=subject.contract, date__range=(days[0], days[-1]))
    kwh, submitted = blank(len(days)), submissions_by_day(versions, master.as_of)
    group = [one for one in all_memberships() if one.contract == subject.contract]
    for row, day in enumerate(days):
        if holder := subject.holder_on(day):
            members = [one.member for one in group if one.covers(day)]
            for plan, start, stop in sheets_in_force(submitted.get((subject.contract, day), [])):
                if (demand := _demand(plan, subject.member, holder, members)) is not None:
                    kwh[row, start:stop] = demand[start:stop]
    return kwh
