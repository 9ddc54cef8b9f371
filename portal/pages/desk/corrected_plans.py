"""OCCTO's corrected plans: the list, which for clerks is a review queue, and each one's figures."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBadRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from portal.access import visible
from portal.pages.desk.review import posted_seen
from portal.queries.desk.corrected_plans import (
    ComparedLine,
    corrected_plan_detail,
    corrected_plan_records,
    differences_file,
    for_listing,
    review_queue,
)
from portal.queries.desk.filters import CorrectedPlanFilterSet, CorrectedPlanView
from portal.queries.desk.readings import point_names
from portal.queries.desk.shown_corrected_plans import Selection, shown_corrected_plan
from portal.queries.names import holder_names
from portal.templatetags.figures import item_name, number, partner_name, signed, slot_time
from portal.web import charts
from portal.web.acting import attempt
from portal.web.downloads import csv_download
from portal.web.filters import filter_context
from portal.web.forms import posted_ids
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.desk.corrected_plans import reopen_corrected_plans, review_corrected_plans
from settlement.calc.arrays import SLOTS
from settlement.models import CorrectedPlan, Mismatch
from settlement.models.mismatches import COSTLY
from settlement.problems import Refused
from settlement.vocabulary import BasisName

ROWS_PER_PAGE = 25
STAFF_TABS = (CorrectedPlanView.ALL, CorrectedPlanView.DIFFERING)


def _tabs(request: Request) -> list[CorrectedPlanView]:
    return list(CorrectedPlanView if request.viewer.review_areas else STAFF_TABS)


def _filterset(request: Request) -> CorrectedPlanFilterSet:
    params, tabs = request.GET.dict(), _tabs(request)
    if (view := params.get("view")) not in tabs and (not view or view in CorrectedPlanView.values):
        params["view"] = tabs[0].value
    return CorrectedPlanFilterSet(params, request.viewer)


@allow(STAFF, CLERK)
def corrected_plans(request: Request) -> HttpResponse:
    filterset, viewer = _filterset(request), request.viewer
    page = page_of(request, for_listing(filterset.qs), ROWS_PER_PAGE)
    records = corrected_plan_records(page, viewer)
    controls = ["month", "who", "kind"] + ["area"] * (len(viewer.areas) > 1)
    context = {
        **filter_context(filterset, controls, hidden=["view"]),
        "tabs": [(tab.value, tab.label) for tab in _tabs(request)],
        "current_tab": filterset.params["view"],
        "page": page,
        "plans": records,
        "versions": [
            (record.id, shown_corrected_plan(record).version) for record in records if record.review
        ],
        "selection": Selection(filterset.qs, viewer)
        if viewer.review_areas and page.has_other_pages()
        else None,
    }
    return render(request, "desk/corrected_plans.html", context)


@allow(STAFF, CLERK)
def export(request: Request) -> HttpResponseBase:
    try:
        rows = _filterset(request).rows_or_refuse()
    except Refused as refused:
        return HttpResponseBadRequest(str(refused), content_type="text/plain; charset=utf-8")
    return csv_download("corrected-plan-differences.csv", differences_file(rows, request.viewer))


def _key(line: ComparedLine) -> str:
    return f"{line.kind}:{line.group or line.counterparty}:{line.plant}"


def _title(line: ComparedLine) -> str:
    if line.counterparty:
        return f"{item_name(line.kind)}: {partner_name(line.counterparty)}"
    return " / ".join(filter(None, (line.group, line.plant)))


def _rows(request: Request, lines: Sequence[ComparedLine], day: date) -> list[dict[str, Any]]:
    plants = point_names([line.plant for line in lines if line.plant])
    holders = holder_names((line.counterparty for line in lines if line.counterparty), day, to=request.viewer)
    return [
        {
            "key": _key(line),
            "title": _title(line),
            "name": plants.get(line.plant) or holders.get(line.counterparty, ""),
            "line": line,
        }
        for line in lines
    ]


def _slots(line: ComparedLine) -> dict[str, Any]:
    submitted, deemed, change = line.submitted.tolist(), line.deemed.tolist(), line.change.tolist()
    corrected = [None] * SLOTS if line.corrected is None else line.corrected.tolist()
    rows = [
        {
            "time": slot_time(slot + 1),
            "style": "num marked" if change[slot] else "num",
            "figures": [*(number(kwh[slot]) for kwh in (submitted, deemed, corrected)), signed(change[slot])],
        }
        for slot in range(SLOTS)
    ]
    labels = gettext("Submitted plan"), gettext("The portal's deemed plan"), gettext("OCCTO's corrected plan")
    traces = list(map(charts.line, labels, (submitted, deemed, corrected)))
    return {
        "title": _title(line),
        "figure": charts.slot_chart(gettext("The three plans, slot by slot"), traces),
        "halves": [rows[: SLOTS // 2], rows[SLOTS // 2 :]],
    }


@allow(STAFF, CLERK)
def corrected_plan(request: Request, contract: str, day: date) -> HttpResponse:
    if (detail := corrected_plan_detail(request.viewer, contract, day)) is None:
        raise Http404
    # What differs comes first, since a plan can have hundreds of plants.
    lines = sorted(detail.lines, key=lambda line: not line.gap_kwh)
    page, by_key = page_of(request, lines), {_key(line): line for line in (*lines, *detail.trades)}
    chosen = by_key.get(request.GET.get("show", "")) or next(iter(by_key.values()), None)
    mismatches = visible(request.user, Mismatch).filter(contract=contract, date=day, state__in=COSTLY)
    context = {
        "p": detail.plan,
        "shown": shown_corrected_plan(detail.plan),
        "page": page,
        "lines": _rows(request, list(page), day),
        "trades": _rows(request, detail.trades, day),
        "priced_on": [(BasisName(basis.code).label, on) for basis, on in detail.priced_on.items()],
        "has_unpriced": detail.has_unpriced,
        "chosen": chosen and _slots(chosen),
        "has_mismatches": mismatches.exists(),
    }
    return render(request, "desk/corrected_plan.html", context)


class ReviewForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in ("review", "review_and_next", "reopen")])
    everything = forms.BooleanField(required=False)


def _act(request: Request, ids: list[int], *, action: str, everything: bool) -> None:
    ticked = visible(request.user, CorrectedPlan).filter(pk__in=ids)
    rows = _filterset(request).rows_or_refuse() if everything else ticked
    if action == "reopen":
        act, message = reopen_corrected_plans, gettext("Put back in the queue: %(count)s.")
    else:
        act, message = review_corrected_plans, gettext("Marked as reviewed: %(count)s.")
    seen = posted_seen(request, ids, everything=everything)
    count = act(rows, viewer=request.viewer, now=timezone.now(), seen=seen)
    messages.add_message(request, messages.SUCCESS if count else messages.INFO, message % {"count": count})


@require_POST
@allow(CLERK)
def review(request: Request) -> HttpResponse:
    """Acts on the ticked rows, or on all that the filters in the query string select."""
    form, ids = ReviewForm(request.POST), posted_ids(request, "chosen")
    back_to = visible(request.user, CorrectedPlan).filter(pk__in=posted_ids(request, "back_to"))
    if form.is_valid() and (ids or form.cleaned_data["everything"]):
        with attempt(request):
            _act(request, ids, **form.cleaned_data)
            if form.cleaned_data["action"] == "review_and_next":
                back_to = review_queue(request.viewer).order_by("-cost_yen", "pk")
    else:
        messages.error(request, gettext("Tick at least one corrected plan."))
    if place := back_to.values_list("contract", "date").first():
        return redirect("desk:corrected-plan", *place)
    return redirect(f"{reverse('desk:corrected-plans')}?{request.GET.urlencode()}")
