"""The guide of each role, and the section of it that explains a page. Nothing here reads the database."""

import tomllib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from django.conf import settings
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from portal.access import Viewer
from portal.modes import is_offered


def _is_in_this_mode(mode: str) -> bool:
    return mode in ("", "participant" if settings.IS_PARTICIPANT else "operator")


@dataclass(frozen=True)
class Text:
    ja: str
    en: str
    mode: str = ""

    def __str__(self) -> str:
        return self.ja if get_language() == "ja" else self.en


@dataclass(frozen=True)
class Section:
    key: str
    title: Text
    all_steps: Sequence[Text]
    pages: Sequence[str] = ()  # The routes that it explains. "feature:*" is any other of that feature.
    is_ordered: bool = True

    @property
    def steps(self) -> list[Text]:
        return [step for step in self.all_steps if _is_in_this_mode(step.mode)]


@cache
def all_sections() -> dict[str, Section]:
    entries = tomllib.loads(Path(__file__).with_name("sections.toml").read_text(encoding="utf-8"))
    return {
        key: Section(
            key,
            Text(entry.pop("ja"), entry.pop("en"), entry.pop("mode", "")),
            [Text(**step) for step in entry.pop("steps")],
            **entry,
        )
        for key, entry in entries.items()
    }


@dataclass(frozen=True)
class Guide:
    key: str
    title: StrOrPromise
    is_for: Callable[[Viewer], bool]
    section_keys: str

    @property
    def route(self) -> str:
        return f"guides:{self.key}"

    @property
    def sections(self) -> list[Section]:
        sections = (all_sections()[key] for key in self.section_keys.split())
        return [section for section in sections if _is_in_this_mode(section.title.mode)]


# Where several of a user's guides explain a page, the first one's section is shown.
GUIDES = (
    Guide(
        "company",
        _("Guide for the company's staff"),
        lambda viewer: viewer.is_company,
        "first-run deadlines import estimates plan mismatch position statement check-bill group"
        " plan-trouble data-trouble account",
    ),
    Guide(
        "clerk",
        _("Guide for the TSO's clerks"),
        lambda viewer: bool(viewer.areas),
        "clerk-day import reports bill re-bill data-trouble account",
    ),
    Guide(
        "staff",
        _("Guide for a retailer's or generator's balancing group"),
        lambda viewer: bool(viewer.staff_of) and not viewer.is_company,
        "deadlines plan mismatch position statement pay group plan-trouble account",
    ),
    Guide(
        "aggregator",
        _("Guide for negawatt aggregators"),
        lambda viewer: bool(viewer.staff_of),
        "negawatt-start deadlines negawatt-event mismatch negawatt-month statement pay"
        " negawatt-trouble account",
    ),
    Guide(
        "retailer",
        _("Guide for retailers and members of a group"),
        lambda viewer: bool(viewer.retailer_of),
        "send-forecast share pay negawatt-month account",
    ),
    Guide("administrator", _("Guide for administrators"), lambda viewer: bool(viewer.areas), "users master"),
)


def guides() -> list[Guide]:
    return [guide for guide in GUIDES if is_offered(guide.route)]


def section_about(route: str, viewer: Viewer) -> tuple[Guide, Section] | None:
    """Returns the section of the viewer's own guides that explains a route."""
    own = [(guide, section) for guide in guides() if guide.is_for(viewer) for section in guide.sections]
    names = (route, f"{route.partition(':')[0]}:*")
    return next(((guide, section) for name in names for guide, section in own if name in section.pages), None)
