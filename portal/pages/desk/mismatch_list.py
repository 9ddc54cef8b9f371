from django.http import HttpResponse
from django.shortcuts import render

from portal.web.guards import CLERK, STAFF, Request, allow


@allow(STAFF, CLERK)
def mismatches(request: Request) -> HttpResponse:
    return render(request, "base.html")
