"""The clerks' work list."""

from collections.abc import Collection

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.access import visible
from portal.pages.prices import labels
from portal.pages.prices.forms import NoteForm
from portal.queries.prices.calculation import unfinished_calculation
from portal.queries.prices.findings import FindingFilterSet, shown_findings, successor_of
from portal.web.acting import attempt, cleaned, posted_version
from portal.web.filters import filter_context
from portal.web.forms import posted_ids
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.prices.findings import mark_checked
from pricing.models import Finding, FindingState


def _mark(request: Request, ids: Collection[int]) -> bool:
    """Marks the findings with the posted note, and returns whether it did. A message says what happened."""
    with attempt(request):
        note, actor = cleaned(NoteForm(request.POST))["note"], request.viewer.as_clerk
        count = mark_checked(ids, note=note, version=posted_version(request), actor=actor, now=timezone.now())
        messages.success(request, _("Findings marked as checked: %(count)s.") % {"count": count})
        return True
    return False


@allow(CLERK)
def finding_list(request: Request) -> HttpResponse:
    if request.method == "POST":
        _mark(request, posted_ids(request, "finding"))
        return redirect(request.get_full_path())
    job = unfinished_calculation()  # First, since it may end meanwhile.
    filterset = FindingFilterSet({"state": FindingState.OPEN.value} | request.GET.dict(), request.viewer)
    page = page_of(request, filterset.qs)
    context = {
        **filter_context(filterset, ["area", "kind", "state", "first_date", "last_date"]),
        "form": NoteForm(),
        "page": page,
        "shown": shown_findings(list(page)),
        "statuses": labels.STATUSES,
        "job": job,
    }
    return render(request, "prices/findings.html", context)


@allow(CLERK)
def finding_detail(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(visible(request.user, Finding), pk=pk)
    if request.method == "POST":
        return redirect("prices:findings") if _mark(request, [pk]) else redirect("prices:finding", pk)
    context = {
        "finding": finding,
        "successor": successor_of(finding),
        "form": NoteForm(),
        "shown": shown_findings([finding]),
        "statuses": labels.STATUSES,
    }
    return render(request, "prices/finding.html", context)
