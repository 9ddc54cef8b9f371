"""A contract's events of one day, with the buttons that call one off and that renew baselines."""

from datetime import date

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from negawatt.queries.planning_days import hours_text
from negawatt.queries.renewals import renewals
from portal.pages.negawatt.event_forms import buyer_name, change_query, say_submitted
from portal.queries.negawatt.contracts import get_contract
from portal.queries.negawatt.portfolios import get_day, group_events, shown_renewals, standing_events
from portal.web.acting import attempt, posted_version
from portal.web.forms import posted_ids
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.negawatt.portfolios import call_off_portfolio, renew_baselines
from settlement.calc.arrays import SLOTS


@allow(STAFF, CLERK)
def portfolio_day(request: Request, code: str, day: date) -> HttpResponse:
    (_master, contract, is_own), planning = get_day(request.user, code, day, timezone.now())
    found = renewals(planning) if is_own else []
    page = page_of(request, group_events(planning))
    context = {
        "contract": contract,
        "day": day,
        "may_plan": is_own and planning.first_open < SLOTS,
        "events": [(one, buyer_name(one.event.buyer)) for one in standing_events(planning)],
        "page": page,
        "rows": [(row, change_query(day, row.slots)) for row in page],
        "renewals": found,
        "final": sum(one.is_final for one in found),
        "old_kwh": sum(one.old_kwh for one in found),
        "new_kwh": sum(one.old_kwh if one.new_kwh is None else one.new_kwh for one in found),
        "shown": shown_renewals(planning, found),
    }
    return render(request, "negawatt/portfolio_day.html", context)


@require_POST
@allow(STAFF)
def call_off(request: Request, code: str, day: date) -> HttpResponse:
    get_contract(request.user, code, day, own_only=True)
    number, actor = next(iter(posted_ids(request, "event")), 0), request.viewer.as_staff
    with attempt(request):
        submitted, closed = call_off_portfolio(
            code, number, version=posted_version(request), actor=actor, now=timezone.now()
        )
        if closed:
            text = _("The rest of the event is called off. %(hours)s is past gate closure, and stays.")
            messages.success(request, text % {"hours": hours_text(closed)})
        else:
            messages.success(request, _("The event is called off."))
        say_submitted(request, submitted)
    return redirect("negawatt:portfolio-day", code, day)


@require_POST
@allow(STAFF)
def renew(request: Request, code: str, day: date) -> HttpResponse:
    get_contract(request.user, code, day, own_only=True)
    version, actor = posted_version(request), request.viewer.as_staff
    with attempt(request):
        say_submitted(request, renew_baselines(code, day, version=version, actor=actor, now=timezone.now()))
    return redirect("negawatt:portfolio-day", code, day)
