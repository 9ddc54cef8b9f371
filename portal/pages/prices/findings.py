"""The clerks' work list."""

from collections.abc import Collection

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.access import Viewer, visible
from portal.pages.prices import labels
from portal.pages.prices.forms import FindingFilter, NoteForm, chosen
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of, sort
from portal.workflows.prices.calculation import calculation_in_hand, tick_off
from pricing.models import Finding, FindingState
from settlement.problems import Refused


def open_count(viewer: Viewer) -> int:
    return visible(viewer.user, Finding).filter(state=FindingState.OPEN).count()


def _note_form(request: Request, ids: Collection[int]) -> NoteForm | None:
    """None once the findings are ticked off."""
    form = NoteForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        try:
            count = tick_off(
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
    ids = [int(pk) for pk in request.POST.getlist("finding") if pk.isdecimal() and len(pk) < 10]
    if (form := _note_form(request, ids)) is None:
        return redirect(request.get_full_path())
    filters, picked = chosen(FindingFilter, request, request.viewer.areas, state=FindingState.OPEN)
    found = visible(request.user, Finding).filter(**{name: value for name, value in picked.items() if value})
    found, sorted_by = sort(request, found, {"date": "date", "kind": "kind", "area": "area"}, "-date")
    context = {
        "filters": filters,
        "form": form,
        "page": page_of(request, found),
        "sorted_by": sorted_by,
        "statuses": labels.STATUSES,
        "job": calculation_in_hand(),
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
