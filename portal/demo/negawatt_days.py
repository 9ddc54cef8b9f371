"""The demo sites' readings, and the aggregators' plans with the retailers' side of them."""

from collections import defaultdict
from datetime import date, datetime, timedelta

import numpy as np
from django.db.models import Max

from negawatt.calc.planning import DayPlan, LineKey, NewEvent, add_event
from negawatt.models import Event
from negawatt.operations.event_plans import plan_records
from negawatt.queries.baselines import baseline_of
from negawatt.queries.history import AreaHistory
from negawatt.queries.plans import day_plans
from portal.catalogue import CATALOGUE
from portal.demo.frame import Demo
from portal.demo.negawatt_cast import (
    EVENT,
    FIRST,
    GROUPS,
    SECOND,
    SITES,
    DemoGroup,
    is_event_day,
    readings_wh,
)
from portal.workflows.desk.corrections import queue_correction
from settlement.calc.arrays import MISSING, Ints, zeros
from settlement.calc.plans import Item
from settlement.formats.layouts import EXCHANGE, METERS
from settlement.formats.records import Records
from settlement.models import PlanVersion
from settlement.operations.importing import Import
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import SLOT_LENGTH, days_between, slot_start

DAY = timedelta(days=1)
SPOT = "JSPT3"
MEMBERS = {group.group: [s.supply_point for s in SITES if group.group in s.groups] for group in GROUPS}


def keep_current(demo: Demo) -> None:
    plans = PlanVersion.objects.filter(contract=SECOND, change__number__isnull=False)
    last: date | None = plans.aggregate(last=Max("date"))["last"]
    tomorrow = demo.today + DAY
    # Baselines need readings from before the first event.
    _meter(demo, days_between(last - DAY if last else demo.month(-1) - 30 * DAY, demo.today))
    idle = []
    for day in days_between(last + DAY if last else demo.month(-1), tomorrow):
        if is_event_day(day) or (day == tomorrow and not last):
            _commit(demo, _event_day(demo, day, is_first=not last), demo.at(day - DAY, 11))
        else:
            idle += [plan_records(code, day, _plan(code, {})) for code in (FIRST, SECOND)]
    if idle:
        _commit(demo, idle, demo.at(idle[0].rows[0][1] - DAY, 11))


def _commit(demo: Demo, records: list[Records], at: datetime) -> None:
    outcome = Import(actor=demo.actor(), now=at, catalogue=CATALOGUE).add_records(records).commit()
    queue_correction(outcome.change, now=demo.now)


def _meter(demo: Demo, days: list[date]) -> None:
    planned = set(Event.objects.filter(date__gte=days[0]).values_list("date", flat=True))
    had_events = {day for day in days if day >= demo.month(-1) and is_event_day(day)} | planned
    wh = [readings_wh(day, has_event=day in had_events) for day in days]
    wh[-1][:, (demo.now - slot_start(demo.today, 0)) // SLOT_LENGTH :] = MISSING
    rows = [
        (site.supply_point, day, "final" if day < demo.month(0) else "estimate")
        for day in days
        for site in SITES
    ]
    _commit(demo, [Records(METERS, "", rows, values=np.concatenate(wh))], demo.now)


def _plan(contract: str, baselines: dict[str, Ints]) -> DayPlan:
    """Groups without a baseline are idle."""
    plan, groups = DayPlan(), [group for group in GROUPS if group.contract == contract]
    sites, suppliers = (
        {g.group: MEMBERS[g.group] for g in groups},
        {g.group: g.demand_contract for g in groups},
    )
    for group in groups:
        kwh = baselines.get(group.group, zeros(len(sites[group.group])))
        priority = {"S0001": 1, "S0005": 2}.get(group.group, 99)
        event = NewEvent(group.group, EVENT, group.kwh * bool(kwh.any()), kwh, SPOT, priority)
        add_event(plan, event, sites=sites, suppliers=suppliers, first_open_slot=0)
    return plan


def _baseline(history: AreaHistory, group: DemoGroup) -> Ints:
    sites = MEMBERS[group.group]
    if group.baseline_method == "submitted":  # Now and then its owner is too hopeful.
        percent = 128 if history.date.toordinal() % 12 == 0 else 103
        return baseline_of(history, sites, "high", EVENT).kwh * percent // 100
    try:
        return baseline_of(history, sites, group.baseline_method, EVENT).kwh
    except Refused:
        return baseline_of(history, sites, "high", EVENT).kwh  # The day's own readings are not in yet.


def _event_day(demo: Demo, day: date, *, is_first: bool) -> list[Records]:
    master = Master(latest_number())
    history = AreaHistory(master, demo.area, day, [site.supply_point for site in SITES])
    baselines = {group.group: _baseline(history, group) for group in GROUPS}
    plans = {code: _plan(code, baselines) for code in (FIRST, SECOND)}
    if day.toordinal() % 16 == 0:  # It sells more than it bought, so its plan is deemed larger.
        plans[FIRST].line(LineKey(Item.SALE, counterparty=SPOT))[EVENT.start] += 20
    sold = np.stack([plan.total(Item.SALE) for plan in plans.values()])
    results = Records(EXCHANGE, "", [(code, day, "spot", "sale") for code in plans], values=sold)

    touching = defaultdict(list)
    for group in GROUPS:
        # When the demo is new, one retailer has yet to reflect tomorrow's event.
        if day <= demo.today or group.demand_contract != "L0013" or not is_first:
            touching[group.demand_contract].append(group)
    for code, plan in day_plans(touching, day, master.as_of).items():
        plans[code] = plan
        for group in touching[code]:
            member = group.retailer if LineKey(Item.DEMAND, group.retailer) in plan.kwh else ""
            plan.line(LineKey(Item.DEMAND, member))[EVENT] -= group.kwh
            plan.line(LineKey(Item.SALE, member, counterparty=group.contract))[EVENT] += group.kwh
    return [results, *(plan_records(code, day, plan) for code, plan in plans.items())]
