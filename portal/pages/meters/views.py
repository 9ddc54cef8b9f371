"""The list of unknown points, and a page for each thing that can be done with some of them."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext

from portal.pages.meters.forms import DismissForm, PlantsForm, SelectionForm, SupplyPointsForm
from portal.queries.meters.waiting import total_of
from portal.queries.meters.work_list import (
    LAYOUTS,
    Selection,
    State,
    UnknownPointFilterSet,
    file_to_fill_in,
    look_alikes,
)
from portal.web.acting import attempt, posted_version
from portal.web.files import download_or_404, file_options
from portal.web.filters import filter_context
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.meters.unknown_points import (
    NONE_CHOSEN,
    NewPoints,
    add_points,
    dismiss_points,
    restore_points,
)
from settlement.formats.layouts import SUPPLY_POINTS
from settlement.problems import Refused, printable

MAX_LISTED = 50


@allow(CLERK)
def unknown(request: Request) -> HttpResponse:
    filterset = UnknownPointFilterSet(request.GET, request.viewer)
    page = page_of(request, filterset.qs)
    context = {
        **filter_context(filterset, ("area", "point"), hidden=("state",)),
        "page": page,
        "alike": look_alikes(page, request.viewer),
        "total": total_of(filterset.qs),
        "states": State.choices,
        "state": filterset.form["state"].value(),
    }
    return render(request, "meters/unknown.html", context)


@allow(CLERK)
def download(request: Request) -> HttpResponseBase:
    if (kind := request.GET.get("kind", SUPPLY_POINTS.name)) not in LAYOUTS:
        raise Http404
    with attempt(request):
        lines = UnknownPointFilterSet(request.GET, request.viewer).rows_or_refuse()
        return download_or_404(
            file_to_fill_in(lines, kind, request.viewer, file_options(request.GET.get("format")))
        )
    return redirect("meters:unknown")


def _selection(request: Request) -> Selection:
    """Returns the ticked points, or with `everything` all that the address's filters select."""
    if "everything" in request.GET and UnknownPointFilterSet(request.GET, request.viewer).is_valid():
        return Selection(request.viewer, None, request.GET)
    return Selection(request.viewer, [printable(point) for point in request.GET.getlist("chosen")])


def _confirming(
    request: Request,
    template: str,
    form_class: type[SelectionForm],
    act: Callable[[Selection, dict[str, Any]], None],
) -> HttpResponse:
    selection = _selection(request)
    form = form_class(request.POST if request.method == "POST" else None, selection)
    if form.is_valid():
        try:
            act(selection, form.cleaned_data)
        except Refused as refused:
            show_refusal(form, refused)
            selection = selection.again()
        else:
            return redirect("meters:unknown")
    lines = selection.lines[:MAX_LISTED]
    context = {
        "form": form,
        "selection": selection,
        "lines": lines,
        # Without those that have left the list, so that the form goes through once they have been seen to.
        "action": "?"
        + (
            urlencode({"chosen": [line.point for line in selection.lines]}, doseq=True)
            if selection.missing
            else request.GET.urlencode()
        ),
        "alike": look_alikes(lines, request.viewer),
        "nothing": gettext("These points are no longer in the list.")
        if selection.named
        else gettext(NONE_CHOSEN),
    }
    return render(request, template, context)


def _adding(request: Request, template: str, form_class: type[SelectionForm]) -> HttpResponse:
    def act(selection: Selection, values: dict[str, Any]) -> None:
        outcome = add_points(
            selection, NewPoints(**values), now=timezone.now(), version=posted_version(request)
        )
        added = sum(count.added for count in outcome.counts.values())
        about = {"count": f"{added:,}", "number": outcome.record and outcome.record.number}
        messages.success(request, gettext("Points added: %(count)s. This is change %(number)s.") % about)
        for note in outcome.notes:
            messages.info(request, str(note))

    return _confirming(request, template, form_class, act)


@allow(CLERK)
def add_supply_points(request: Request) -> HttpResponse:
    return _adding(request, "meters/add.html", SupplyPointsForm)


@allow(CLERK)
def add_plants(request: Request) -> HttpResponse:
    return _adding(request, "meters/add_plants.html", PlantsForm)


@allow(CLERK)
def dismiss(request: Request) -> HttpResponse:
    def act(selection: Selection, values: dict[str, Any]) -> None:
        count = dismiss_points(selection, **values, now=timezone.now(), version=posted_version(request))
        messages.success(request, gettext("Marked as not ours: %(count)s.") % {"count": f"{count:,}"})

    return _confirming(request, "meters/dismiss.html", DismissForm, act)


@allow(CLERK)
def restore(request: Request) -> HttpResponse:
    def act(selection: Selection, values: dict[str, Any]) -> None:
        count = restore_points(selection, now=timezone.now(), version=posted_version(request))
        messages.success(request, gettext("Put back in the list: %(count)s.") % {"count": f"{count:,}"})

    return _confirming(request, "meters/restore.html", SelectionForm, act)
