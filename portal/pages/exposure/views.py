"""The ranked list, one party's figures with its deposits, and the alerts."""

from urllib.parse import urlencode

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.exposure_parameters import ALERTS
from billing.models import Entry, Source
from billing.models.exposure import SETTLED
from billing.queries.exposure.positions import Position
from portal.pages.exposure.forms import DepositForm, PositionFilters
from portal.queries.exposure import details
from portal.queries.exposure import positions as queries
from portal.queries.names import party_names
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.exposure import deposits as workflow
from settlement.models import Parameter


def _filtered(request: Request) -> tuple[list[Position], PositionFilters]:
    own = (area for area, _ in queries.own_accounts(request.viewer))
    filters = PositionFilters(request.GET, areas={*request.viewer.areas, *own})
    if not filters.is_valid():
        return [], filters
    return queries.ranked(request.viewer, timezone.localdate(), **filters.cleaned_data), filters


def _switch_url(request: Request, standing: queries.Standing) -> str:
    """While alerts are off, leads a clerk to the parameter's row of today, or to a new one."""
    if standing.limits.sends_alerts or standing.area not in request.viewer.areas:
        return ""
    key = {"parameter": ALERTS.name, "area": standing.area, "valid_from": timezone.localdate()}
    if row := Parameter.in_force().filter(**key).first():
        return reverse("admin:settlement_parameter_change", args=[row.pk])
    return f"{reverse('admin:settlement_parameter_add')}?{urlencode(key | {'value': 1})}"


@allow(*EVERYONE)
def position_list(request: Request) -> HttpResponse:
    rows, filters = _filtered(request)
    chosen = filters.cleaned_data.get("area")
    listed = request.viewer.areas | {row.area for row in rows}
    areas = [area for area in queries.settled_areas() if area in listed and chosen in (area, "", None)]
    standings = queries.standings(areas, timezone.localdate())
    alerts = details.latest_alerts(request.viewer, area=chosen or "")
    context = {
        "alerts": alerts,
        "names": party_names(alert.party for alert, _ in alerts),
        "page": page_of(request, rows),
        "filters": filters,
        "sorted_by": filters.cleaned_data.get("sort") or queries.RANKED,
        "standings": [(one, _switch_url(request, one)) for one in standings],
    }
    return render(request, "exposure/list.html", context)


@allow(*EVERYONE)
def position_csv(request: Request) -> HttpResponseBase:
    rows, filters = _filtered(request)
    if filters.errors:
        return position_list(request)
    return csv_download(f"exposure-{timezone.localdate()}.csv", queries.position_table(request.viewer, rows))


@allow(*EVERYONE)
def position_detail(request: Request, area: str, party: str) -> HttpResponse:
    viewer, today = request.viewer, timezone.localdate()
    position = queries.position_or_404(viewer, area, party, today)
    lines, deposits = details.lines_of(viewer, area, party), details.deposits_of(viewer, area, party)
    context = {
        "row": position,
        "has_account": Entry.objects.filter(area=area, party=party).exists(),
        "is_clerk": area in viewer.areas,
        "standing": queries.standings([area], today)[0],
        "settled": [line for line in lines if line.source in SETTLED],
        "estimated": [line for line in lines if line.source not in SETTLED],
        "has_correction": any(line.source == Source.PLAN_CORRECTION for line in lines),
        "deposits": deposits,
        "shown": details.shown_deposits(area, party, deposits),
        "form": DepositForm(initial={"valid_from": today}),
        "alerts": details.latest_alerts(viewer, area=area, party=party),
    }
    return render(request, "exposure/party.html", context)


@require_POST
@allow(CLERK)
def record_deposit(request: Request, area: str, party: str) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    queries.position_or_404(request.viewer, area, party, timezone.localdate())
    with attempt(request):
        given, version = cleaned(DepositForm(request.POST)), posted_version(request)
        workflow.record_deposit(request.viewer, area, party, **given, version=version, now=timezone.now())
        said = {"date": given["valid_from"], "yen": f"{given['deposit_yen']:,}"}
        messages.success(request, gettext("From %(date)s, the deposit is %(yen)s yen.") % said)
    return redirect("exposure:party", area, party)


@allow(CLERK)
def alert_list(request: Request) -> HttpResponse:
    filters = details.AlertFilters(request.GET, request.viewer)
    page = page_of(request, filters.qs)
    context: dict[str, object] = {"page": page, "names": party_names(alert.party for alert in page)}
    context["alerts"] = details.with_days_to_bill(page)
    context |= filter_context(filters, ("area", "party", "sign", "month", "is_open"))
    return render(request, "exposure/alerts.html", context)
