"""The words for a sharing rule, and the parts about members' forecasts that the plans' pages show."""

from datetime import date
from typing import Any

from django import template
from django.template import RequestContext
from django.utils import timezone

from portal.access import viewer_of
from portal.queries.members.forecasts import shown_forecasts, standings
from portal.queries.members.groups import groups
from settlement.calc.plans import Plan
from settlement.formats.reports.sharing_words import rule_name, rule_text

register = template.Library()
register.filter("sharing_rule_name", rule_name)
register.filter("sharing_rule_text", rule_text)


@register.inclusion_tag("members/standing.html", takes_context=True)
def member_forecasts(
    context: RequestContext, contract: str, day: date, always: bool = False
) -> dict[str, Any]:
    """Shows the holder's staff a day's forecasts, once any member has sent one."""
    for group in groups(viewer_of(context["user"])):
        if group.contract == contract:
            rows = [row for row in standings(group, timezone.now(), [day]) if row.membership in group.held]
            if always or any(row.forecast for row in rows):
                return {
                    "group": group,
                    "day": day,
                    "rows": rows,
                    "is_waiting": any(row.is_waiting for row in rows),
                    "shown": shown_forecasts(contract, rows),
                }
    return {}


@register.inclusion_tag("members/unplanned.html", takes_context=True)
def unplanned_forecasts(context: RequestContext, contract: str, day: date, plan: Plan) -> dict[str, Any]:
    """Warns, before a plan is submitted, of the forecasts that it does not have."""
    found = member_forecasts(context, contract, day)
    lacking = [row.member for row in found.get("rows", ()) if row.forecast and not row.is_open_part_in(plan)]
    names = ", ".join(found["group"].names.get(member, member) for member in lacking)
    return {"contract": contract, "day": day, "names": names}
