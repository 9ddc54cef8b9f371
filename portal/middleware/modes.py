"""Answering for the routes that the portal's mode lacks."""

from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext

from portal.modes import is_offered


class ModeMiddleware(MiddlewareMixin):
    def process_view(self, request: HttpRequest, *view: Any) -> HttpResponse | None:
        if request.resolver_match is None or is_offered(request.resolver_match.view_name):
            return None
        if settings.IS_PARTICIPANT:
            message = gettext("Only a TSO's portal has this. This one keeps a participant's own books.")
        else:
            message = gettext("Only a participant's own portal has this.")
        if request.resolver_match.namespace == "api":
            return JsonResponse({"errors": [{"code": "not_found", "message": message}]}, status=404)
        return render(request, "404.html", {"message": message}, status=404)
