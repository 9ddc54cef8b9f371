"""A scorecard's shares, in words."""

from django import template
from django.utils.translation import pgettext

from portal.templatetags.figures import scaled

register = template.Library()


@register.filter
def share(permille: int | None) -> str:
    return "–" if permille is None else f"{scaled(permille, 1)}%"


@register.filter
def lean(permille: int | None) -> str:
    return f"+{share(permille)}" if permille and permille > 0 else share(permille)


@register.filter
def side(permille: int | None) -> str:
    """Returns the side that a lean's sign stands for."""
    if not permille:
        return ""
    return pgettext("lean", "short") if permille > 0 else pgettext("lean", "long")
