"""The list of mismatches, which for clerks is their review queue, and the page of each one."""

from django.http import HttpResponse, HttpResponseBadRequest, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils import timezone

from portal.access import visible
from portal.models.discussion import MAX_TEXT_LENGTH
from portal.pages.desk.mismatch_figures import figures_context
from portal.queries.desk.comments import comments_on
from portal.queries.desk.filters import MismatchFilterSet, MismatchView
from portal.queries.desk.mismatches import mismatch_detail, mismatch_file, mismatch_records_by_id
from portal.queries.desk.review import clerk_names
from portal.queries.desk.shown_mismatches import selection_totals, shown_mismatch, shown_selection
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from settlement.calc.arrays import SLOTS
from settlement.models import Mismatch
from settlement.problems import Refused
from settlement.vocabulary import BasisName

ROWS_PER_PAGE = 25
SLOT_NUMBERS = {str(slot): slot for slot in range(1, SLOTS + 1)}
CLERKS_TABS = (MismatchView.QUEUE, MismatchView.REFERRED, MismatchView.MINE, MismatchView.REVIEWED)
STAFF_TABS = (MismatchView.LIVE, MismatchView.CORRECTED, MismatchView.ALL)


def _tabs(request: Request) -> list[MismatchView]:
    return list(MismatchView if request.viewer.review_areas else STAFF_TABS)


def filterset_of(request: Request) -> MismatchFilterSet:
    """Returns the filters in the address.

    If it names neither a state nor one of the user's tabs, the first tab applies.
    """
    params = request.GET.dict()
    if not params.get("view") or (params["view"] in CLERKS_TABS and not request.viewer.review_areas):
        has_state = params.get("state") or params.get("to_review")
        params["view"] = (MismatchView.ALL if has_state else _tabs(request)[0]).value
    return MismatchFilterSet(params, request.viewer)


@allow(STAFF, CLERK)
def mismatches(request: Request) -> HttpResponse:
    filterset, viewer = filterset_of(request), request.viewer
    page = page_of(request, filterset.qs.values_list("pk", flat=True), ROWS_PER_PAGE)
    controls = ["first_date", "last_date", "who", "rule", "slot", "state"]
    controls += ["assignee"] * bool(viewer.review_areas) + ["area"] * (len(viewer.areas) > 1)
    records = mismatch_records_by_id(list(page), viewer, timezone.now())
    context = {
        **filter_context(filterset, controls, hidden=["view"]),
        "tabs": [(tab.value, tab.label) for tab in _tabs(request)],
        "current_tab": filterset.params["view"],
        "page": page,
        "mismatches": records,
        "versions": [(record.id, shown_mismatch(record).version) for record in records if record.review],
        "clerks": clerk_names(viewer.review_areas),
    }
    if viewer.review_areas and page.has_other_pages():
        totals = selection_totals(filterset.qs, viewer)
        context |= {"totals": totals, "shown_selection": shown_selection(totals)}
    return render(request, "desk/mismatches.html", context)


@allow(STAFF, CLERK)
def export(request: Request) -> HttpResponseBase:
    try:
        rows = filterset_of(request).rows_or_refuse()
    except Refused as refused:
        return HttpResponseBadRequest(str(refused), content_type="text/plain; charset=utf-8")
    return csv_download("mismatches.csv", mismatch_file(rows, request.viewer))


@allow(STAFF, CLERK)
def mismatch(request: Request, pk: int) -> HttpResponse:
    row, viewer, now = (
        get_object_or_404(visible(request.user, Mismatch), pk=pk),
        request.viewer,
        timezone.now(),
    )
    detail = mismatch_detail(row, viewer, now, slot=SLOT_NUMBERS.get(request.GET.get("slot", "")))
    context = {
        **figures_context(detail, now),
        "m": detail.mismatch,
        "shown": shown_mismatch(detail.mismatch),
        "priced_on": detail.priced_on,
        "priced_by_basis": [(BasisName(b.code).label, day) for b, day in detail.priced_by_basis.items()],
        "same_plan": detail.same_plan,
        "other_side": detail.other_side_id,
        "is_own": row.party in viewer.staff_of,
        "clerks": clerk_names(viewer.review_areas & {row.area}),
        "comments": comments_on(row, viewer),
        "max_text_length": MAX_TEXT_LENGTH,
    }
    if correction := detail.correction:
        context |= {"slot": correction.slot, "steps": correction.steps, "kind": correction.contract_kind}
        context["is_any_waiting"] = any(trade.is_waiting for trade in correction.steps.trades)
    return render(request, "desk/mismatch.html", context)
