"""What these pages share."""

from django.utils.translation import get_language

from portal.web.guards import Request


def language() -> str:
    return "ja" if get_language() == "ja" else "en"


def wants_csv(request: Request) -> bool:
    return request.GET.get("format") == "csv"
