from datetime import date
from typing import NamedTuple

from django.db.models import Q
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Document
from billing.queries.calendar import add_months
from billing.queries.figures import Account, mean_prices, movements, own_figures, totals_by
from billing.queries.month_runs import month_runs
from billing.queries.readiness import metered_months
from billing.queries.steps import Step, StepName
from billing.queries.timeline import timelines
from portal.access import Viewer, visible
from portal.models import Job
from portal.pages.billing.acting import attempt, cleaned
from portal.pages.billing.forms import PrepareForm
from portal.queries.names import party_names
from portal.queries.runs.settling import job_key
from portal.web.forms import area_choices
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import timeline as workflow
from portal.workflows.runs.publishing import publish_run
from settlement.calc.amounts import Amounts
from settlement.models import Charge, Contract, Run, SupplyPoint
from settlement.models.runs import RunState
from settlement.problems import Refused
from settlement.vocabulary import ContractKind, japan_date

MONTHS_PER_PAGE = 12
COLUMNS = [name for name in StepName if name != StepName.REBILL]


def areas_of(viewer: Viewer) -> set[str]:
    """Those that the viewer is a clerk of, or has ever traded in: a withdrawn contract leaves documents."""
    supplied = SupplyPoint.objects.filter(retailer__in=viewer.parties).values("contract")
    contracts = Contract.objects.filter(Q(party__in=viewer.parties) | Q(contract__in=supplied))
    return {*viewer.areas, *contracts.values_list("area", flat=True).distinct()}


def _steps(request: Request, area: str, months: list[date]) -> dict[date, list[Step]]:
    documents, is_clerk = visible(request.user, Document), area in request.viewer.areas
    return timelines(area, months, now=timezone.now(), documents=documents, is_clerk=is_clerk)


@allow(*EVERYONE)
def overview(request: Request) -> HttpResponse:
    areas = area_choices(areas_of(request.viewer))
    codes = [code for code, _ in areas]
    area = request.GET.get("area", "")
    if area not in codes:
        area = next((code for code in codes if metered_months(code)), codes[0] if codes else "")
    this_month = japan_date(timezone.now()).replace(day=1)
    months = sorted({this_month, *metered_months(area)}, reverse=True) if area else []
    page = page_of(request, months, MONTHS_PER_PAGE)
    context = {"areas": areas, "area": area, "page": page, "columns": COLUMNS}
    try:
        found = _steps(request, area, list(page))
    except Refused as refused:
        return render(request, "billing/timelines.html", context | {"problems": refused.problems})
    rows = [(month, steps[: len(COLUMNS)], steps[len(COLUMNS) :]) for month, steps in found.items()]
    return render(request, "billing/timelines.html", context | {"rows": rows})


class Figure(NamedTuple):
    step: Step
    amounts: Amounts
    before: Run | None
    change_yen: int | None


def _figures(steps: list[Step], by_run: dict[int, Amounts]) -> list[Figure]:
    figures: list[Figure] = []
    for step in steps:
        if step.run and step.run.pk in by_run:
            amounts, last = by_run[step.run.pk], figures[-1] if figures else None
            is_new = last is not None and last.step.run != step.run
            change = amounts.net_yen - last.amounts.net_yen if last else None
            figures.append(Figure(step, amounts, last.step.run if last and is_new else None, change))
    return figures


@allow(*EVERYONE)
def month_timeline(request: Request, area: str, month: date) -> HttpResponse:
    viewer = request.viewer
    if area not in areas_of(viewer):
        raise Http404
    try:
        steps = _steps(request, area, [month])[month]
    except Refused as refused:
        raise Http404 from refused  # It is before the first deadlines were set.
    runs = {step.run for step in steps if step.run}
    tables: list[tuple[Account | None, list[Figure]]] = [
        (account, _figures(steps, by_run)) for account, by_run in own_figures(runs, viewer.parties).items()
    ]
    if area in viewer.areas and runs:
        totals = totals_by(visible(request.user, Charge).filter(run__in=runs), "run")
        tables.insert(0, (None, _figures(steps, {run: amounts for (run,), amounts in totals.items()})))
    drafts = [job_key(step.draft) for step in steps if step.draft and step.draft.state == RunState.PENDING]
    context = {
        "area": area,
        "month": month,
        "earlier": add_months(month, -1),
        "later": add_months(month, 1),
        "steps": steps,
        "mean_prices": mean_prices(runs),
        "tables": tables,
        "is_clerk": area in viewer.areas,
        "is_billed": any(step.billing and step.billing.issued_at for step in steps),
        "billable": next((step.run for step in steps if step.name == StepName.PRICES), None),
        "generating": {
            h.contract.contract for h in viewer.holdings if h.contract.kind == ContractKind.GENERATION
        },
        "job": visible(request.user, Job).filter(key__in=drafts).first(),
    }
    return render(request, "billing/timeline.html", context)


@require_POST
@allow(CLERK)
def prepare(request: Request, area: str, month: date) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    with attempt(request):
        stage = cleaned(PrepareForm(request.POST))["stage"]
        run, _ = workflow.prepare_run(area, month, stage, actor=request.viewer.as_clerk, now=timezone.now())
        return redirect("billing:review", run.pk)
    return redirect("billing:timeline", area, month)


def clerks_run(request: Request, pk: int) -> Run:
    return get_object_or_404(visible(request.user, Run), pk=pk, area__in=request.viewer.areas, is_trial=False)


@allow(CLERK)
def review(request: Request, pk: int) -> HttpResponse:
    run = clerks_run(request, pk)
    month = run.first_date.replace(day=1)
    runs = month_runs(run.area, month)
    before = runs.before(run)
    rows = movements(before, run) if run.state == RunState.COMPLETE else []
    page, names = page_of(request, rows), party_names(row.party for row in rows)
    old, new = Amounts.total(row.before for row in rows), Amounts.total(row.after for row in rows)
    context = {
        "run": run,
        "month": month,
        "before": before,
        "job": visible(request.user, Job).filter(key=job_key(run)).first(),
        "is_superseded": runs.is_superseded(run),
        "page": page,
        "names": names,
        "old": old,
        "new": new,
        "change_yen": new.net_yen - old.net_yen,
        "provisional_prices": run.days.filter(has_final_prices=False).count(),
        "estimated_days": run.days.filter(result__estimated_points__gt=0).count(),
    }
    return render(request, "billing/review.html", context)


@require_POST
@allow(CLERK)
def publish(request: Request, pk: int) -> HttpResponse:
    run = clerks_run(request, pk)
    with attempt(request, gettext("The report is published, and its parties have been told.")):
        publish_run(run, actor=request.viewer.as_clerk, now=timezone.now())
    return redirect("billing:timeline", run.area, run.first_date)
