"""One notice for all of an aggregator's groups, where a retailer would get one for each of many."""

import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime

from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.models import Event
from negawatt.operations.events import Listed
from negawatt.queries.planning_days import PlanningDay, hours_text
from portal.models import Notice
from portal.workflows.notices.sending import close_notices

FEW_GROUPS = 3
ALL_PLANNED = gettext_noop(
    "%(aggregator)s plans to suppress %(plan)s kWh of your customers' demand on %(date)s, %(hours)s, "
    "against a baseline of %(baseline)s kWh (groups: %(groups)s)."
)
ALL_CALLED_OFF = gettext_noop("%(aggregator)s no longer plans to suppress among your customers on %(date)s.")
ALL_NOT_REFLECTED = gettext_noop(
    "The demand and sales plans of %(demand_contract)s for %(date)s do not yet reflect "
    "the suppression by %(aggregator)s (groups: %(groups)s)."
)


def plans_key(area: str, day: date) -> str:
    return f"negawatt:plan:{area}:{day}"


def _all_of(contract: str) -> str:
    return f"*{contract}"  # In a key, where a group's code would be.


def plan_revisions(day: PlanningDay) -> set[tuple[str, str, int]]:
    """Returns each party that has been told of a contract's plan, with the notice and its revision."""
    prefix, own = f"{plans_key(day.area, day.date)}:", {*day.groups, _all_of(day.contract)}
    notices = Notice.objects.filter(key__startswith=prefix).values_list("party", "key", "revision")
    return {row for row in notices if row[1].removeprefix(prefix).partition(":")[0] in own}


def condensed(
    notices: Mapping[str, Notice], listed: Listed, area: str, day: date, to_do: str, *, now: datetime
) -> dict[str, Notice]:
    """Returns the groups' notices, with those of a party that has many made into two."""
    plans, kept = plans_key(area, day), dict(notices)
    events = {event.group: event for event, _planned in listed.events}
    contracts = {event.group: event.contract for event in (*listed.before, *events.values())}
    bundles: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key, notice in notices.items():
        if key.startswith(f"{plans}:"):
            bundles[contracts[notice.params["group"]], notice.party].append(notice.params["group"])
    stored = set(Notice.objects.filter(key__startswith=f"{plans}:").values_list("key", flat=True))
    for (contract, party), groups in bundles.items():
        whole, keys = f"{_all_of(contract)}:{party}", [f"{plans}:{group}:{party}" for group in sorted(groups)]
        # A day goes on as it began, or saying the same in other words would be news.
        if f"{plans}:{whole}" not in stored and (len(groups) <= FEW_GROUPS or stored.issuperset(keys)):
            continue
        close_notices(stored.intersection(keys), now=now)
        each = [kept.pop(key) for key in keys]
        planned = [events[group] for group in sorted(groups) if group in events]
        waiting = [event for event in planned if kept.pop(f"{to_do}:reflect:{event.group}:{party}", None)]
        kept[f"{plans}:{whole}"] = _like(each[0], f"{plans}:{whole}", day, *_of_plans(each, planned))
        if waiting:
            key, codes = f"{to_do}:reflect:{whole}", sorted({event.demand_contract for event in waiting})
            params = {"demand_contract": ", ".join(codes), "groups": f"{len(waiting):,}"}
            kept[key] = _like(each[0], key, day, ALL_NOT_REFLECTED, params)
    return kept


def _of_plans(each: Sequence[Notice], events: Sequence[Event]) -> tuple[str, dict[str, str]]:
    if not events:
        return ALL_CALLED_OFF, {}
    figures = [(one.params["group"], one.params["figures"]) for one in each if "figures" in one.params]
    hours = range(min(event.first_slot for event in events), max(event.last_slot for event in events) + 1)
    return ALL_PLANNED, {
        "hours": hours_text(hours),
        "plan": f"{sum(event.plan_kwh for event in events):,}",
        "baseline": f"{sum(event.baseline_kwh for event in events):,}",
        "groups": f"{len(events):,}",
        "figures": hashlib.sha256(repr(figures).encode()).hexdigest()[:16],
    }


def _like(one: Notice, key: str, day: date, message: str, params: Mapping[str, str]) -> Notice:
    return Notice(
        key=key,
        topic=one.topic,
        party=one.party,
        area=one.area,
        for_retailers=one.for_retailers,
        message=message,
        params={"aggregator": one.params["aggregator"], "date": day, **params},
        url=f"{reverse('negawatt:events')}?day={day}",
    )
