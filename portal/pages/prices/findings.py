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
from portal.queries.prices.findings import FindingFilterSet
from portal.web.filters import filter_context
from portal.web.forms import posted_ids, show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.prices.findings import mark_checked
from pricing.models import Finding, FindingState
from settlement.problems import Refused


def _note_form(request: Request, ids: Collection[int]) -> NoteForm | None:
    """Marks the findings as checked if a note was posted, and returns None. Otherwise returns the form."""
    form = NoteForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            count = mark_checked(
                ids, note=form.cleaned_data["note"], actor=request.viewer.as_clerk, now=timezone.now()
            )
        except Refused as refused:
            show_refusal(form, refused)
        else:
            messages.success(request, _("Findings marked as checked: %(count)s.") % {"count": count})
            return None
    return form


@allow(CLERK)
def finding_list(request: Request) -> HttpResponse:
    if (form := _note_form(request, posted_ids(request, "finding"))) is None:
        return redirect(request.get_full_path())
    job = unfinished_calculation()  # First, since it may end meanwhile.
    filterset = FindingFilterSet({"state": FindingState.OPEN.value} | request.GET.dict(), request.viewer)
    context = {
        **filter_context(filterset, ["area", "kind", "state", "first_date", "last_date"]),
        "form": form,
        "page": page_of(request, filterset.qs),
        "statuses": labels.STATUSES,
        "job": job,
    }
    return render(request, "prices/findings.html", context)


@allow(CLERK)
def finding_detail(request: Request, pk: int) -> HttpResponse:
    finding = get_object_or_404(visible(request.user, Finding), pk=pk)
    if (form := _note_form(request, [pk])) is None:
        return redirect("prices:findings")
    return render(
        request, "prices/finding.html", {"finding": finding, "form": form, "statuses": labels.STATUSES}
    )
