"""The company's home, the pages that its short menu leaves out, and the download of all its inputs."""

from datetime import timedelta

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from portal.access.viewers import is_operators_database
from portal.pages.navigation import folded_for
from portal.queries.company.everything import everything_file
from portal.queries.company.overview import overview
from portal.queries.plans.overview import plan_statuses
from portal.web.files import download_or_404
from portal.web.forms import MonthForm
from portal.web.guards import CLERK, Request, allow
from settlement.formats.glossary import reader_language
from settlement.vocabulary import japan_date

MONTHS_LINKED = 12


@allow(CLERK)
def home(request: Request) -> HttpResponse:
    now, form = timezone.now(), MonthForm(request.GET)
    figures = overview(request.user, form.cleaned_data["month"] if form.is_valid() else None, now)
    days = [japan_date(now) + timedelta(days=ahead) for ahead in (0, 1)]
    statuses = plan_statuses(request.user, days, now=now)
    contracts = {code: status.contract for (code, _day), status in sorted(statuses.items())}
    context = {
        "overview": figures,
        "month_errors": form.errors.get("month", ()),
        "linked_months": figures.known_months[:MONTHS_LINKED],
        "is_operators_database": not figures.is_current and is_operators_database(),
        "days": days,
        "plans": [(row, [statuses.get((code, day)) for day in days]) for code, row in contracts.items()],
    }
    return render(request, "company/home.html", context)


@allow(CLERK)
def more(request: Request) -> HttpResponse:
    return render(request, "company/more.html", {"items": folded_for(request.viewer)})


@allow(CLERK)
def everything(request: Request) -> HttpResponseBase:
    return download_or_404(everything_file(request.user, reader_language(), timezone.now()))
