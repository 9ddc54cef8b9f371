"""The warning that a clerk gets wherever a run's results are shown."""

from typing import Any

from django import template
from django.template import RequestContext

from portal.queries.runs.settling import clerks_runs
from settlement.queries.unassigned import unassigned_readings

MAX_SHOWN = 20

register = template.Library()


@register.inclusion_tag("runs/unassigned.html", takes_context=True)
def unassigned_warning(context: RequestContext, run_id: int) -> dict[str, Any]:
    run = clerks_runs(context["user"]).filter(pk=run_id).first()
    if run and (unassigned := unassigned_readings(run)):
        return {"run": run, "unassigned": unassigned, "shown": unassigned.points[:MAX_SHOWN]}
    return {}
