"""The list of runs, starting one, and its results for the area."""

from datetime import date, timedelta
from typing import Any

from django.db.models import Sum
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from billing.queries.corrected_plans import awaited_plans
from billing.queries.figures import last_published
from billing.queries.month_runs import month_runs
from portal.access import visible
from portal.pages.runs.forms import RunFilter, RunForm
from portal.queries.jobs.progress import read_with_job
from portal.queries.names import party_names
from portal.queries.runs import settling as queries
from portal.queries.runs.drafts import shown_duplicate, successor_of, why_outdated
from portal.web import charts
from portal.web.acting import attempt, posted_version
from portal.web.downloads import csv_download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import annotated_page_of, page_of, sort
from portal.workflows.runs.corrected_plans import record_none_sent
from portal.workflows.runs.settling import Duplicate, queue_run
from settlement.models import Charge, Run, RunDay
from settlement.models.runs import RunState
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.exports import AMOUNT_COLUMNS
from settlement.queries.filled import filled_shares
from settlement.queries.filled_lists import area_share
from settlement.queries.run_totals import day_totals, unbilled_kwh
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.vocabulary import StageName, japan_date, month_end


@allow(CLERK)
def run_list(request: Request) -> HttpResponse:
    runs = queries.clerks_runs(request.user)
    filters = RunFilter(request.viewer, request.GET)
    if filters.is_valid():
        chosen = filters.cleaned_data
        runs = runs.filter(**{name: chosen[name] for name in ("area", "stage") if chosen[name]})
        if chosen["month"]:
            runs = runs.filter(first_date__lte=month_end(chosen["month"]), last_date__gte=chosen["month"])
    page = annotated_page_of(request, queries.with_totals(runs).order_by("-started_at", "-pk"), 25)
    rows = [(run, area_share(run)) for run in page]
    return render(request, "runs/list.html", {"page": page, "rows": rows, "filters": filters})


@allow(CLERK)
def new_run(request: Request) -> HttpResponse:
    now, actor = timezone.now(), request.viewer.as_clerk
    last = japan_date(now).replace(day=1) - timedelta(days=1)
    latest = queries.clerks_runs(request.user).order_by("pk").last()
    usual = {"first_date": last.replace(day=1), "last_date": last, "stage": StageName.SHUSEIHO}
    initial = {**usual, "area": latest and latest.area, **request.GET.dict()}
    form = RunForm(request.viewer, request.POST or None, initial=initial)
    duplicate = None
    if form.is_valid():
        ending = form.cleaned_data.pop("ending")
        try:
            run, _job = queue_run(
                **form.cleaned_data,
                actor=actor,
                now=now,
                is_trial=ending == "trial",
                is_held=ending == "hold",
                refuse_superseded=True,
                version=posted_version(request),
            )
        except Duplicate as refused:
            duplicate = refused.run
            show_refusal(form, refused)
        except Refused as refused:
            show_refusal(form, refused)
        else:
            return redirect("runs:detail", run.pk)
    return render(
        request, "runs/new.html", {"form": form, "duplicate": duplicate, "shown": shown_duplicate(duplicate)}
    )


@allow(CLERK)
def run_detail(request: Request, pk: int) -> HttpResponse:
    run, job = read_with_job(
        lambda: get_object_or_404(queries.clerks_runs(request.user), pk=pk),
        lambda run: None if run.state == RunState.COMPLETE else queries.settlement_job(request.user, run),
    )
    if run.state != RunState.COMPLETE:
        return render(request, "runs/detail.html", {"run": run, "job": job})
    return render(request, "runs/detail.html", {"run": run, **_results(request, run)})


def _results(request: Request, run: Run) -> dict[str, Any]:
    charges = visible(request.user, Charge).filter(run=run)
    ordered, sorted_by = sort(
        request, charges, {column: column for column in ("contract", *AMOUNT_COLUMNS)}, "-shortage_yen"
    )
    page = page_of(request, ordered)
    days = day_totals(visible(request.user, RunDay).filter(run=run))
    sides = charts.side_bars((day.shortage_kwh for day in days), (day.surplus_kwh for day in days))
    is_unpublished = not (run.published_at or run.is_trial)
    is_superseded = is_unpublished and month_runs(run.area, run.first_date).is_superseded(run)
    outdated = [] if is_superseded else why_outdated(run)
    shares, unbilled = filled_shares(run.days.all()), unbilled_kwh(run.days.all())
    area_unbilled, unconfirmed = unbilled.pop(WHOLE_AREA, None), unconfirmed_kwh(run.days.all())
    accounts = [Account(charge.contract, charge.party) for charge in page]
    return {
        "awaited": [] if is_superseded else awaited_plans(run, latest_number()),
        "rows": [(charge, shares.get(a), unconfirmed[a]) for charge, a in zip(page, accounts, strict=True)],
        "unconfirmed_kwh": unconfirmed[WHOLE_AREA],
        "unbilled": area_unbilled,
        "unbilled_rows": sorted(unbilled.items()),
        "is_superseded": is_superseded,
        "outdated": outdated,
        "successor": successor_of(run) if outdated else None,
        "page": page,
        "sorted_by": sorted_by,
        "names": party_names([*(charge.party for charge in page), *(account.holder for account in unbilled)]),
        "totals": charges.aggregate(**{f"total_{column}": Sum(column) for column in AMOUNT_COLUMNS}),
        "estimated_days": sum(day.has_estimates for day in days),
        "preliminary_days": sum(not day.has_final_prices for day in days),
        "before": last_published(run),
        "figure": charts.chart(
            _("The area's shortage and surplus by day"),
            sides,
            unit="kWh",
            x=[f"{day.date.month}/{day.date.day}" for day in days],
            xaxis={"type": "category", "nticks": 12},
        ),
    }


@require_POST
@allow(CLERK)
def no_corrected_plans(request: Request, area: str, month: date) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    with attempt(request, _("It is recorded. The corrected report goes on, with the portal's deemed plans.")):
        record_none_sent(
            area, month, actor=request.viewer.as_clerk, now=timezone.now(), version=posted_version(request)
        )
    return redirect("billing:timeline", area, month)


@allow(CLERK)
def run_file(request: Request, pk: int, name: str) -> HttpResponseBase:
    file = queries.run_file(get_object_or_404(queries.clerks_runs(request.user), pk=pk), name)
    if file is None:
        raise Http404
    return csv_download(*file)
