"""The glossary's page."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.queries.guides.glossary import terms
from portal.web.guards import EVERYONE, Request, allow


@allow(*EVERYONE)
def glossary(request: Request) -> HttpResponse:
    return render(request, "guides/glossary.html", {"terms": terms()})
