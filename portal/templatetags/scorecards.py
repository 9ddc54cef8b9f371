"""A scorecard's shares, in words."""

from django import template
from django.utils.translation import gettext

from portal.templatetags.figures import scaled

register = template.Library()


@register.filter
def share(permille: int | None) -> str:
    return "–" if permille is None else f"{scaled(permille, 1)}%"


@register.filter
def lean(permille: int | None) -> str:
    """Returns the lean with its sign, as the chart and the CSV have it, and the side that it means."""
    if not permille:
        return share(permille)
    text = gettext("+%(share)s short") if permille > 0 else gettext("%(share)s long")
    return text % {"share": share(permille)}
