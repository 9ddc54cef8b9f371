"""The menu. Each package in `portal.pages` lists its own items in its `urls.MENU`."""

import pkgutil
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from itertools import groupby
from types import ModuleType
from typing import NamedTuple

from django.conf import settings
from django.db.models import IntegerChoices
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal import pages
from portal.access import Viewer, viewer_of
from portal.models import RoleKind, User
from portal.modes import is_offered
from settlement.vocabulary import ContractKind


class Section(IntegerChoices):
    """The menu's groups. The last two are at its foot, and never fold."""

    DAILY = 1, _("Daily work")
    SETTLEMENT = 2, _("Settlement")
    ACCOUNTS = 3, _("Accounts and bank")
    NEGAWATT = 4, _("Negawatt")
    PRICES = 5, _("Prices and market")
    DATA = 6, _("Data and records")
    SHORTCUTS = 7, _("Shortcuts")
    HELP = 8, _("Help")


@dataclass(frozen=True)
class MenuItem:
    section: Section
    order: int
    label: StrOrPromise
    url_name: str
    roles: Collection[str]
    when: Callable[[Viewer], bool] | None = None
    count: Callable[[Viewer], int] | None = None  # Shown beside the label. It runs on every page.
    can_be_home: bool = True


ADMIN = MenuItem(
    Section.SHORTCUTS, 50, _("Master data and users"), "admin:index", [RoleKind.CLERK], can_be_home=False
)


MORE = "company:more"
# The company's menu in a participant's portal, by feature or by page. Any other item is on the page MORE.
SHORT_MENU = {
    "company",
    "forecasts",
    "guides",
    "meters",
    "bill-checks",
    "members",
    "position",
    "plans:home",
    "plans:calendar",
    "desk:mismatches",
    "notices:inbox",
    "statements:list",
    "files:upload",
}
RENAMED = {"plans:home": _("Today's monitor")}


class Link(NamedTuple):
    item: MenuItem
    url: str
    is_current: bool
    waiting: int


class Group(NamedTuple):
    section: Section
    links: list[Link]
    is_open: bool

    @property
    def waiting(self) -> int:
        return sum(link.waiting for link in self.links)


class Menu(NamedTuple):
    groups: list[Group]
    foot: list[Group]
    opens_one: bool  # It is too long to show whole, so opening a group closes the others.


MOST_ROWS = 25  # The links and headings that fit above the account in a window 900 px high.


def _arranged(links: list[Link]) -> Menu:
    every = [Group(key, list(own), True) for key, own in groupby(links, lambda link: link.item.section)]
    groups = [group for group in every if group.section < Section.SHORTCUTS]
    foot = every[len(groups) :]
    if len(links) + len(groups) <= MOST_ROWS:
        return Menu(groups, foot, opens_one=False)
    current = next((group for group in groups if any(link.is_current for link in group.links)), groups[0])
    return Menu([group._replace(is_open=group is current) for group in groups], foot, opens_one=True)


@cache
def page_modules() -> list[ModuleType]:
    modules = pkgutil.iter_modules(pages.__path__, "portal.pages.")
    return [import_module(f"{module.name}.urls") for module in modules if module.ispkg]


def _items_for(viewer: Viewer) -> list[MenuItem]:
    items = [ADMIN, *(item for module in page_modules() for item in getattr(module, "MENU", ()))]
    allowed = (item for item in items if is_offered(item.url_name) and viewer.roles & {*item.roles})
    if viewer.is_company:
        allowed = (replace(item, label=RENAMED.get(item.url_name, item.label)) for item in allowed)
    return sorted(allowed, key=lambda item: (item.section, item.order))


def _is_folded(item: MenuItem, viewer: Viewer) -> bool:
    if not viewer.is_company or not SHORT_MENU.isdisjoint((item.url_name, item.url_name.partition(":")[0])):
        return False
    if item.url_name == "first-run:checklist":  # It is the home page until there is a statement.
        return not item.can_be_home
    if item.url_name == "negawatt:events":  # An aggregator's daily work.
        return all(holding.contract.kind != ContractKind.SUPPRESSION for holding in viewer.staff_holdings)
    return True


def _shown_and_folded(viewer: Viewer) -> tuple[list[MenuItem], list[MenuItem]]:
    shown, folded = list[MenuItem](), list[MenuItem]()
    for item in _items_for(viewer):
        (folded if _is_folded(item, viewer) else shown).append(item)
    return shown, folded


def _applying(items: Iterable[MenuItem], viewer: Viewer) -> list[MenuItem]:
    return [item for item in items if item.when is None or item.when(viewer)]


def menu_for(viewer: Viewer) -> list[MenuItem]:
    return _applying(_shown_and_folded(viewer)[0], viewer)


def folded_for(viewer: Viewer) -> list[MenuItem]:
    """Returns the items that the company's short menu leaves to the page MORE."""
    return _applying(_shown_and_folded(viewer)[1], viewer)


def navigation(request: HttpRequest) -> dict[str, object]:
    user = getattr(request, "user", None)
    if not isinstance(user, User):
        return {"is_participant": settings.IS_PARTICIPANT}
    viewer = viewer_of(user)

    def menu() -> Menu:
        """Called by the template, so that a fragment of a page does not pay for the counts."""
        shown, folded = _shown_and_folded(viewer)
        targets = [(item, reverse(item.url_name)) for item in _applying(shown, viewer)]
        current = max((url for _, url in targets if request.path.startswith(url)), key=len, default="")
        others = (reverse(item.url_name) for item in folded)
        if any(request.path.startswith(url) and len(url) > len(current) for url in others):
            current = reverse(MORE)
        return _arranged(
            [
                Link(item, url, url == current, item.count(viewer) if item.count else 0)
                for item, url in targets
            ]
        )

    return {"viewer": viewer, "menu": menu, "is_participant": settings.IS_PARTICIPANT}
