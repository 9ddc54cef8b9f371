"""A billing's amounts, asking for its approval, and the second clerk's decision."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from billing.models import Billing, BillingState
from billing.queries.breakdowns import by_basis, by_cause, summed, with_bases
from billing.queries.calendar import Calendar
from billing.queries.corrected_plans import awaited_for_bill
from billing.queries.drafts import DocumentDates, dates_of
from billing.queries.outside import is_recounted
from portal.access import visible
from portal.pages.billing.forms import RemarkForm
from portal.queries.billing import bills as queries
from portal.queries.billing.labels import BASES, CAUSES
from portal.queries.jobs.progress import read_with_job
from portal.queries.names import party_names
from portal.queries.runs.settling import clerks_reports
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of, sort
from portal.workflows.billing import bills as workflow
from settlement.queries.changes import latest_number
from settlement.queries.master import Master

SORTABLE = {name: name for name in ("contract", "shortage_yen", "surplus_yen", "net")}


@require_POST
@allow(CLERK)
def request_bill(request: Request, pk: int) -> HttpResponse:
    run = get_object_or_404(clerks_reports(request.user), pk=pk)
    with attempt(request):
        billing = workflow.request_bill(
            run, version=posted_version(request), actor=request.viewer.as_clerk, now=timezone.now()
        )
        message = gettext("The bill for %(month)s awaits a second clerk's approval.")
        messages.success(request, message % {"month": f"{billing.month:%Y-%m}"})
        return redirect("billing:bill", billing.pk)
    return redirect("billing:timeline", run.area, run.first_date)


def _dates(billing: Billing) -> DocumentDates:
    return dates_of(billing, Calendar(Master(latest_number()), billing.area), timezone.now())


@allow(CLERK)
def bill(request: Request, pk: int) -> HttpResponse:
    billings = visible(request.user, Billing).select_related("requested_by", "approved_by")
    billing, job = read_with_job(lambda: get_object_or_404(billings, pk=pk), queries.issuing_job)
    rows, sorted_by = sort(request, queries.contract_rows(billing), SORTABLE, "contract")
    page = page_of(request, rows)
    is_undecided = billing.state == BillingState.PROPOSED and not billing.case_id
    context = {
        "billing": billing,
        "run_id": queries.source_run_id(billing),
        "page": page,
        "sorted_by": sorted_by,
        "names": party_names(row.party for row in page),
        "total": summed(billing.differences.all()),
        "rows": with_bases(page),
        "bases": by_basis(billing.differences.all(), billing.bases.all()),
        "basis_names": BASES,
        "outside_count": billing.counted.count(),
        "is_recounted": is_undecided and is_recounted(billing),
        "awaited": is_undecided and awaited_for_bill(billing.area, billing.month, latest_number()),
        "causes": [(CAUSES[cause], net) for cause, net in by_cause(billing.causes.all()).items()],
        "is_undecided": is_undecided,
        "is_stale": is_undecided and queries.is_stale(billing),
        "dates": is_undecided and _dates(billing),
        "is_qualified": queries.has_operator_details(),
        "job": job,
        "shown": queries.shown_billing(billing),
        "remark_form": RemarkForm(),
    }
    return render(request, "billing/bill.html", context)


@require_POST
@allow(CLERK)
def decide(request: Request, pk: int) -> HttpResponse:
    billing = get_object_or_404(visible(request.user, Billing), pk=pk)
    actor, now, version = request.viewer.as_clerk, timezone.now(), posted_version(request)
    if request.POST.get("action") == "approve":
        with attempt(request, gettext("It is approved.")):
            workflow.approve_bill(billing, version=version, actor=actor, now=now)
    else:
        with attempt(request, gettext("It is sent back. Nothing was issued.")):
            workflow.reject_bill(
                billing, **cleaned(RemarkForm(request.POST)), version=version, actor=actor, now=now
            )
    return redirect("billing:bill", pk)
