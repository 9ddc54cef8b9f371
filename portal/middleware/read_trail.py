from django.core.cache import cache
from django.http import HttpRequest, HttpResponseBase
from django.urls import ResolverMatch
from django.utils import timezone
from django.utils.crypto import salted_hmac

from portal.access import Viewer, viewer_of
from portal.middleware import Handler
from portal.models import User
from portal.workflows.audit import trail as audit
from settlement.models import Contract

# Everything else is recorded, so that a new page cannot be forgotten.
WITHOUT_PARTY_DATA = {
    "account",
    "audit",
    "health",
    "home",
    "jobs",
    "notices",
    "sign-in",
    "tokens",
    "api:audit-trail",
    "api:docs",
    "api:job",
    "api:me",
    "api:notices",
    "api:schema",
    "admin:index",
    "admin:jsi18n",
}
ONCE_IN_SECONDS = 600


def record_readings(get_response: Handler) -> Handler:
    """A clerk reads across parties, so each page, download or API call that they open is on record."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        response = get_response(request)
        # The API's checks are posted, and answer with a party's figures.
        only_reads = getattr(request, "only_reads", request.method == "GET")
        route, is_read = request.resolver_match, only_reads and response.status_code == 200
        if is_read and route and WITHOUT_PARTY_DATA.isdisjoint((route.namespace, route.view_name)):
            user = request.user
            if isinstance(user, User) and viewer_of(user).areas:
                _record(viewer_of(user), route, request.get_full_path()[:300])
        return response

    return middleware


def _record(viewer: Viewer, route: ResolverMatch, page: str) -> None:
    key = salted_hmac("reading", f"{viewer.user.pk} {page}").hexdigest()
    if cache.get(key):
        return
    area, party = route.kwargs.get("area", ""), ""
    if code := route.kwargs.get("contract"):
        area, party = Contract.in_force().filter(contract=code).values_list("area", "party").last() or (
            "",
            "",
        )
    audit.record(viewer.as_clerk, audit.READ, now=timezone.now(), area=area, party=party, url=page, page=page)
    cache.set(key, True, ONCE_IN_SECONDS)
