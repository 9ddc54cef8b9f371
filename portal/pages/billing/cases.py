"""Re-billing cases: the list, opening one, the clerks' page and its actions, and a party's amounts."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Page
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import BillingState, Case
from billing.models.cases import UNDECIDED
from billing.queries import breakdowns
from billing.queries.breakdowns import net_by
from billing.queries.suspects import is_behind, months_in_scope
from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import Job, User
from portal.pages.billing.forms import (
    CaseForm,
    CorrectionsForm,
    ReasonForm,
    RemarkForm,
    RequestForm,
    RevisionForm,
)
from portal.queries.billing import cases as queries
from portal.queries.billing.bills import has_operator_details
from portal.queries.billing.case_versions import shown_case
from portal.queries.billing.disputes import correctable_disputes, dispute_records, disputes_for
from portal.queries.billing.labels import BASES, CAUSES
from portal.queries.files.previews import notes_of
from portal.queries.files.readings import readings_of
from portal.queries.jobs.progress import read_with_job
from portal.queries.jobs.status import redacted
from portal.queries.names import party_names
from portal.templatetags.figures import month as month_name
from portal.web import charts
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.arrival import received_at, wait_for_earlier_writes
from portal.web.downloads import csv_download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.web.uploads import store_uploads
from portal.workflows.billing import cases as workflow
from settlement.formats.like_tables import alike
from settlement.problems import Refused


@allow(*EVERYONE)
def case_list(request: Request) -> HttpResponse:
    cases: Page[Any] = page_of(request, queries.cases_for(request.user))
    page = Page(queries.case_records(request.viewer, cases), cases.number, cases.paginator)
    nets = queries.nets_by_case(request.user, [case.id for case in page])
    rows = [(case, queries.sides(nets[case.id].values()), nets[case.id]) for case in page]
    return render(request, "billing/cases.html", {"page": page, "rows": rows})


@allow(CLERK)
def new_case(request: Request) -> HttpResponse:
    areas = request.viewer.areas
    initial = {name: request.GET.get("month") for name in ("first_month", "last_month")}
    chosen = request.GET.getlist("area") or (list(areas) if len(areas) == 1 else [])
    form = CaseForm(request.POST or None, areas=areas, initial={**initial, "areas": chosen})
    if form.is_valid():
        try:
            opened = workflow.open_case(
                **form.cleaned_data, actor=request.viewer.as_clerk, now=timezone.now()
            )
            messages.success(request, gettext("Case %(id)s is open.") % {"id": opened.pk})
            return redirect("billing:case", opened.pk)
        except Refused as refused:
            show_refusal(form, refused)
    return render(request, "billing/new_case.html", {"form": form})


def _breakdown_context(breakdown: queries.Breakdown) -> dict[str, Any]:
    months = breakdown.by_month
    bars = charts.bars(gettext("Difference"), (net.with_tax for net in months.values()))
    return {
        "months": months,
        "years": breakdown.by_fiscal_year,
        "causes": [(CAUSES[cause], net) for cause, net in (breakdown.by_cause or {}).items()],
        "bases": breakdown.by_basis,
        "basis_names": BASES,
        "total": breakdown.total,
        "chart": charts.chart(
            gettext("The difference by delivery month"),
            [bars],
            unit=gettext("yen"),
            x=list(map(month_name, months)),
            xaxis={"type": "category"},
        ),
    }


def _job_context(user: User, job: Job | None) -> dict[str, Any]:
    """Corrections have no preview, so the page says afterwards how they were read."""
    if not (job and visible(user, Job).filter(pk=job.pk).exists()):
        return {}
    job = redacted(user, job)
    tables = alike(readings_of(job))
    is_unclear = any(like.is_open for like in tables)
    return {"job": job, "notes": notes_of(job), "like_tables": tables, "is_unclear": is_unclear}


@allow(CLERK)
def case_detail(request: Request, pk: int) -> HttpResponse:
    user = request.user
    case, job = read_with_job(
        lambda: get_object_or_404(queries.clerks_cases(user), pk=pk), queries.current_job
    )
    shown = shown_case(case, user.pk)  # Before the amounts, so that it is never newer than they are.
    differences = queries.differences(user, case)
    parties = net_by(differences, "party")
    page = page_of(request, sorted(parties.items(), key=lambda item: (-abs(item[1].with_tax), item[0])))
    billings = queries.case_billings(user, case)
    is_undecided = case.state in UNDECIDED
    disputes = dispute_records(request.viewer, disputes_for(user).filter(case=case).order_by("pk"))
    correctable = {one.dispute.pk: one for one in correctable_disputes(user, case)}
    context = {
        "case": case,
        "shown": shown,
        "page": page,
        "names": party_names(party for party, _ in page),
        "sides": queries.sides(parties.values()),
        "billings": billings,
        "billing_nets": net_by(differences, "billing"),
        "blocked": [billing for billing in billings if billing.state == BillingState.BLOCKED],
        "has_proposals": any(billing.state == BillingState.PROPOSED for billing in billings),
        "months_billed": len(months_in_scope(case)),
        "changes": queries.revised_inputs(user, billings),
        "related": queries.related_case_ids(user, case, billings) if is_undecided else [],
        "disputes": disputes,
        "waiting": [(one, correctable.get(one.id)) for one in disputes if one.is_waiting],
        "overlapping": [] if page else queries.overlapping_case_ids(user, case),
        "predecessors": queries.clerks_cases(user).filter(successor=case),
        **_job_context(user, job),
        "is_busy": job is not None and not job.is_finished,
        "is_behind": is_undecided and is_behind(case, extra=CATALOGUE.extra),
        "can_act": set(case.areas.split()) <= request.viewer.areas,
        "is_qualified": has_operator_details(),
        "corrections_form": CorrectionsForm(),
        "request_form": RequestForm(initial={"cause": case.cause, "revision": case.revision}),
        "remark_form": RemarkForm(),
        "reason_form": ReasonForm(),
    }
    return render(request, "billing/case.html", context | _breakdown_context(queries.breakdown(user, case)))


def _close(request: Request, case: Case, **by: Any) -> str:
    """Closes a case, with a reason if its form asked for one, and returns what to tell the clerk."""
    reason = cleaned(ReasonForm(request.POST))["reason"] if "reason" in request.POST else ""
    if ended := workflow.close_case(case, reason=reason, **by):
        message = gettext("The case is closed. Disputes that ended with your reason: %(ids)s.")
        return message % {"ids": ", ".join(str(dispute.pk) for dispute in ended)}
    return gettext("The case is closed.")


def _carry_out(request: Request, case: Case) -> str:
    """Does what the pressed button asks for, and returns what to tell the clerk. A job speaks for itself."""
    data, actor, now = request.POST, request.viewer.as_clerk, received_at(request)
    by: dict[str, Any] = {"actor": actor, "now": now, "version": posted_version(request)}
    match data.get("action"):
        case "load":
            wait_for_earlier_writes(request)
            given = cleaned(CorrectionsForm(data, request.FILES))
            files = store_uploads(given["corrections"])
            workflow.load_corrections(case, files, corrected_plans=given["corrected_plans"], **by)
        case "again":
            workflow.work_out_again(case, actor=actor, now=now)
        case "request":
            asked = cleaned(RequestForm(data))
            if "ticked" not in data:  # The form had no boxes, so leaving them empty says nothing.
                del asked["disputes"]
            workflow.request_approval(case, **asked, **by)
            return gettext("Re-billing case %(case)s awaits a second clerk's approval.") % {"case": case.pk}
        case "approve":
            workflow.approve_case(case, **cleaned(RevisionForm(data)), **by)
            return gettext("It is approved.")
        case "send-back":
            workflow.send_back(case, **cleaned(RemarkForm(data)), **by)
            return gettext("It is sent back. Nothing was issued.")
        case "close":
            return _close(request, case, **by)
    return ""


@require_POST
@allow(CLERK)
def act(request: Request, pk: int) -> HttpResponse:
    case = get_object_or_404(queries.clerks_cases(request.user), pk=pk)
    with attempt(request):
        if result := _carry_out(request, case):
            messages.success(request, result)
    return redirect("billing:case", pk)


@allow(*EVERYONE)
def case_csv(request: Request, pk: int) -> HttpResponseBase:
    case = get_object_or_404(visible(request.user, Case), pk=pk)
    differences = queries.differences(request.user, case)
    return csv_download(f"case-{pk}.csv", breakdowns.difference_table(differences))


@allow(*EVERYONE)
def case_party(request: Request, pk: int, party: str) -> HttpResponse:
    case, user = get_object_or_404(queries.cases_for(request.user), pk=pk), request.user
    rows = queries.party_rows(user, case, party)
    if not rows:
        raise Http404
    context = {
        "case": queries.case_record(request.viewer, case),
        "party": party,
        "name": party_names([party]).get(party, ""),
        "rows": rows,
    }
    breakdown = _breakdown_context(queries.breakdown(user, case, party))
    return render(request, "billing/case_party.html", context | breakdown)
