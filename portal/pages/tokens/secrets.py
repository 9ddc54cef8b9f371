"""Carrying a new token's secret over a redirect without storing it.

The secret is derived from a random number in the session, and from a cookie that only the browser keeps.
"""

import secrets

from django.http import HttpRequest
from django.middleware.csrf import get_token
from django.utils.crypto import salted_hmac

from portal.queries.tokens.lookups import find_token
from portal.workflows.tokens.lifecycle import PREFIX

SESSION_KEY = "new_token"


def _derive(request: HttpRequest, seed: str) -> str:
    get_token(request)  # Sets the cookie, if the browser has none.
    parts = f"{seed} {request.META['CSRF_COOKIE']}"
    return PREFIX + salted_hmac("portal.tokens", parts, algorithm="sha256").hexdigest()


def new_secret(request: HttpRequest) -> str:
    request.session[SESSION_KEY] = seed = secrets.token_hex(32)
    request.session.save()  # A second click may be answered before this request ends.
    return _derive(request, seed)


def take_secret(request: HttpRequest) -> str:
    """Returns, once, the secret of the token that this browser has just made, or else ""."""
    seed = request.session.pop(SESSION_KEY, None)
    return secret if seed and find_token(secret := _derive(request, seed)) else ""
