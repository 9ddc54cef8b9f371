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

from portal.pages.plans.common import line_name, preview_url, sheet_or_404
from portal.pages.plans.editor_texts import texts
from portal.pages.plans.findings import Report, partner_holders
from portal.pages.plans.wire import UNREADABLE, from_json, to_json
from portal.queries.plans.sheets import PlanDay
from portal.templatetags.figures import moment
from portal.web.guards import STAFF, Request, allow
from portal.workflows.plans import tools
from portal.workflows.plans.drafts import Conflict, save_draft
from portal.workflows.plans.submitting import preview_plans
from settlement.calc.plans import Item
from settlement.formats import cells
from settlement.problems import Refused
from settlement.queries.deadlines import gate_closure

Json = dict[str, Any]


def _status(sheet: PlanDay) -> Json:
    draft, version = sheet.draft, sheet.version
    if draft:
        told = gettext("Draft saved by %(user)s at %(time)s. It is not submitted yet.")
        saved = told % {"user": draft.user.username, "time": moment(draft.saved_at)}
    elif version:
        told = gettext("Version %(version)s is in force, received from %(user)s at %(time)s.")
        saved = told % {
            "version": version.ordinal,
            "user": version.sender,
            "time": moment(version.received_at),
        }
    else:
        saved = gettext("Nothing has been submitted for this day.")
    gate = gate_closure(sheet.master, sheet.contract.area, sheet.date, sheet.first_slot)
    return {
        "stamp": sheet.stamp,
        "saved": saved,
        "preview": preview_url([draft]) if draft else None,
        "firstOpen": sheet.first_slot,
        "secondsToGate": (gate - sheet.now).total_seconds(),
    }


def _state(sheet: PlanDay) -> Json:
    in_force = None if sheet.working is sheet.in_force else to_json(sheet.in_force)
    return _status(sheet) | {"plan": to_json(sheet.working), "inForce": in_force}


@never_cache
@allow(STAFF)
def edit(request: Request, contract: str, day: date) -> HttpResponse:
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    items = [item.name.lower() for item in Item]
    setup = {
        "contract": contract,
        "kind": sheet.contract.kind,
        "roster": [[items[key.item], key.group, key.point, name] for key, name in sheet.roster.items()],
        "texts": texts(),
    }
    draft = sheet.draft if sheet.deadline else None
    context = {
        "sheet": sheet,
        "setup": _state(sheet) | setup,
        "day_before": (day - timedelta(days=1)).isoformat(),
        "was_trimmed": draft and not draft.plan.same_as(sheet.working),
        "is_overtaken": draft and sheet.version_number > draft.base,
    }
    return render(request, "plans/edit.html", context)


def _json_post(work: Callable[[PlanDay, Json], Json]) -> Callable[[Request, str, date], HttpResponse]:
    @require_POST
    @allow(STAFF)
    @wraps(work)
    def view(request: Request, contract: str, day: date) -> HttpResponse:
        sheet = sheet_or_404(request, contract, day, to_edit=True)
        try:
            given = json.loads(request.body)
        except (ValueError, RecursionError):
            given = None
        try:
            if not isinstance(given, dict):
                raise Refused.because(UNREADABLE)
            return JsonResponse(work(sheet, given))
        except Conflict as conflict:
            return JsonResponse(_state(conflict.current), status=409)
        except Refused as refused:
            return JsonResponse({"error": str(refused)}, status=400)

    return view


@_json_post
def save(sheet: PlanDay, given: Json) -> Json:
    plan = from_json(given.get("plan"))
    saved = save_draft(sheet, plan, stamp=str(given.get("stamp")))
    # A slot may have closed since the last save, and the editor must then show what was kept.
    return _status(saved) if saved.working.same_as(plan) else _state(saved)


@_json_post
def tool(sheet: PlanDay, given: Json) -> Json:
    """Gives the changed plan back. The editor saves it like any edit, so it can be undone."""
    plan, name, told = from_json(given.get("plan")), given.get("tool"), ""
    item, _, partner = str(given.get("value")).partition(":")
    if name == "copy":
        try:
            plan, dropped = tools.copy_day(sheet, cells.day(item))
        except cells.BadCell as bad:
            raise Refused.because(bad.message) from bad
        if dropped:
            told = gettext("These lines are not valid on this day, and were left out: %(lines)s.")
            told %= {"lines": ", ".join(map(line_name, dropped[:10])) + "…" * (len(dropped) > 10)}
    elif name == "exchange":
        plan = tools.fill_exchange(sheet, plan)
    elif name == "mend":
        plan = tools.take_figure(sheet, plan, item, partner) if partner else tools.balance(sheet, plan)
    else:
        raise Refused.because(UNREADABLE)
    return {"plan": to_json(plan), "told": told}


@never_cache
@allow(STAFF)
def check(request: Request, contract: str, day: date) -> HttpResponse:
    """What the editor shows under its grid, and the other sides' figures for marking cells."""
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    preview = preview_plans(request.user, {(contract, day): sheet.working}, now=sheet.now)
    holders, report = partner_holders(preview.checked), None
    if preview.checked:
        report = Report(preview.checked[0], holders, preview.slips[contract, day])
    context = {"report": report, "problems": preview.problems, "stamp": sheet.stamp}
    clock = {"deadline": sheet.deadline, "seconds": sheet.seconds_left}
    trades = report.checked.findings.known if report else ()
    return JsonResponse(
        {
            "html": render_to_string("plans/check.html", context, request),
            "deadline": render_to_string("plans/deadline.html", clock),
            "references": {f"{t.item}:{t.counterparty}": t.reference.tolist() for t in trades},
            "holders": holders,
            "stamp": sheet.stamp,
            "refused": len(preview.problems),
            "warnings": len(report.mismatches) + len(report.found_slips) if report else 0,
        }
    )
