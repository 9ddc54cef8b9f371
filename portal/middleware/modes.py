"""Answering for the pages that the portal's mode lacks. The API does so once it knows the caller."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin

from portal.modes import is_offered, why_not_offered


class ModeMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        route = request.resolver_match
        if route is None or route.namespace == "api" or is_offered(route.view_name):
            return None
        return render(request, "404.html", {"message": why_not_offered()}, status=404)
