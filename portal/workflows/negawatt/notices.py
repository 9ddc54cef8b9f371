"""What a retailer and the holder of its demand contract are told of suppression plans."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.urls import reverse
from django.utils.translation import gettext_noop

from negawatt.models import Event
from negawatt.operations.events import Listed
from negawatt.queries.events import PlannedEvent
from negawatt.queries.groups import groups_on, holder_on
from negawatt.vocabulary import clock_time
from portal.models import Notice
from portal.models.notices import Topic
from portal.queries.names import HolderNames
from portal.workflows.negawatt.condensing import condensed, plans_key
from portal.workflows.notices.sending import close_notices, notify
from settlement.models import Mismatch
from settlement.queries.master import Master
from settlement.vocabulary import japan_date

PLANNED = gettext_noop(
    "%(aggregator)s plans to suppress %(plan)s kWh of your customers' demand on %(date)s, %(hours)s, "
    "against a baseline of %(baseline)s kWh (group %(group)s)."
)
CALLED_OFF = gettext_noop("%(aggregator)s no longer plans to suppress on %(date)s (group %(group)s).")
NOT_REFLECTED = gettext_noop(
    "The demand and sales plans of %(demand_contract)s for %(date)s do not yet reflect "
    "the suppression of group %(group)s."
)
MISMATCH = gettext_noop(
    "The suppression plan of %(aggregator)s for %(date)s does not add up, "
    "or differs from a counterparty's plan."
)


def negawatt_notice(key: str, party: str, area: str, message: str, url: str, /, **params: object) -> Notice:
    """A blank `party` is for the area's clerks."""
    return Notice(
        key=key,
        topic=Topic.NEGAWATT,
        party=party,
        area=area,
        for_retailers=True,
        message=message,
        params=params,
        url=url,
    )


def _notice(key: str, party: str, area: str, message: str, url: str, /, **params: object) -> Notice:
    return negawatt_notice(f"{key}:{party}", party, area, message, url, **params)


def _recipients(master: Master, event: Event) -> set[str]:
    """An external retailer does not use this portal."""
    return set() if master.is_external(event.demand_contract) else {event.retailer, event.holder} - {""}


def tell_retailers(listed: Listed, area: str, day: date, *, now: datetime) -> None:
    plans, to_do = plans_key(area, day), f"negawatt:to-do:{area}:{day}"
    notices = {}
    names = HolderNames(event.party for event in (*listed.before, *(event for event, _ in listed.events)))
    for event in listed.before:
        for party in _recipients(listed.master, event):
            aggregator = names.of(event.contract, event.party, day, to=party)
            params = {"aggregator": aggregator, "date": day, "group": event.group}
            notice = _notice(f"{plans}:{event.group}", party, area, CALLED_OFF, _list_url(day), **params)
            notices[notice.key] = notice
    for event, planned in listed.events:
        of_event = _event_notices(listed, event, planned, names, plans, to_do)
        notices |= {notice.key: notice for notice in of_event}
    notices = condensed(notices, listed, area, day, to_do, now=now)
    notices |= {notice.key: notice for notice in _mismatch_notices(listed, area, day, to_do)}

    asking = Notice.objects.filter(key__startswith=f"{to_do}:", closed_at=None).values_list("key", flat=True)
    close_notices(set(asking) - notices.keys(), now=now)
    notify(notices.values(), now=now, repeats=day >= japan_date(now))


def _list_url(day: date) -> str:
    return f"{reverse('negawatt:events')}?month={day:%Y-%m}"


def _event_notices(
    listed: Listed, event: Event, planned: PlannedEvent, names: HolderNames, plans: str, to_do: str
) -> Iterator[Notice]:
    url = reverse("negawatt:event", args=[event.group, event.date])
    subject = {"date": event.date, "group": event.group, "demand_contract": event.demand_contract}
    figures = {
        "hours": f"{clock_time(event.first_slot)}–{clock_time(event.last_slot + 1)}",
        "plan": f"{event.plan_kwh:,}",
        "baseline": f"{event.baseline_kwh:,}",
        # Not shown: it makes news of a plan that moves between slots but keeps its totals.
        "figures": _digest(planned.plan.tobytes(), planned.baseline[planned.during].tobytes()),
    }
    for party in _recipients(listed.master, event):
        figures["aggregator"] = str(names.of(event.contract, event.party, event.date, to=party))
        yield _notice(f"{plans}:{event.group}", party, event.area, PLANNED, url, **subject, **figures)
        if not (event.is_in_sales and event.is_in_demand):
            yield _notice(f"{to_do}:reflect:{event.group}", party, event.area, NOT_REFLECTED, url, **subject)


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:16]


def _mismatch_notices(listed: Listed, area: str, day: date, to_do: str) -> Iterator[Notice]:
    """Yields a notice for each retailer whose group suppresses or, if none does, for all the contract's."""
    master, groups = listed.master, groups_on(listed.master, day).values()
    open_ones = Mismatch.objects.filter(
        area=area, date=day, resolved_at=None, contract__in={g.contract for g in groups}
    )
    blocks = defaultdict(list)
    for contract, block in open_ones.order_by("pk").values_list("contract", "block"):
        blocks[contract].append(bytes(block))
    for contract, of_contract in blocks.items():
        urls = {
            party: reverse("negawatt:event", args=[event.group, day])
            for event, _ in reversed(listed.events)
            if event.contract == contract
            for party in _recipients(master, event)
        } or {
            party: _list_url(day)
            for group in groups
            if group.contract == contract and not master.is_external(group.demand_contract)
            for party in {group.retailer, holder_on(master, group.demand_contract, day)} - {""}
        }
        holder = holder_on(master, contract, day)
        names = HolderNames([holder])
        for party, url in urls.items():
            params = {"aggregator": names.of(contract, holder, day, to=party), "date": day}
            yield _notice(
                f"{to_do}:mismatch:{contract}",
                party,
                area,
                MISMATCH,
                url,
                figures=_digest(*of_contract),
                **params,
            )
