"""The address of a position."""

from datetime import date
from urllib.parse import urlencode

from django.urls import reverse


def position_url(contract: str, day: date, route: str = "position:home") -> str:
    return f"{reverse(route)}?{urlencode({'contract': contract, 'day': day})}"
