"""The root URL."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.access import viewer_of
from portal.web.guards import Request
from portal.web.navigation import menu_for


def home(request: Request) -> HttpResponse:
    """Each user starts on the first page of their own menu."""
    for item in menu_for(viewer_of(request.user)):
        if item.can_be_home:
            return redirect(item.url_name)
    return render(request, "account/no_role.html")
