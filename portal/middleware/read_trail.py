from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone

from portal.access import viewer_of
from portal.middleware import Handler
from portal.models import User
from portal.workflows.audit.viewings import record_viewing

# Everything else is recorded, so that a new page cannot be forgotten.
WITHOUT_PARTY_DATA = {
    "account",
    "audit",
    "health",
    "home",
    "jobs",
    "market",
    "notices",
    "sign-in",
    "tokens",
    "api:audit-trail",
    "api:docs",
    "api:job",
    "api:jobs",
    "api:me",
    "api:notice-preferences",
    "api:notices",
    "api:public-areas",
    "api:public-day",
    "api:public-day-file",
    "api:schema",
    "admin:index",
    "admin:jsi18n",
}


def record_readings(get_response: Handler) -> Handler:
    """A clerk reads across parties, so each page, download or API call that they open is on record."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        # The API's checks are posted, and answer with a party's figures.
        only_reads = getattr(request, "only_reads", request.method == "GET")
        route, is_read = request.resolver_match, only_reads and response.status_code == 200
        if (
            is_read
            and route
            and isinstance(request.user, User)
            and WITHOUT_PARTY_DATA.isdisjoint((route.namespace, route.view_name))
        ):
            subject = {name: route.kwargs.get(name, "") for name in ("area", "contract")}
            record_viewing(viewer_of(request.user), request.get_full_path(), now=timezone.now(), **subject)
        return response

    return middleware
