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
from portal.models.drafts import Draft
from portal.pages.plans.common import sheet_or_404
from portal.queries.names import party_names
from portal.queries.plans.overview import Standing, month_so_far, progress, standings
from portal.web.charts import line, slot_chart
from portal.web.forms import DayField
from portal.web.guards import STAFF, Request, allow
from settlement.models import Contract, Mismatch, MismatchState
from settlement.queries.changes import latest_number
from settlement.queries.deadlines import DeadlineKind
from settlement.queries.master import Master
from settlement.queries.plan_history import PlanKey
from settlement.vocabulary import japan_date

DEAREST = 8
CALENDAR_DAYS = 14
REFRESH_SECONDS = 30


class CalendarForm(forms.Form):
    start = DayField(label=_("First day"), required=False)


def _days(first: date, count: int) -> list[date]:
    return [first + timedelta(days=offset) for offset in range(count)]


def _contracts(found: Mapping[PlanKey, Standing]) -> list[Contract]:
    return [contract for _, contract in sorted({key[0]: s.contract for key, s in found.items()}.items())]


def _next(found: Sequence[Standing], now: datetime) -> dict[str, object] | None:
    """The first of these plans' deadlines, and how many of those due then are still to be submitted."""
    due = sorted((s.deadline.at, s.deadline, s.date, s.has_plan) for s in found if s.deadline)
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
    found = standings(request.user, days, master=Master(latest_number()), now=now)
    is_gate = {
        key: bool(s.deadline and s.deadline.kind == DeadlineKind.GATE_CLOSURE) for key, s in found.items()
    }
    own = visible(request.user, Mismatch).filter(party__in=request.viewer.staff_of, state=MismatchState.OPEN)
    mismatches = list(own.defer("block").order_by("-cost_yen", "first_gate", "pk"))
    contracts = _contracts(found)
    context = {
        "today": days[0],
        "days": days[:3],
        "rows": [(c, [found.get((c.contract, day)) for day in days[:3]]) for c in contracts],
        "gate": _next([s for key, s in found.items() if is_gate[key]], now),
        "due": _next([s for key, s in found.items() if not is_gate[key]], now),
        "mismatches": [(m, _seconds_to(m.next_gate(now), now)) for m in mismatches[:DEAREST]],
        "refresh": min(
            [REFRESH_SECONDS, *(s.deadline.seconds_left(now) + 1 for s in found.values() if s.deadline)]
        ),
        "names": party_names(mismatch.other_party for mismatch in mismatches[:DEAREST]),
        "open_count": len(mismatches),
        "at_stake": sum(mismatch.cost_yen for mismatch in mismatches),
        "metered": [c for c in contracts if (c.contract, days[0]) in found],
    }
    return render(
        request, "plans/home_live.html" if request.headers.get("HX-Request") else "plans/home.html", context
    )


@allow(STAFF)
def readings(request: Request, contract: str, day: date) -> HttpResponse:
    sheet = sheet_or_404(request, contract, day, to_edit=True)
    found = progress(sheet)
    actual = [
        kwh if is_read else None for kwh, is_read in zip(found.actual.tolist(), found.is_read, strict=True)
    ]
    traces = [
        line(gettext("Submitted plan"), found.planned.tolist()),
        line(gettext("Readings so far"), actual),
    ]
    context = {
        "sheet": sheet,
        "slots": int(found.is_read.sum()),
        "planned": found.planned[found.is_read].sum(),
        "actual": found.actual[found.is_read].sum(),
        "shortage": -found.imbalance[found.imbalance < 0].sum(),
        "surplus": found.imbalance[found.imbalance > 0].sum(),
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
    found = standings(request.user, days, master=Master(latest_number()), now=now)
    contracts = _contracts(found)
    drafts = visible(request.user, Draft).filter(date__gte=today).select_related("user").defer("block")
    context = {
        "filters": form if request.GET.get("start") else CalendarForm(initial={"start": start}),
        "today": today,
        "contracts": contracts,
        "rows": [(day, [found.get((c.contract, day)) for c in contracts]) for day in days],
        "earlier": (start - timedelta(days=CALENDAR_DAYS)).isoformat(),
        "later": (start + timedelta(days=CALENDAR_DAYS)).isoformat(),
        "drafts": drafts.order_by("date", "contract"),
    }
    return render(request, "plans/calendar.html", context)
