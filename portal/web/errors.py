"""The answer to a request that raised an error."""

import sys

from django.http import HttpRequest, HttpResponse, HttpResponseNotFound, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext, gettext_noop
from django.views.defaults import page_not_found

from portal.outages import is_outage

RETRY_SECONDS = 10
NO_JOB = gettext_noop("There is no such job, or it is not yours to see. Old jobs are deleted in time.")
NO_RUN = gettext_noop("There is no such run, or it is not yours to see. Old trials are deleted in time.")
NO_NOTICE = gettext_noop(
    "There is no such notice, or it is not yours to see. Old notices are deleted in time."
)
# The pages to which a link can outlive its target. The words are the same for what is someone else's.
EXPIRING = {
    "jobs:detail": NO_JOB,
    "files:preview": NO_JOB,
    "prices:trial": NO_RUN,
    "runs:detail": NO_RUN,
    "notices:follow": NO_NOTICE,
}


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    if request.path.startswith("/api/"):
        error = {"code": "not_found", "message": gettext("The API has no such address.")}
        return JsonResponse({"errors": [error]}, status=404)
    match = request.resolver_match
    if message := EXPIRING.get(match.view_name if match else ""):
        return HttpResponseNotFound(render_to_string("404.html", {"message": gettext(message)}, request))
    return page_not_found(request, exception)


def server_error(request: HttpRequest) -> HttpResponse:
    """It reads nothing from the database, which may be what failed."""
    if is_outage(sys.exception()):
        status, headers = 503, {"Retry-After": str(RETRY_SECONDS)}
        message = gettext(
            "The portal cannot reach its database, or has run out of disk space. "
            "Try again shortly, and check that what you last sent has arrived."
        )
    else:
        status, headers = 500, {}
        message = gettext("The portal could not finish this request. The server's log has the details.")
    if request.path.startswith("/api/"):
        return JsonResponse(
            {"errors": [{"code": "server_error", "message": message}]}, status=status, headers=headers
        )
    return HttpResponse(render_to_string("500.html", {"message": message}), status=status, headers=headers)
