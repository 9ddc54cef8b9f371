"""`{% unknown_counterparties problems preview %}` offers to add those that a refusal names."""

from collections.abc import Iterable
from typing import Any

from django import template
from django.template import RequestContext

from portal.queries.external.counterparties import to_add
from settlement.formats.reports.statement_words import day_list
from settlement.problems import Problem
from settlement.vocabulary import Area, ContractKind

register = template.Library()
register.filter(day_list)


@register.inclusion_tag("external/unknown.html", takes_context=True)
def unknown_counterparties(
    context: RequestContext, problems: Iterable[Problem], preview: int | None = None
) -> dict[str, Any]:
    return {
        "request": context.request,
        "counterparties": to_add(context["user"], problems),
        "preview": preview,
        "kinds": ContractKind.choices,
        "areas": Area.choices,
    }
