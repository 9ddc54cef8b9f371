"""The marks in a guide's text: `[Button]`, `[Page](route)`, `{term}` and `{term|other words}`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from django.urls import resolve, reverse
from django.utils.translation import get_language, gettext

from portal.access import Viewer
from portal.queries.guides.glossary import terms
from portal.web.guards import CLERK

MARK = re.compile(
    r"\[(?P<label>[^]]+)](?:\((?P<route>[\w:-]+)\))?|\{(?P<term>[\w-]+)(?:\|(?P<words>[^}]+))?}"
)


class Piece(NamedTuple):
    text: str
    style: str = ""
    url: str = ""


def _address_for(viewer: Viewer, route: str) -> str:
    """Returns nothing if the page is not for the viewer, who may be reading another role's guide."""
    url = reverse(route)
    roles = {CLERK} if route.startswith("admin:") else getattr(resolve(url).func, "roles", viewer.roles)
    return "" if viewer.roles.isdisjoint(roles) else url


def _name_of(key: str) -> str:
    term = next(term for term in terms() if term.key == key)
    if get_language() == "ja":
        return term.ja
    return term.en if term.en[:2].isupper() else term.en[0].lower() + term.en[1:]


def pieces(text: str, viewer: Viewer) -> Iterator[Piece]:
    done = 0
    for mark in MARK.finditer(text):
        yield Piece(text[done : mark.start()])
        if key := mark["term"]:
            yield Piece(mark["words"] or _name_of(key), "term", f"{reverse('guides:glossary')}#{key}")
        else:
            url = _address_for(viewer, mark["route"]) if mark["route"] else ""
            yield Piece(gettext(mark["label"]), "name", url)
        done = mark.end()
    yield Piece(text[done:])
