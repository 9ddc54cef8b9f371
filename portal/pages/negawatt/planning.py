"""Planning a suppression event: a preview, and then the submission."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.event_requests import EventRequest, UnusedBaselines
from negawatt.models import Event
from negawatt.queries.groups import first_day_with_sites
from negawatt.queries.plans import DraftedEvent, day_plans, event_in_force, group_plans
from portal.access import visible
from portal.pages.negawatt.applying import show_causes
from portal.pages.negawatt.baselines import EVENING
from portal.pages.negawatt.charts import plan_chart
from portal.pages.negawatt.dates import tomorrow
from portal.pages.negawatt.fields import DayFilter, HoursForm
from portal.pages.negawatt.forms import UNCHOSEN, EventForm, contract_choices, offer
from portal.queries.names import party_names
from portal.queries.negawatt.groups import get_group
from portal.queries.negawatt.planning import last_planner, shown_event
from portal.templatetags.figures import partner_name
from portal.web.acting import posted_version
from portal.web.guards import STAFF, Request, allow
from portal.workflows.guards.stale import Stale
from portal.workflows.negawatt.events import preview_event, submit_event
from settlement.calc.matching import EXCHANGE_CODES
from settlement.calc.plans import Item
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master
from settlement.vocabulary import Area


@allow(STAFF)
def plan_event(request: Request, code: str) -> HttpResponse:
    asked = DayFilter(request.POST or request.GET)
    soonest = first_day_with_sites(Master(latest_number()), code, tomorrow())
    day = asked.cleaned_data["day"] if asked.is_valid() else soonest
    master, contract, _own, group = get_group(request.user, code, day, own_only=True)
    initial = {"day": day, **EVENING, "baseline_method": group.baseline_method} | request.GET.dict()
    if (hours := HoursForm(initial)).is_valid():
        plan = day_plans([group.contract], day, master.as_of)[group.contract]
        initial = event_in_force(plan, code, hours.slots) | initial
    form, area = EventForm(request.POST or None, initial=initial), contract.area
    digit = (Area.values.index(area) + 1) % 10  # An exchange's code ends in the area's digit.
    exchanges = [(f"{market}{digit}", partner_name(market)) for market in EXCHANGE_CODES.values()]
    others = [choice for choice in contract_choices(area, day) if choice[0] != group.contract]
    offer(form, buyer=UNCHOSEN + exchanges + others)
    context = {"contract": contract, "group": group, "is_own": True, "form": form}
    if form.is_valid():
        values = {name: form.cleaned_data[name] for name in EventRequest._fields if name in form.cleaned_data}
        event, actor = EventRequest(group=code, date=day, slots=form.slots, **values), request.viewer.as_staff
        try:
            if "submit" in request.POST:
                try:
                    return _submit(request, event, is_external=master.is_external(group.demand_contract))
                except Stale as stale:
                    show_causes(form, stale)
            context |= _preview(preview_event(event, actor=actor, now=timezone.now()))
        except UnusedBaselines as refused:
            form.add_error("baselines", str(refused))
        except Refused as refused:
            show_causes(form, refused)
    return render(request, "negawatt/plan.html", context)


def _submit(request: Request, event: EventRequest, *, is_external: bool) -> HttpResponse:
    outcome, told = submit_event(
        event, version=posted_version(request), actor=request.viewer.as_staff, now=timezone.now()
    )
    if outcome.change is None:
        messages.info(request, _("This plan was in force already. Nothing changed, and nobody was told."))
    elif is_external:
        text = _("The plan is stored. The retailer's contract is external, so tell it of the plan yourself.")
        messages.success(request, text)
    elif told:
        names = ", ".join(sorted(party_names(told).values()))
        messages.success(
            request, _("The plan was submitted, and a notice went to %(names)s.") % {"names": names}
        )
    else:
        text = _("The plan was submitted. It holds no news for the retailer, so no notice was sent.")
        messages.success(request, text)
    if visible(request.user, Event).filter(group=event.group, date=event.date).exists():
        return redirect("negawatt:event", event.group, event.date)
    return redirect("negawatt:group", event.group)


def _preview(draft: DraftedEvent) -> dict[str, Any]:
    day_plan, event = draft.plan, draft.request
    lines = group_plans(day_plan)[event.group]
    replaced = draft.before.total(Item.SUPPRESSION, groups=[event.group])[event.slots].sum()
    columns = [
        lines.baseline,
        lines.plan,
        *map(day_plan.total, (Item.SUPPRESSION, Item.PURCHASE, Item.SALE)),
    ]
    baseline, plan, total, bought, sold = columns
    return {
        "shown": shown_event(draft),
        "replaced": replaced,
        "planner": last_planner(draft) if replaced else None,
        "figure": plan_chart(baseline, plan),
        "slots": [
            (slot + 1, *(kwh[slot] for kwh in columns))
            for slot in np.flatnonzero(total + bought + sold).tolist()
        ],
        "sales": {buyer: kwh.sum() for buyer, kwh in day_plan.sales().items() if kwh.any()},
        "adds_up": bool(((total == bought) & (bought == sold)).all()),
        "exceeds_baseline": bool((plan > baseline).any()),
    }
