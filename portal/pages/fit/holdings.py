"""A holder's groups with their schemes, and its coming days."""

from django.http import HttpResponse
from django.shortcuts import render
from django.utils import timezone

from portal.queries.fit.holdings import coming_uptakes, group_schemes
from portal.web.guards import STAFF, Request, allow
from portal.web.lists import page_of


@allow(STAFF)
def home(request: Request) -> HttpResponse:
    context = {
        "uptakes": coming_uptakes(request.viewer, timezone.now()),
        "page": page_of(request, group_schemes(request.viewer)),
    }
    return render(request, "fit/home.html", context)
