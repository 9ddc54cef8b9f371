"""The staff's home, and the calendar of their plans."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

from django import forms
from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_htmx.http import HttpResponseClientRefresh

from portal.access import visible
from portal.queries.desk.mismatches import for_listing, mismatch_records
from portal.queries.desk.shown_mismatches import shown_figures
from portal.queries.plans.drafts import draft_list
from portal.queries.plans.monitor import only_in, progress
from portal.queries.plans.overview import PlanStatus, month_so_far, plan_statuses
from portal.web.charts import GREY, line, slot_chart
from portal.web.forms import DayField
from portal.web.guards import STAFF, Request, allow
from portal.web.plan_days import plan_day_or_404
from settlement.models import Contract, Mismatch, MismatchState
from settlement.queries.deadlines import DeadlineKind
from settlement.queries.plan_history import PlanKey
from settlement.vocabulary import ContractKind, japan_date

MAX_MISMATCHES = 8
CALENDAR_DAYS = 14
REFRESH_SECONDS = 30


class CalendarForm(forms.Form):
    start = DayField(label=_("First day"), required=False)


def _days(first: date, count: int) -> list[date]:
    return [first + timedelta(days=offset) for offset in range(count)]


def _contracts(statuses: Mapping[PlanKey, PlanStatus]) -> list[Contract]:
    return [contract for _, contract in sorted({key[0]: s.contract for key, s in statuses.items()}.items())]


def _next_deadline(statuses: Sequence[PlanStatus], now: datetime) -> dict[str, object] | None:
    """Returns the first of these plans' deadlines, with the number that are due then and not submitted."""
    due = sorted(
        (s.deadline.at, s.deadline, s.date, s.has_plan or s.is_optional) for s in statuses if s.deadline
    )
    if not due:
        return None
    at, deadline, day, _has_plan = due[0]
    lacking = sum(not has_plan for moment, *_rest, has_plan in due if moment == at)
    return {"deadline": deadline, "date": day, "seconds": deadline.seconds_left(now), "lacking": lacking}


def _seconds_to(moment: datetime | None, now: datetime) -> int:
    return int((moment - now).total_seconds()) if moment else 0


@allow(STAFF)
def home(request: Request) -> HttpResponse:
    now = timezone.now()
    if "HX-Request" in request.headers and request.GET.get("shown") not in (None, str(japan_date(now))):
        return HttpResponseClientRefresh()  # The page was left open past midnight.
    # The fourth day is not listed, but its two-days-ahead deadline can be the next to come.
    days = _days(japan_date(now), 4)
    statuses = plan_statuses(request.user, days, now=now)
    is_gate = {
        key: bool(s.deadline and s.deadline.kind == DeadlineKind.GATE_CLOSURE) for key, s in statuses.items()
    }
    own = visible(request.user, Mismatch).filter(party__in=request.viewer.staff_of, state=MismatchState.OPEN)
    mismatches = list(for_listing(own).order_by("-cost_yen", "first_gate", "pk"))
    records = mismatch_records(mismatches[:MAX_MISMATCHES], request.viewer, now)
    contracts = _contracts(statuses)
    demand = {c.contract for c in contracts if c.kind == ContractKind.DEMAND}
    context = {
        "today": days[0],
        "days": days[:3],
        "rows": [(c, [statuses.get((c.contract, day)) for day in days[:3]]) for c in contracts],
        "gate": _next_deadline([s for key, s in statuses.items() if is_gate[key]], now),
        "due": _next_deadline([s for key, s in statuses.items() if not is_gate[key]], now),
        "mismatches": [(m, _seconds_to(m.next_gate(now), now)) for m in mismatches[:MAX_MISMATCHES]],
        "versions": {record.id: shown_figures(record).version for record in records},
        "refresh": min(
            [REFRESH_SECONDS, *(s.deadline.seconds_left(now) + 1 for s in statuses.values() if s.deadline)]
        ),
        "names": {record.other_party: record.counterparty_name for record in records},
        "has_box": any(m.has_fix and m.counterparty and m.contract not in demand for m in records),
        "open_count": len(mismatches),
        "at_stake": sum(mismatch.cost_yen for mismatch in mismatches),
        "metered": [c for c in contracts if (c.contract, days[0]) in statuses],
    }
    return render(
        request, "plans/home_live.html" if request.headers.get("HX-Request") else "plans/home.html", context
    )


@allow(STAFF)
def readings(request: Request, contract: str, day: date) -> HttpResponse:
    plan_day = plan_day_or_404(request, contract, day, to_edit=True)
    so_far = progress(plan_day)
    coverage, is_partial = so_far.coverage, so_far.is_partial
    traces = [line(gettext("Submitted plan"), so_far.planned.tolist())]
    if coverage.is_whole.any():
        traces.append(line(gettext("Readings so far"), only_in(coverage.is_whole, so_far.actual)))
    if is_partial.any():
        counts = [f"{read:,} / {of:,}" for read, of in zip(coverage.read, coverage.meters, strict=True)]
        partial, style = only_in(is_partial, so_far.actual), {"color": GREY, "dash": "dot"}
        traces.append(line(gettext("Some meters only"), partial, line=style, text=counts))
    context = {
        "plan_day": plan_day,
        "whole": so_far.sums(coverage.is_whole),
        "partial": so_far.sums(is_partial),
        "coverage": coverage,
        "share": coverage.share(is_partial),
        "figure": slot_chart(gettext("Today's readings against the plan"), traces),
    }
    return render(request, "plans/readings.html", context)


@allow(STAFF)
def month(request: Request) -> HttpResponse:
    return render(
        request, "plans/month.html", {"rows": month_so_far(request.user, japan_date(timezone.now()))}
    )


@allow(STAFF)
def calendar(request: Request) -> HttpResponse:
    now, form = timezone.now(), CalendarForm(request.GET)
    today = japan_date(now)
    start = (form.is_valid() and form.cleaned_data["start"]) or today - timedelta(days=3)
    days = [day for day in _days(start, CALENDAR_DAYS) if day.year < 2100]
    statuses = plan_statuses(request.user, days, now=now)
    contracts = _contracts(statuses)
    context = {
        "filters": form if request.GET.get("start") else CalendarForm(initial={"start": start}),
        "today": today,
        "contracts": contracts,
        "rows": [(day, [statuses.get((c.contract, day)) for c in contracts]) for day in days],
        "earlier": (start - timedelta(days=CALENDAR_DAYS)).isoformat(),
        "later": (start + timedelta(days=CALENDAR_DAYS)).isoformat(),
        "drafts": draft_list(request.user).filter(date__gte=today),
    }
    return render(request, "plans/calendar.html", context)
