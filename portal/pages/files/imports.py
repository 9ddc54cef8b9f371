"""Past imports, their files, and withdrawing an import or one row."""

from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.pages.files.forms import HistoryFilters, RowForm, WithdrawForm
from portal.queries.audit.trail import summary_of
from portal.queries.dependants import Confirmation
from portal.queries.files.imports import (
    WITHDRAWABLE,
    file_names,
    heirs,
    original_file,
    past_imports,
    source_files,
)
from portal.queries.files.readings import recorded_readings
from portal.queries.files.withdrawals import shown_import
from portal.web.acting import MAX_SHOWN, posted_version
from portal.web.files import download_or_404
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import open_page_of, page_of
from portal.workflows.files.imports import check_import, check_row, withdraw_import, withdraw_row
from portal.workflows.guards.dependants import beside_the_list
from settlement.formats.glossary import reader_language
from settlement.formats.like_tables import alike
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
    page = open_page_of(request, changes)
    names = file_names(request.user, page)
    rows = [(change, names.get(change.pk, []), summary_of(change)) for change in page]
    return render(request, "files/imports.html", {"filters": filters, "page": page, "rows": rows})


@allow(CLERK)
def import_page(request: Request, number: int) -> HttpResponse:
    change = get_object_or_404(past_imports(request.user), number=number)
    form, actor, refusal = WithdrawForm(request.POST or None), request.viewer.as_clerk, []
    if form.is_valid():
        try:
            withdraw_import(
                number, actor=actor, now=timezone.now(), version=posted_version(request), **form.cleaned_data
            )
        except Refused as refused:
            refusal = beside_the_list(refused)
            change.refresh_from_db()
        else:
            messages.success(request, gettext("The import was withdrawn."))
            return redirect("files:import", number)
    may_withdraw = actor.areas.issuperset(change.sender_areas.split())
    confirmation, objections = Confirmation(shown_import(number)), []
    if may_withdraw and not change.withdrawn_in:
        try:
            confirmation = check_import(number, actor=actor)
        except Refused as refused:
            objections = refused.problems[:MAX_SHOWN]
    context = {
        "confirmation": confirmation,
        "objections": objections,
        "refusal": refusal[:MAX_SHOWN],
        "change": change,
        "page": page_of(request, source_files(request.user, change)),
        "may_withdraw": may_withdraw,
        "has_repeats": any(count["unchanged"] for count in change.summary),
        "like_tables": alike(recorded_readings(request.user, change)),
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
    form, actor = RowForm(request.POST or None, layout, reader_language()), request.viewer.as_clerk
    context: dict[str, object] = {"kinds": WITHDRAWABLE.values(), "layout": layout, "form": form}
    if form.is_valid() and "look" not in request.POST:
        reason, version = form.cleaned_data["reason"], posted_version(request)
        try:
            outcome = withdraw_row(
                layout.name, form.row, actor=actor, now=timezone.now(), reason=reason, version=version
            )
        except Refused as refused:
            context["refusal"] = beside_the_list(refused)
        else:
            assert outcome.change
            messages.success(request, gettext("The row was withdrawn."))
            return redirect("audit:change", outcome.change.number)
    if form.is_valid():
        try:
            context["confirmation"] = check_row(layout.name, form.row, actor=actor)
        except Refused as refused:
            context.setdefault("refusal", refused.problems)
    return render(request, "files/withdraw.html", context)
