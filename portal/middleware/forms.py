"""What every posted form gets: it is carried out once, and a refusal loses nothing that was typed."""

import json
from collections.abc import Callable
from typing import Any, cast

from django.contrib import messages
from django.contrib.messages.storage.cookie import MessageDecoder, MessageEncoder
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils.translation import gettext

from portal.middleware import Handler
from portal.models import Answer
from portal.web.message_storage import Storage
from portal.web.repeats import FORM_KEY, OTHER_WRITES, digest_of, earlier_answer
from portal.web.typed import form_page, keep_typed
from portal.workflows.guards import twice

CLAIM = "portal.claimed_digest"
# What these change is in the browser's cookies, which the first answer cannot give to a second request.
SETS_COOKIES = {"language", "sign-in", "sign-out", "admin:login", "admin:logout"}


def _storage(request: HttpRequest) -> Storage:
    return cast(Storage, messages.get_messages(request))


def _repeat(request: HttpRequest, answer: Answer) -> HttpResponse:
    content = cast(dict[str, str], answer.content)
    _storage(request).add_missing(json.loads(content["messages"], cls=MessageDecoder))
    messages.info(request, gettext("This form was sent twice, and carried out once."))
    return HttpResponseRedirect(content["location"])


class FormMiddleware:
    """A form was carried out if it ends in a redirect without an error message."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if request.method != "POST" or request.path.startswith("/api/"):
            return response
        added, is_redirect = _storage(request).added, response.status_code in (302, 303)
        is_refused = any(message.level == messages.ERROR for message in added)
        if is_redirect and is_refused:
            keep_typed(request)
        if digest := request.META.get(CLAIM):
            if response.status_code >= 500:
                twice.fail(digest)
            elif is_redirect and not is_refused:
                content = {
                    "location": response["Location"],
                    "messages": json.dumps(added, cls=MessageEncoder),
                }
                twice.keep(digest, response.status_code, content)
            else:
                twice.release(digest)
        return response

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_: Any) -> HttpResponse | None:
        route = request.resolver_match
        if request.method != "POST" or not route or route.namespace == "api":
            return None
        has_own_key = hasattr(view, "stores_own_key") and request.POST.keys().isdisjoint(OTHER_WRITES)
        is_exempt = route.view_name in SETS_COOKIES or has_own_key
        if is_exempt or not (key := request.POST.get(FORM_KEY)):
            return None
        digest = digest_of(request, key, request.POST, request.FILES)
        try:
            answer = earlier_answer(request, digest)
        except twice.Unfinished as refused:
            messages.error(request, str(refused))
            return HttpResponseRedirect(form_page(request))
        if answer:
            return _repeat(request, answer)
        request.META[CLAIM] = digest
        return None
