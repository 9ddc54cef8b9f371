"""What every way of planning an event shares: the lock, the submission, and the marks beside the plan."""

from collections.abc import Mapping
from datetime import date, datetime

import numpy as np
from django.utils.translation import gettext_noop

from negawatt.calc.planning import DayPlan, suppression_by_group
from negawatt.event_requests import NoBuyer
from negawatt.models import PortfolioEvent, ProvisionalBaseline
from negawatt.queries.event_baselines import EventBaseline
from negawatt.queries.planning_days import PlanningDay
from settlement.actors import Actor
from settlement.calc.plans import Item
from settlement.formats.layouts import PLANS
from settlement.formats.records import Records
from settlement.operations.catalogue import Catalogue
from settlement.operations.changes import lock_numbering
from settlement.operations.importing import Import
from settlement.operations.plans import lock_senders
from settlement.queries.changes import latest_number
from settlement.queries.master import Master


def plan_records(contract: str, day: date, plan: DayPlan) -> Records:
    rows = [(contract, day, Item(key.item).name.lower(), *key[1:], *plan.ranks[key]) for key in plan.kwh]
    return Records(PLANS, "", rows, values=np.stack(list(plan.kwh.values())))


def locked_master(actor: Actor) -> Master:
    """Without the locks, a colleague's event or a clerk's import of the same moment would be left out."""
    lock_senders(actor.parties)
    lock_numbering()
    return Master(latest_number())


def as_import(*days: PlanningDay, actor: Actor, now: datetime, catalogue: Catalogue) -> Import:
    records = [plan_records(day.contract, day.date, day.plan) for day in dict.fromkeys(days)]
    return Import(actor=actor, now=now, catalogue=catalogue).add_records(records)


def buyer_of(day: PlanningDay, buyer: str, kwh: int) -> str | None:
    """Returns None where the event is only measured, and so is sold to nobody."""
    if not day.is_traded:
        return None
    if kwh and not buyer:
        raise NoBuyer.because(gettext_noop("Name the buyer of the suppressed energy."))
    return buyer


def mark_provisional(
    day: PlanningDay, baselines: Mapping[str, EventBaseline], event: range, slots: range
) -> None:
    """Records which of the baselines that were just put into these slots of an event are provisional."""
    ProvisionalBaseline.objects.filter(group__in=baselines, date=day.date, slot__in=list(slots)).delete()
    shared = {"contract": day.contract, "date": day.date, "start": event.start, "stop": event.stop}
    ProvisionalBaseline.objects.bulk_create(
        ProvisionalBaseline(
            **shared,
            group=code,
            slot=slot,
            kwh=int(baseline.kwh[:, slot].sum()),
            baseline_method=baseline.method,
            own_sites=baseline.own_sites,
        )
        for code, baseline in baselines.items()
        if baseline.is_provisional
        for slot in slots
    )


def release_groups(*days: PlanningDay) -> None:
    """Takes from each event the groups that it has lost, so that it cannot claim their later events."""
    for day in dict.fromkeys(days):
        planned = suppression_by_group(day.plan)
        for event in PortfolioEvent.objects.filter(contract=day.contract, date=day.date):
            kept = [
                code
                for code in day.suppressing(event.groups, event.slots)
                if planned[code][event.slots].any()
            ]
            if not kept:
                event.delete()
            elif kept != event.groups:
                event.groups = kept
                event.save(update_fields=["groups"])
        marks = ProvisionalBaseline.objects.filter(contract=day.contract, date=day.date)
        marks.filter(pk__in=[mark.pk for mark in marks if not planned[mark.group][mark.slot]]).delete()
