"""The answer to a request that raised an error."""

import sys

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext

from portal.outages import is_outage

RETRY_SECONDS = 10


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
        return JsonResponse({"errors": [{"message": message}]}, status=status, headers=headers)
    return HttpResponse(render_to_string("500.html", {"message": message}), status=status, headers=headers)
