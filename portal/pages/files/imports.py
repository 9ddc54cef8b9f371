"""Past imports, their files, and withdrawing an import or one row."""

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.pages.files.forms import HistoryFilters, RowForm, WithdrawForm
from portal.queries.audit.trail import summary_of
from portal.queries.files.imports import (
    WITHDRAWABLE,
    file_names,
    heirs,
    original_file,
    past_imports,
    source_files,
)
from portal.web.files import download_or_404, language
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.files.imports import withdraw_import, withdraw_row
from settlement.problems import Refused
from settlement.vocabulary import slot_start


@allow(CLERK)
def import_list(request: Request) -> HttpResponse:
    filters = HistoryFilters(request.GET)
    filters.is_valid()
    since = filters.cleaned_data.get("since")
    changes = past_imports(
        request.user,
        sender_contains=filters.cleaned_data.get("who", ""),
        file=filters.cleaned_data.get("file", ""),
        received_since=slot_start(since, 0) if since else None,
    )
    page = page_of(request, changes)
    names = file_names(request.user, page)
    rows = [(change, names.get(change.pk, []), summary_of(change)) for change in page]
    return render(request, "files/imports.html", {"filters": filters, "page": page, "rows": rows})


@allow(CLERK)
def import_page(request: Request, number: int) -> HttpResponse:
    change = get_object_or_404(past_imports(request.user), number=number)
    form = WithdrawForm(request.POST or None)
    if form.is_valid():
        try:
            withdraw_import(number, actor=request.viewer.as_clerk, now=timezone.now(), **form.cleaned_data)
        except Refused as refused:
            show_refusal(form, refused)
        else:
            messages.success(request, gettext("The import was withdrawn."))
            return redirect("files:import", number)
    context = {
        "change": change,
        "page": page_of(request, source_files(request.user, change)),
        "may_withdraw": request.viewer.areas.issuperset(change.sender_areas.split()),
        "has_repeats": any(count["unchanged"] for count in change.summary),
        "heirs": heirs(request.user, change),
        "form": form,
    }
    return render(request, "files/import.html", context)


@allow(CLERK)
def source(request: Request, pk: int) -> HttpResponseBase:
    return download_or_404(original_file(request.user, pk))


@allow(CLERK)
def withdraw_one(request: Request) -> HttpResponse:
    if (layout := WITHDRAWABLE.get(request.GET.get("kind", "meters"))) is None:
        raise Http404
    form = RowForm(request.POST or None, layout, language())
    if form.is_valid():
        actor, reason = request.viewer.as_clerk, form.cleaned_data["reason"]
        try:
            outcome = withdraw_row(layout.name, form.row, actor=actor, now=timezone.now(), reason=reason)
        except Refused as refused:
            show_refusal(form, refused)
        else:
            assert outcome.change
            messages.success(request, gettext("The row was withdrawn."))
            return redirect("audit:change", outcome.change.number)
    return render(
        request, "files/withdraw.html", {"kinds": WITHDRAWABLE.values(), "layout": layout, "form": form}
    )
