"""The warning beside figures that leave out readings which were set aside."""

from datetime import date
from typing import Any

from django import template
from django.template import RequestContext

from portal.queries.meters.waiting import waiting_points
from settlement.calc.losses import kwh_text
from settlement.vocabulary import month_end

register = template.Library()
register.filter("kwh_of", kwh_text)


@register.inclusion_tag("meters/warning.html", takes_context=True)
def unknown_points_warning(
    context: RequestContext,
    area: str = "",
    first: date = date.min,
    last: date = date.max,
    month: date | None = None,
) -> dict[str, Any]:
    if month:
        first, last = month, month_end(month)
    return {"waiting": waiting_points(context["user"], area=area, first=first, last=last)}
