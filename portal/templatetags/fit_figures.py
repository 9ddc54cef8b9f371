"""The parts about the TSO's 特例① figures that other features' pages show."""

from datetime import date
from typing import Any

from django import template
from django.template import RequestContext
from django.utils import timezone

from portal.access import viewer_of
from portal.queries.fit.areas import area_uptakes
from portal.queries.fit.holdings import coming_uptakes
from portal.queries.fit.shown import shown_filling
from portal.queries.fit.uptake import State, uptake_of
from portal.queries.names import party_names
from portal.queries.plans.days import PlanDay

register = template.Library()
MAX_LISTED = 8


@register.simple_tag(takes_context=True)
def fit_board(context: RequestContext, area: str, day: date) -> dict[str, Any]:
    rows = area_uptakes(viewer_of(context["user"]), area, day, timezone.now())
    behind = [row for row in rows if row.is_behind]
    unloaded = sum(row.state == State.NO_FIGURES for row in rows)
    return {
        "contracts": len(rows),
        "unloaded": unloaded,
        "loaded": len(rows) - unloaded,
        "behind": len(behind),
        "listed": behind[:MAX_LISTED],
        "names": party_names(row.contract.party for row in behind[:MAX_LISTED]),
    }


@register.inclusion_tag("fit/standing.html", takes_context=True)
def fit_standing(context: RequestContext, plan_day: PlanDay) -> dict[str, Any]:
    if plan_day.fit_figures is None or (uptake := context.get("uptake") or uptake_of(plan_day)) is None:
        return {}
    can_fill = plan_day.is_own and uptake.can_fill
    return {
        "plan_day": plan_day,
        "uptake": uptake,
        "filling": shown_filling(plan_day, plan_day.fit_figures) if can_fill else None,
    }


@register.inclusion_tag("fit/due.html", takes_context=True)
def fit_due(context: RequestContext) -> dict[str, Any]:
    rows = coming_uptakes(viewer_of(context["user"]), timezone.now())
    return {"uptakes": [row for row in rows if row.is_due]}
