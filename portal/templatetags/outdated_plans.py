"""Telling a clerk of the suppression plans whose sites have changed, on the way to a bill."""

from datetime import date
from typing import Any

from django import template
from django.conf import settings
from django.template import RequestContext

from portal.access import viewer_of
from portal.queries.negawatt.outdated_plans import ACCEPTED, list_url, period_warnings
from settlement.vocabulary import month_end

MAX_SHOWN = 5

register = template.Library()


@register.inclusion_tag("negawatt/parts/outdated_plans.html", takes_context=True)
def outdated_plans_warning(
    context: RequestContext, area: str, first: date, last: date | None = None
) -> dict[str, Any]:
    """Without `last`, it is for the rest of the month."""
    if area not in viewer_of(context["user"]).areas:
        return {}
    warnings = period_warnings(area, first, last or month_end(first))
    return {
        "warnings": warnings[:MAX_SHOWN],
        "more": len(warnings[MAX_SHOWN:]),
        "is_open": any(warning.message != ACCEPTED for warning in warnings),
        "url": "" if settings.IS_PARTICIPANT else list_url(area, first),
    }
