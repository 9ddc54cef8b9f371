"""The plan editor's page, and the requests that its script makes."""

import json
from collections.abc import Callable
from datetime import date, timedelta
from functools import wraps
from typing import Any

from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.utils.translation import gettext
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from negawatt.queries.trade_types import is_measured
from portal.pages.plans.checks import Report, replaced_context
from portal.pages.plans.closing_trades import ClosingForm, not_traded_yet
from portal.pages.plans.common import line_name, mend_parts, preview_url
from portal.pages.plans.editor_json import UNREADABLE, from_json, to_json
from portal.pages.plans.editor_texts import texts
from portal.pages.plans.line_forecasts import filling_note, forecast_panel
from portal.pages.plans.problems import problem_rows
from portal.queries.plans import edits
from portal.queries.plans.checks import counterparty_names
from portal.queries.plans.days import PlanDay
from portal.queries.plans.line_forecasts import PlanForecast
from portal.templatetags.figures import moment
from portal.web.acting import cleaned
from portal.web.guards import STAFF, Request, allow
from portal.web.plan_days import plan_day_or_404
from portal.workflows.plans.drafts import DAY_CLOSED, Conflict, save_draft
from portal.workflows.plans.previews import preview_plans
from settlement.calc.plans import Item
from settlement.formats import cells
from settlement.formats.glossary import words_for
from settlement.problems import Refused
from settlement.queries.deadlines import gate_closure

Json = dict[str, Any]
NEVER = timedelta(days=365)  # For as long as an editor stays open.


def _status(plan_day: PlanDay) -> Json:
    draft, version = plan_day.draft, plan_day.version
    if draft:
        note = gettext("Draft saved by %(user)s at %(time)s. It is not submitted yet.")
        saved = note % {"user": draft.user.username, "time": moment(draft.saved_at)}
    elif version:
        note = gettext("Version %(version)s is in force, received from %(user)s at %(time)s.")
        saved = note % {
            "version": version.ordinal,
            "user": version.sender,
            "time": moment(version.received_at),
        }
    else:
        saved = gettext("Nothing has been submitted for this day.")
    gate = gate_closure(plan_day.master, plan_day.contract.area, plan_day.date, plan_day.first_slot)
    if plan_day.is_record:
        gate = plan_day.now + NEVER
    return {
        "stamp": plan_day.stamp,
        "version": plan_day.version_number,
        "saved": saved,
        "preview": preview_url([draft]) if draft else None,
        "firstOpen": plan_day.first_slot,
        "secondsToGate": (gate - plan_day.now).total_seconds(),
    }


def _state(plan_day: PlanDay) -> Json:
    in_force = None if plan_day.working is plan_day.in_force else to_json(plan_day.in_force)
    return _status(plan_day) | {"plan": to_json(plan_day.working), "inForce": in_force}


@never_cache
@allow(STAFF)
def edit(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    items = [item.name.lower() for item in Item]
    setup = {
        "contract": contract,
        "date": day.isoformat(),
        "itemWords": {word: item for item in items for word in words_for(item)},
        "kind": plan_day.contract.kind,
        "isMeasured": is_measured(plan_day.master, contract, day),
        "roster": [[items[key.item], key.group, key.point, name] for key, name in plan_day.roster.items()],
        "texts": texts(),
    }
    draft = plan_day.draft if plan_day.is_editable else None
    context = {
        "plan_day": plan_day,
        "setup": _state(plan_day) | setup,
        "day_before": (day - timedelta(days=1)).isoformat(),
        "was_trimmed": draft and not draft.plan.same_as(plan_day.working),
    }
    return render(request, "plans/edit.html", context)


def _json_post(work: Callable[[PlanDay, Json], Json]) -> Callable[[Request, str, date], HttpResponse]:
    @require_POST
    @allow(STAFF)
    @wraps(work)
    def view(request: Request, contract: str, day: date) -> HttpResponse:
        plan_day = plan_day_or_404(request, contract, day, to_edit=True)
        try:
            body = json.loads(request.body) if request.content_type == "application/json" else None
        except (ValueError, RecursionError):
            body = None
        try:
            if not isinstance(body, dict):
                raise Refused.because(UNREADABLE)
            return JsonResponse(work(plan_day, body))
        except Conflict as conflict:
            return JsonResponse(_state(conflict.current), status=409)
        except Refused as refused:
            return JsonResponse({"error": str(refused)}, status=400)

    return view


@_json_post
def save(plan_day: PlanDay, body: Json) -> Json:
    """Saves the plan. `base` is a version that its user has combined with the draft, or chosen to replace."""
    plan, base = from_json(body.get("plan")), body.get("base")
    if base is not None and not (isinstance(base, int) and 0 <= base <= plan_day.master.as_of):
        raise Refused.because(UNREADABLE)
    try:
        saved = save_draft(plan_day, plan, stamp=str(body.get("stamp")), base=base)
    except Conflict as conflict:
        saved = conflict.current
        if not saved.working.same_as(plan):  # Otherwise it is a second try at a save whose answer was lost.
            raise
    # A slot may have closed since the last save, and the editor must then show what was kept.
    return _status(saved) if saved.working.same_as(plan) else _state(saved)


@_json_post
def tool(plan_day: PlanDay, body: Json) -> Json:
    """Returns the changed plan, unsaved. The editor saves it like any edit, so it can be undone."""
    plan, name, note = from_json(body.get("plan")), body.get("tool"), ""
    item, partner, _version = mend_parts(str(body.get("value")))
    if name in ("forecast", "close") and plan_day.deadline is None:
        raise Refused.because(DAY_CLOSED)
    if name == "copy":
        try:
            plan, dropped = edits.copy_day(plan_day, cells.day(item))
        except cells.BadCell as bad:
            raise Refused.because(bad.message) from bad
        if dropped:
            note = gettext("These lines are not valid on this day, and were left out: %(lines)s.")
            note %= {"lines": ", ".join(map(line_name, dropped[:10])) + "…" * (len(dropped) > 10)}
    elif name == "exchange":
        plan = edits.fill_exchange(plan_day, plan)
    elif name == "fit":
        plan = edits.fill_fit_figures(plan_day, plan)
    elif name == "combine":
        plan = plan_day.with_closed_slots(edits.combine_with_in_force(plan_day, plan).plan)
    elif name == "forecast":
        forecast = PlanForecast(plan_day, plan)
        plan = forecast.filled()
        note = filling_note(forecast, plan)
    elif name == "close":
        chosen = cleaned(ClosingForm({"counterparty": item, "whole_lots": partner}))
        before, plan = plan, edits.close_gap(plan_day, plan, **chosen)
        note = "" if plan.same_as(before) else not_traded_yet()
    elif name == "mend":
        if plan_day.is_demand and not partner:
            raise Refused.because(edits.DEMAND_STAYS)
        plan = edits.fix_mismatch(plan_day, plan, item, partner)
    else:
        raise Refused.because(UNREADABLE)
    base = plan_day.draft.base if plan_day.draft else plan_day.version_number
    return {"plan": to_json(plan), "note": note, "base": base, "version": plan_day.version_number}


@never_cache
@allow(STAFF)
def check(request: Request, contract: str, day: date) -> HttpResponse:
    """Returns the findings for under the editor's grid, and the other sides' figures for marking cells.

    If the plan in force is not the `version` that the editor has, it comes too.
    """
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    preview = preview_plans(request.user, {(contract, day): plan_day.working}, now=plan_day.now)
    replaced = replaced_context(plan_day.replaced_by(plan_day.working))
    is_known = request.GET.get("version") == str(plan_day.version_number)
    holders, report = counterparty_names(preview.checked), None
    if preview.checked:
        report = Report(preview.checked[0], holders, preview.anomalies[contract, day])
    context = {"report": report, "problem_rows": problem_rows(preview), "stamp": plan_day.stamp}
    clock = {"deadline": plan_day.deadline, "seconds": plan_day.seconds_left}
    trades = report.checked.findings.known if report else ()
    has_forecast = plan_day.is_demand and plan_day.deadline
    return JsonResponse(
        {
            "forecast": forecast_panel(PlanForecast(plan_day, plan_day.working)) if has_forecast else None,
            "html": render_to_string("plans/check.html", context, request),
            "deadline": render_to_string("plans/deadline.html", clock),
            "references": {f"{t.item}:{t.counterparty}": t.reference.tolist() for t in trades},
            "holders": holders,
            "stamp": plan_day.stamp,
            "version": plan_day.version_number,
            "inForce": None if is_known else to_json(plan_day.in_force),
            "replaced": render_to_string("plans/replaced.html", {"replaced": replaced}) if replaced else "",
            "refused": len(preview.problems),
            "warnings": bool(replaced) + (report.warning_count if report else 0),
        }
    )
