"""The root URL."""

from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.access import viewer_of
from portal.pages.navigation import menu_for
from portal.web.guards import Request


def home(request: Request) -> HttpResponse:
    """Each user starts on the first page of their own menu."""
    for item in menu_for(viewer_of(request.user)):
        if item.can_be_home:
            return redirect(item.url_name)
    return render(request, "account/no_role.html")
