"""Past imports, their files, and taking one back."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from django.contrib import messages
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.pages.files.common import language
from portal.pages.files.forms import HistoryFilters, RowForm, WithdrawForm
from portal.queries.audit.trail import summary_of
from portal.queries.files.exports import EXPORTED
from portal.web.downloads import download
from portal.web.forms import show_refusal
from portal.web.guards import CLERK, Request, allow
from portal.web.lists import page_of
from portal.workflows.files.imports import withdraw_import, withdraw_row
from settlement.file_store import path_of
from settlement.formats.reading.limits import MEGABYTE
from settlement.formats.reading.sources import INSIDE
from settlement.models import Change, SourceFile
from settlement.models.changes import ChangeKind
from settlement.problems import Refused


def _imports(request: Request) -> QuerySet[Change]:
    return visible(request.user, Change).filter(kind=ChangeKind.IMPORT)


def _short(name: str) -> str:
    """A command's files are known by their whole path."""
    return name.partition(INSIDE)[0].rpartition("/")[2]


@allow(CLERK)
def import_list(request: Request) -> HttpResponse:
    filters, files = HistoryFilters(request.GET), visible(request.user, SourceFile)
    filters.is_valid()
    changes = _imports(request).filter(sender__icontains=filters.cleaned_data.get("who", ""))
    if name := filters.cleaned_data.get("file"):
        changes = changes.filter(Exists(files.filter(change=OuterRef("pk"), name__icontains=name)))
    page = page_of(request, changes.defer("plan_days").order_by("-number"))
    names: dict[int, dict[str, None]] = defaultdict(dict)
    for change, name in files.filter(change__in=list(page)).order_by("pk").values_list("change", "name"):
        names[change][_short(name)] = None
    rows = [(change, list(names[change.pk]), summary_of(change)) for change in page]
    return render(request, "files/imports.html", {"filters": filters, "page": page, "rows": rows})


@allow(CLERK)
def import_page(request: Request, number: int) -> HttpResponse:
    change, form = get_object_or_404(_imports(request), number=number), WithdrawForm(request.POST or None)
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
        "page": page_of(request, visible(request.user, SourceFile).filter(change=change).order_by("pk")),
        "may_withdraw": request.viewer.areas.issuperset(change.areas.split()),
        "form": form,
    }
    return render(request, "files/import.html", context)


@allow(CLERK)
def source(request: Request, pk: int) -> HttpResponseBase:
    """Exactly as it was sent. For an entry of a ZIP, that is the ZIP."""
    file = get_object_or_404(visible(request.user, SourceFile), pk=pk)
    if not path_of(file.sha256).exists():
        raise Http404

    def chunks() -> Iterator[bytes]:
        with path_of(file.sha256).open("rb") as stored:
            yield from iter(partial(stored.read, MEGABYTE), b"")

    return download(_short(file.name), chunks())


@allow(CLERK)
def withdraw_one(request: Request) -> HttpResponse:
    kinds = {name: layout for name, layout in EXPORTED.items() if layout.slots}
    if (layout := kinds.get(request.GET.get("kind", "meters"))) is None:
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
    return render(request, "files/withdraw.html", {"kinds": kinds.values(), "layout": layout, "form": form})
