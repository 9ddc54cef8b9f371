from django.conf import settings
from django.http import HttpRequest, HttpResponseBase
from django.utils import translation

from portal.middleware import Handler


def language(get_response: Handler) -> Handler:
    """Serves Japanese until the user switches. Django's own middleware would follow the browser instead."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        chosen = request.COOKIES.get(settings.LANGUAGE_COOKIE_NAME, "")
        code = chosen if chosen in dict(settings.LANGUAGES) else settings.LANGUAGE_CODE
        with translation.override(code):
            response = get_response(request)
        response.headers.setdefault("Content-Language", code)
        return response

    return middleware
