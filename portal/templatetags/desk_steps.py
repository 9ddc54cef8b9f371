"""Prepares the rows of the tables that show how a correction apportions a total."""

from collections.abc import Iterable
from typing import TypedDict

from django import template
from django.utils.translation import gettext

from portal.templatetags.figures import number
from settlement.calc.steps import Share

register = template.Library()


class ShareRow(TypedDict):
    """Ready strings, since a plan can have 500 plants and a template's filters are slow."""

    heading: str
    before: str
    working: str
    after: str
    is_changed: bool


def _working(share: Share) -> str:
    """Returns the arithmetic that gives the share, such as "30 ÷ 90 × 100 + 1"."""
    if not share.is_proportional:
        return gettext("The first in the list takes it all") if share.after else "–"
    leftover = f" + {share.leftover}" if share.leftover else ""
    return f"{share.before:,} ÷ {share.weights:,} × {share.total:,}{leftover}"


def _row(heading: str, share: Share) -> ShareRow:
    return {
        "heading": heading,
        "before": number(share.before),
        "working": _working(share),
        "after": number(share.after),
        "is_changed": share.after != share.before,
    }


@register.filter
def group_rows(groups: Iterable[Share]) -> list[ShareRow]:
    return [_row(group.code, group) for group in groups]


@register.filter
def plant_rows(groups: Iterable[Share]) -> list[ShareRow]:
    return [_row(f"{group.code} / {plant.code}", plant) for group in groups for plant in group.parts]
