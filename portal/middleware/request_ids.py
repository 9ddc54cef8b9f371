import logging
import re
import time
from uuid import uuid4

from django.http import HttpRequest, HttpResponseBase

from portal.logs import REQUEST_ID, tagged
from portal.middleware import Handler

logger = logging.getLogger("portal.requests")


def request_ids(get_response: Handler) -> Handler:
    """Keeps the proxy's X-Request-ID, so that its log and ours can be read together."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        sent = request.headers.get("X-Request-ID", "")
        request_id = sent if re.fullmatch(r"[\w-]{8,64}", sent, re.ASCII) else uuid4().hex
        started = time.monotonic()
        with tagged(REQUEST_ID, request_id):
            response = get_response(request)
            # The route and not the path, since a password reset's path is a secret.
            route = request.resolver_match.route if request.resolver_match else "-"
            milliseconds = 1000 * (time.monotonic() - started)
            logger.info("%s /%s %s %.0f ms", request.method, route, response.status_code, milliseconds)
        response.headers["X-Request-ID"] = request_id
        return response

    return middleware
