"""Planning, changing or calling off one group's event: a preview, and then the submission."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from negawatt.event_requests import EventRequest, NoBuyer, UnusedBaselines
from negawatt.models import Event
from negawatt.queries.event_baselines import PROVISIONAL, named
from negawatt.queries.group_drafts import NOTHING_TO_CALL_OFF, DraftedEvent
from negawatt.queries.groups import first_day_with_sites
from negawatt.queries.planning_days import OUTDATED, PlanningDay, hours_text
from negawatt.queries.plans import GroupPlan, event_in_force, group_plans
from portal.access import visible
from portal.pages.negawatt.applying import show_causes
from portal.pages.negawatt.baselines import EVENING
from portal.pages.negawatt.charts import plan_chart
from portal.pages.negawatt.dates import tomorrow
from portal.pages.negawatt.event_forms import EventForm, FormerHours, sales_of, say_submitted
from portal.pages.negawatt.fields import DayFilter, HoursForm
from portal.queries.negawatt.groups import get_group
from portal.queries.negawatt.planning import last_planner, shown_event
from portal.web.acting import posted_version
from portal.web.guards import STAFF, Request, allow
from portal.workflows.guards.stale import Stale
from portal.workflows.negawatt.events import preview_event, submit_event
from settlement.calc.plans import LAST_PRIORITY, Item
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.master import Master


def _in_force(day: PlanningDay, code: str, slots: range) -> dict[str, Any]:
    """Returns the form's values for what the group has planned in these slots."""
    marks = (mark for mark in day.provisional if mark.group == code and mark.slot in slots)
    method = {"baseline_method": mark.baseline_method} if (mark := next(marks, None)) else {}
    return event_in_force(day.before, code, day.open_part(slots) or slots) | method


@allow(STAFF)
def plan_event(request: Request, code: str) -> HttpResponse:
    former, asked = FormerHours(request.GET).hours, DayFilter(request.POST or request.GET)
    soonest = former.date if former else first_day_with_sites(Master(latest_number()), code, tomorrow())
    day = asked.cleaned_data["day"] if asked.is_valid() else soonest
    master, contract, _own, group = get_group(request.user, code, day, own_only=True)
    hours = {"start": former.slots.start, "stop": former.slots.stop} if former else EVENING
    initial = {"day": day, **hours} | request.GET.dict()
    if not request.POST and (chosen := HoursForm(initial)).is_valid():
        initial = (
            _in_force(PlanningDay(master, group.contract, day, timezone.now()), code, chosen.slots) | initial
        )
    initial = {"baseline_method": group.baseline_method, "priority": LAST_PRIORITY} | initial
    calls_off = former and request.GET.get("kwh") == "0"  # Its link leads straight to the preview.
    form = EventForm(request.POST or (initial if calls_off else None), initial=initial)
    form.offer_buyers(master, contract, day)
    context = {"contract": contract, "group": group, "is_own": True, "form": form, "former": former}
    context["former_hours"] = former and hours_text(former.slots)
    if form.is_valid():
        event = EventRequest(group=code, replaces=former, **form.values_of(EventRequest._fields))
        try:
            if "submit" in request.POST:
                try:
                    return _submit(request, event)
                except Stale as stale:
                    show_causes(form, stale)
                    form.add_error(None, _("The preview is now up to date. Check it, and submit again."))
            context |= _preview(preview_event(event, actor=request.viewer.as_staff, now=timezone.now()))
        except UnusedBaselines as refused:
            form.add_error("baselines", str(refused))
        except NoBuyer as refused:
            form.add_error("buyer", str(refused))
        except Refused as refused:
            show_causes(form, refused)
    return render(request, "negawatt/plan.html", context)


def _submit(request: Request, event: EventRequest) -> HttpResponse:
    version, actor = posted_version(request), request.viewer.as_staff
    submitted = submit_event(event, version=version, actor=actor, now=timezone.now())
    if submitted.outcome.change is None and any(
        n.message == NOTHING_TO_CALL_OFF for n in submitted.outcome.notes
    ):
        messages.info(request, _(NOTHING_TO_CALL_OFF))
    else:
        say_submitted(request, submitted)
    if visible(request.user, Event).filter(group=event.group, date=event.date).exists():
        return redirect("negawatt:event", event.group, event.date)
    return redirect("negawatt:group", event.group)


def _preview(draft: DraftedEvent) -> dict[str, Any]:
    day, event = draft.day, draft.request
    lines = group_plans(day.plan).get(event.group, GroupPlan())
    columns = [lines.baseline, lines.plan, *map(day.plan.total, (Item.SUPPRESSION, Item.PURCHASE, Item.SALE))]
    baseline, plan, total, bought, sold = columns
    outdated = day.outdated([event.group], event.replaces.slots if event.replaces else event.slots)
    closed = day.closed_part(event.slots)
    return {
        "shown": shown_event(draft),
        "draft": draft,
        "provisional": PROVISIONAL,
        "replaced": draft.replaced_kwh,
        "planner": last_planner(draft.former_day) if draft.replaced_kwh else None,
        "closed": closed and hours_text(closed),
        "outdated": outdated and f"{_(OUTDATED)} ({named(outdated)})",
        "figure": plan_chart(baseline, plan),
        "slots": [
            (slot + 1, *(kwh[slot] for kwh in columns))
            for slot in np.flatnonzero(total + bought + sold).tolist()
        ],
        "sales": sales_of(day.plan),
        "adds_up": not day.is_traded or bool(((total == bought) & (bought == sold)).all()),
        "exceeds_baseline": bool((plan > baseline).any()),
    }
