"""The warning that a clerk gets before publishing or billing a month whose prices are in doubt."""

from datetime import date
from typing import Any

from django import template
from django.template import RequestContext

from portal.access import visible
from pricing.models import Finding, FindingState
from settlement.vocabulary import month_end

register = template.Library()


@register.inclusion_tag("prices/parts/open_checks.html", takes_context=True)
def open_price_checks(context: RequestContext, area: str, month: date) -> dict[str, Any]:
    days = month.replace(day=1), month_end(month)
    findings = visible(context["user"], Finding).filter(area=area, date__range=days, state=FindingState.OPEN)
    return {"area": area, "count": findings.count()}
