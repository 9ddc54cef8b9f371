"""What a clerk is told and offered wherever a run is shown."""

from typing import Any

from django import template
from django.template import RequestContext
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from billing.models import Billing
from billing.queries.early_prices import early_price_warnings
from billing.queries.finality import day_ranges
from portal.models import Job
from portal.queries.billing.bills import warnings_of
from portal.queries.meters.waiting import waiting_points
from portal.queries.runs.settling import clerks_runs, job_key
from settlement.models import Run
from settlement.queries.bases import Basis
from settlement.queries.filled_lists import area_share, point_totals
from settlement.queries.gaps import NO_READING
from settlement.queries.unassigned import unassigned_readings
from settlement.vocabulary import StageName

MAX_SHOWN = 20

register = template.Library()


@register.inclusion_tag("runs/unassigned.html", takes_context=True)
def unassigned_warning(context: RequestContext, run_id: int) -> dict[str, Any]:
    run = clerks_runs(context["user"]).filter(pk=run_id).first()
    if run is None:
        return {}
    waiting = waiting_points(context["user"], area=run.area, first=run.first_date, last=run.last_date)
    unassigned = unassigned_readings(run)
    return {"run": run, "unassigned": unassigned, "shown": unassigned.points[:MAX_SHOWN], "waiting": waiting}


@register.inclusion_tag("runs/filled.html", takes_context=True)
def filled_warning(context: RequestContext, run_id: int) -> dict[str, Any]:
    run = clerks_runs(context["user"]).filter(pk=run_id).first()
    if run and (share := area_share(run)):
        shown = [(point, day_ranges(point.dates)) for point in point_totals(run)[:MAX_SHOWN]]
        return {"run": run, "share": share, "shown": shown}
    return {}


@register.inclusion_tag("billing/parts/warnings.html", takes_context=True)
def early_prices_warning(context: RequestContext, run_id: int) -> dict[str, Any]:
    run = clerks_runs(context["user"]).filter(pk=run_id).first()
    return {"warnings": early_price_warnings(Basis.of_run(run)) if run else []}


@register.inclusion_tag("billing/parts/warnings.html")
def billing_warnings(billing: Billing) -> dict[str, Any]:
    return {"warnings": warnings_of(billing, timezone.now())}


@register.filter
def again_url(run: Run, fills_gaps: bool = False) -> str:
    """Returns the address of the form, set to start the same run again."""
    fields = {name: getattr(run, name) for name in ("area", "stage", "first_date", "last_date")}
    fields["ending"] = "trial" if run.is_trial else "hold" if run.is_held else "publish"
    if fills_gaps or run.fills_gaps:
        fields["fills_gaps"] = "on"
    return f"{reverse('runs:new')}?{urlencode(fields)}"


@register.inclusion_tag("runs/offer_to_fill.html", takes_context=True)
def offer_to_fill(context: RequestContext, job: Job) -> dict[str, Any]:
    """Shows a button if the job is an early report's, and stopped for want of readings."""
    if any(problem.message == NO_READING for problem in job.problems):
        run = clerks_runs(context["user"]).filter(pk=job.params.get("run"), stage=StageName.SOKUHO).first()
        if run and job.key == job_key(run):
            return {"url": again_url(run, fills_gaps=True)}
    return {}
