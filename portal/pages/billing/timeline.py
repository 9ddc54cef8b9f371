"""The timeline of each month, and preparing, reviewing and publishing its reports."""

from datetime import date
from functools import cache

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext, gettext_noop
from django.views.decorators.http import require_POST

from billing.queries.calendar import add_months, has_timeline
from billing.queries.corrected_plans import awaited_plans
from billing.queries.figures import last_published, mean_price, movements
from billing.queries.finality import day_ranges
from billing.queries.month_runs import month_runs
from billing.queries.readiness import metered_months
from billing.queries.steps import StepName
from portal.pages.billing.forms import PrepareForm
from portal.queries.billing import timeline as queries
from portal.queries.billing.bills import shown_month_bill
from portal.queries.jobs.progress import read_with_job
from portal.queries.names import party_names
from portal.queries.runs.drafts import shown_review, successor_of, why_outdated
from portal.queries.runs.settling import clerks_reports, settlement_job
from portal.templatetags.figures import moment
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.forms import area_choices
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import timeline as workflow
from portal.workflows.runs.publishing import Outdated, publish_draft
from settlement.calc.amounts import Amounts
from settlement.models.runs import RunState
from settlement.problems import Refused
from settlement.queries.changes import latest_number
from settlement.queries.charges import Account
from settlement.queries.day_readings import WHOLE_AREA
from settlement.queries.filled import filled_shares
from settlement.queries.run_totals import unbilled_kwh
from settlement.queries.unconfirmed import unconfirmed_kwh
from settlement.vocabulary import ContractKind, days_between, fiscal_year, japan_date

MONTHS_PER_PAGE = 12
COLUMNS = [name for name in StepName if name != StepName.REBILL]


@allow(*EVERYONE)
def overview(request: Request) -> HttpResponse:
    areas = area_choices(queries.areas_of(request.viewer))
    codes = [code for code, _ in areas]
    area = request.GET.get("area", "")
    months_of = cache(metered_months)
    if area not in codes:
        area = max(codes, key=lambda code: max(months_of(code), default=date.min), default="")
    this_month = japan_date(timezone.now()).replace(day=1)
    months = sorted({this_month, *months_of(area)}, reverse=True) if area else []
    page = page_of(request, months, MONTHS_PER_PAGE)
    context = {"areas": areas, "area": area, "page": page, "columns": COLUMNS}
    try:
        steps_by_month = queries.steps_by_month(
            request.user, area, list(page), now=timezone.now(), with_waits=False
        )
    except Refused as refused:
        return render(request, "billing/timelines.html", context | {"problems": refused.problems})
    rows = [(month, steps[: len(COLUMNS)], steps[len(COLUMNS) :]) for month, steps in steps_by_month.items()]
    return render(request, "billing/timelines.html", context | {"rows": rows})


@allow(*EVERYONE)
def month_timeline(request: Request, area: str, month: date) -> HttpResponse:
    viewer = request.viewer
    steps, job = read_with_job(
        lambda: queries.month_steps(request.user, area, month, now=timezone.now()),
        lambda steps: settlement_job(request.user, *queries.pending_drafts(steps or [])),
    )
    if steps is None:
        if not queries.has_runs(request.user, area, month):
            raise Http404
        about = {"area": area, "month": month, "year": fiscal_year(month), "is_clerk": area in viewer.areas}
        return render(request, "billing/no_timeline.html", about)
    earlier, reports = add_months(month, -1), queries.published_reports(steps)
    context = {
        "area": area,
        "month": month,
        "earlier": earlier if has_timeline(area, earlier) else None,
        "later": add_months(month, 1),
        "steps": steps,
        "mean_prices": {run: mean_price(report) for run, report in reports.items()},
        "shown": {
            step.name: queries.shown_step(step) for step in steps if step.can_prepare or step.can_record_none
        },
        "tables": queries.figure_tables(request.user, area, steps),
        "is_clerk": area in viewer.areas,
        "is_billed": any(step.issued_billing_id for step in steps),
        "billable": next((step.run for step in steps if step.name == StepName.PRICES), None),
        "shown_bill": shown_month_bill(area, month) if area in viewer.areas else None,
        "generating": {
            contract.contract
            for contract, _first, _last in viewer.holdings
            if contract.kind == ContractKind.GENERATION
        },
        "job": job,
    }
    return render(request, "billing/timeline.html", context)


@require_POST
@allow(CLERK)
def prepare(request: Request, area: str, month: date) -> HttpResponse:
    if area not in request.viewer.areas:
        raise Http404
    with attempt(request):
        stage = cleaned(PrepareForm(request.POST))["stage"]
        run, _ = workflow.prepare_run(
            area,
            month,
            stage,
            actor=request.viewer.as_clerk,
            now=timezone.now(),
            version=posted_version(request),
        )
        return redirect("billing:review", run.pk)
    return redirect("billing:timeline", area, month)


@allow(CLERK)
def review(request: Request, pk: int) -> HttpResponse:
    run, job = read_with_job(
        lambda: get_object_or_404(clerks_reports(request.user), pk=pk),
        lambda run: settlement_job(request.user, run),
    )
    month = run.first_date.replace(day=1)
    # Read before the figures, so that a report which is published meanwhile cannot pass as seen.
    shown, before = shown_review(run), last_published(run)
    is_superseded = month_runs(run.area, month).is_superseded(run)
    outdated = [] if is_superseded else why_outdated(run)
    rows = movements(before, run) if run.state == RunState.COMPLETE else []
    page, names = page_of(request, rows), party_names(row.party for row in rows)
    old, new = Amounts.total(row.before for row in rows), Amounts.total(row.after for row in rows)
    shares, unconfirmed = filled_shares(run.days.all()) if rows else {}, unconfirmed_kwh(run.days.all())
    accounts = [Account(row.contract, row.party) for row in page]
    context = {
        "run": run,
        "month": month,
        "before": before,
        "job": job,
        "is_superseded": is_superseded,
        "outdated": outdated,
        "successor": successor_of(run) if outdated else None,
        "awaited": []
        if is_superseded or run.state != RunState.COMPLETE
        else awaited_plans(run, latest_number()),
        "unbilled": unbilled_kwh(run.days.all()).get(WHOLE_AREA),
        "filled": shares.get(WHOLE_AREA),
        "rows": [(row, shares.get(a), unconfirmed[a]) for row, a in zip(page, accounts, strict=True)],
        "unconfirmed_kwh": unconfirmed[WHOLE_AREA],
        "filled_before": filled_shares(before.days()).get(WHOLE_AREA) if before else None,
        "shown": shown,
        "days": day_ranges(days_between(run.first_date, run.last_date)),
        "before_days": day_ranges(before.runs if before else ()),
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
    run = get_object_or_404(clerks_reports(request.user), pk=pk)
    actor, version = request.viewer.as_clerk, posted_version(request)
    with attempt(request):
        try:
            is_new = publish_draft(run, actor=actor, now=timezone.now(), version=version)
        except Outdated as outdated:  # The review itself says what has changed.
            raise Refused.because(gettext_noop("The report was not published.")) from outdated
        if is_new:
            messages.success(request, gettext("The report is published, and its parties have been told."))
        else:
            message = gettext("This report was published already, at %(time)s. Nobody was told again.")
            messages.info(request, message % {"time": moment(run.published_at)})
        return redirect("billing:timeline", run.area, run.first_date)
    return redirect("billing:review", run.pk)
