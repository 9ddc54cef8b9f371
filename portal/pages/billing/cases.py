from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Billing, BillingState, Case, CauseShare, Difference, Dispute, Document
from billing.models.billings import PENDING
from billing.models.cases import UNDECIDED
from billing.queries import breakdowns
from billing.queries.breakdowns import Net, net_by
from billing.queries.suspects import is_behind, months_in_scope
from portal.access import Viewer, in_any_area, visible
from portal.catalogue import CATALOGUE
from portal.models import Job
from portal.pages.billing.acting import attempt, cleaned
from portal.pages.billing.forms import CaseForm, CorrectionsForm, RemarkForm, RequestForm, RevisionForm
from portal.queries.names import party_names
from portal.templatetags.figures import month as month_name
from portal.web import charts
from portal.web.downloads import csv_download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, EVERYONE, Request, allow
from portal.web.lists import page_of
from portal.workflows.billing import cases as workflow
from portal.workflows.billing.bills import has_operator_details
from portal.workflows.billing.case_jobs import job_at_work_on
from settlement.file_store import store
from settlement.models import Change
from settlement.problems import Refused
from settlement.queries.comparisons import CAUSE_LABELS

CHANGES_SHOWN = 20


def waiting(viewer: Viewer) -> int:
    return Case.objects.filter(in_any_area(viewer), state__in=UNDECIDED).count() if viewer.areas else 0


@allow(*EVERYONE)
def case_list(request: Request) -> HttpResponse:
    page = page_of(request, visible(request.user, Case).order_by("-pk"))
    differences = visible(request.user, Difference).filter(billing__case__in=[case.pk for case in page])
    parties: dict[int, dict[str, Net]] = {case.pk: {} for case in page}
    for (pk, party), net in net_by(differences, "billing__case", "party").items():
        parties[pk][party] = net
    rows = [
        (case, _sides(parties[case.pk].values()), parties[case.pk], _is_clerks(request.viewer, case))
        for case in page
    ]
    return render(request, "billing/cases.html", {"page": page, "rows": rows})


def _is_clerks(viewer: Viewer, case: Case) -> bool:
    return not viewer.areas.isdisjoint(case.areas.split())


def _sides(nets: Iterable[Net]) -> dict[str, int]:
    """Each party is netted over the whole case, and then counts on one side."""
    amounts = [net.with_tax for net in nets]
    return {
        "extra": sum(yen for yen in amounts if yen > 0),
        "refunds": -sum(yen for yen in amounts if yen < 0),
    }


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
            return redirect("billing:case", opened.pk)
        except Refused as refused:
            show_refusal(form, refused)
    return render(request, "billing/new_case.html", {"form": form})


def _clerks_case(request: Request, pk: int) -> Case:
    cases = visible(request.user, Case).filter(in_any_area(request.viewer))
    return get_object_or_404(cases.select_related("opened_by", "requested_by", "approved_by"), pk=pk)


def _breakdown(
    found: Case, differences: QuerySet[Difference], shares: QuerySet[CauseShare]
) -> dict[str, Any]:
    months: dict[date, Net] = net_by(differences, "billing__month")
    bars = charts.bars(gettext("Difference"), (net.with_tax for net in months.values()))
    has_causes = not breakdowns.unexplained(found.billings.all()).exists()
    causes = breakdowns.by_cause(shares) if has_causes else {}
    return {
        "case": found,
        "months": months,
        "years": breakdowns.by_fiscal_year(months),
        "causes": [(CAUSE_LABELS[cause], net) for cause, net in causes.items()],
        "total": Net(*map(sum, zip(Net(), *months.values(), strict=True))),
        "chart": charts.chart(
            gettext("The difference by delivery month"),
            [bars],
            unit=gettext("yen"),
            x=list(map(month_name, months)),
            xaxis={"type": "category"},
        ),
    }


@allow(CLERK)
def case(request: Request, pk: int) -> HttpResponse:
    found, user = _clerks_case(request, pk), request.user
    differences = visible(user, Difference).filter(billing__case=found)
    parties = net_by(differences, "party")
    page = page_of(request, sorted(parties.items(), key=lambda item: (-abs(item[1].with_tax), item[0])))
    standing = visible(user, Billing).exclude(state=BillingState.DROPPED)
    billings = list(standing.filter(case=found).order_by("month", "area"))
    inputs = {number for billing in billings for number in billing.inputs}
    related = standing.filter(state__in=PENDING, case__isnull=False).exclude(case=found)
    job, is_undecided = job_at_work_on(found), found.state in UNDECIDED
    context = {
        "page": page,
        "names": party_names(party for party, _ in page),
        "sides": _sides(parties.values()),
        "billings": billings,
        "billing_nets": net_by(differences, "billing"),
        "blocked": [billing for billing in billings if billing.state == BillingState.BLOCKED],
        "has_proposals": any(billing.state == BillingState.PROPOSED for billing in billings),
        "months_billed": len(months_in_scope(found)),
        "changes": visible(user, Change)
        .filter(number__in=sorted(inputs)[-CHANGES_SHOWN:])
        .defer("plan_days")
        .order_by("-number"),
        "related": sorted({b.case_id or 0 for b in related if is_undecided and inputs & set(b.inputs)}),
        "disputes": visible(user, Dispute).filter(case=found).order_by("pk"),
        "job": job if job and visible(user, Job).filter(pk=job.pk).exists() else None,
        "is_busy": job is not None and not job.is_finished,
        "is_behind": is_undecided and is_behind(found, extra=CATALOGUE.extra),
        "can_act": set(found.areas.split()) <= request.viewer.areas,
        "is_qualified": has_operator_details(),
        "corrections_form": CorrectionsForm(),
        "request_form": RequestForm(initial={"cause": found.cause, "revision": found.revision}),
        "remark_form": RemarkForm(),
    }
    shares = visible(user, CauseShare).filter(billing__case=found)
    return render(request, "billing/case.html", context | _breakdown(found, differences, shares))


@require_POST
@allow(CLERK)
def act(request: Request, pk: int) -> HttpResponse:
    found, data = _clerks_case(request, pk), request.POST
    by: dict[str, Any] = {"actor": request.viewer.as_clerk, "now": timezone.now()}
    with attempt(request):
        match data.get("action"):
            case "load":
                uploads = cleaned(CorrectionsForm(data, request.FILES))["corrections"]
                workflow.load_corrections(found, [store(file.name, file.chunks()) for file in uploads], **by)
            case "again":
                workflow.work_out_again(found, **by)
            case "request":
                workflow.request_approval(found, **cleaned(RequestForm(data)), **by)
            case "approve":
                workflow.approve_case(found, **cleaned(RevisionForm(data)), **by)
            case "send-back":
                workflow.send_back(found, **cleaned(RemarkForm(data)), **by)
            case "close":
                workflow.close_case(found, **by)
    return redirect("billing:case", pk)


@allow(*EVERYONE)
def case_csv(request: Request, pk: int) -> HttpResponseBase:
    found = get_object_or_404(visible(request.user, Case), pk=pk)
    differences = visible(request.user, Difference).filter(billing__case=found)
    return csv_download(f"case-{pk}.csv", breakdowns.difference_table(differences))


@allow(*EVERYONE)
def case_party(request: Request, pk: int, party: str) -> HttpResponse:
    found, user = get_object_or_404(visible(request.user, Case), pk=pk), request.user
    own = {"billing__case": found, "party": party}
    differences = visible(user, Difference).filter(**own)
    rows = list(differences.select_related("billing").order_by("billing__month", "contract"))
    if not rows:
        raise Http404
    documents: dict[tuple[int, str], list[Document]] = {}
    for document in visible(user, Document).filter(**own).defer("content").order_by("serial"):
        documents.setdefault((document.billing_id, document.contract), []).append(document)
    context = {
        "party": party,
        "name": party_names([party]).get(party, ""),
        "is_clerk": _is_clerks(request.viewer, found),
        "rows": [(row, documents.get((row.billing_id, row.contract), [])) for row in rows],
    }
    shares = visible(user, CauseShare).filter(**own)
    return render(request, "billing/case_party.html", context | _breakdown(found, differences, shares))
