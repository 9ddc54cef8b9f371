"""Upload, look at the preview, and save."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext

from portal.access import visible
from portal.catalogue import CATALOGUE
from portal.models import Job, JobState
from portal.models.drafts import PlanUpload
from portal.pages.files.common import language, wants_csv
from portal.pages.files.forms import SaveForm
from portal.web.downloads import download
from portal.web.guards import CLERK, STAFF, Request, allow
from portal.web.lists import page_of
from portal.workflows.files import imports
from portal.workflows.plans.submitting import preview_files
from settlement.file_store import StoredFile, by_name, path_of, store
from settlement.formats import glossary
from settlement.formats.cells import Choice
from settlement.formats.layouts import PLANS
from settlement.formats.reading.limits import MEGABYTE
from settlement.formats.reports.error_lists import ErrorList
from settlement.models import Change
from settlement.models.changes import ChangeKind
from settlement.problems import Problem, Refused

RECENT = 8
DIFFERENCES_SHOWN = 4


def _own(request: Request) -> QuerySet[Job]:
    """A file may hold areas that another clerk does not have, so only its sender sees its rows."""
    return visible(request.user, Job).filter(user=request.user)


@allow(CLERK)
def upload(request: Request) -> HttpResponse:
    if request.method == "POST":
        try:
            files = [store(file.name or "", file.chunks(MEGABYTE)) for file in request.FILES.getlist("files")]
        except Refused as refused:
            messages.error(request, str(refused))
        else:
            if files:
                job = imports.queue_preview(files, actor=request.viewer.as_clerk, now=timezone.now())
                return redirect("files:preview", job.pk)
            messages.error(request, gettext("Choose at least one file."))
    jobs = list(_own(request).filter(kind=imports.PREVIEW.name).order_by("-pk")[:RECENT])
    savings = _own(request).in_bulk([imports.key_of_saving(job) for job in jobs], field_name="key")
    recent = [(job, imports.files_of(job), savings.get(imports.key_of_saving(job))) for job in jobs]
    return render(request, "files/upload.html", {"recent": recent})


def _preview_and_saving(request: Request, pk: int) -> tuple[Job, Job | None]:
    job = get_object_or_404(_own(request), pk=pk, kind=imports.PREVIEW.name)
    return job, _own(request).filter(key=imports.key_of_saving(job)).first()


def _key(kind: str, key: str) -> str:
    """With its fixed values, such as `final`, in the reader's language."""
    layout = next(layout for layout in CATALOGUE.layouts if layout.name == kind)
    words = {
        value: glossary.value_in(language(), column.name, value)
        for column in layout.columns
        if column.key and isinstance(column.read, Choice)
        for value in column.read.values
    }
    return " ".join(words.get(part, part) for part in key.split())


def _replacements(result: dict[str, Any]) -> list[dict[str, Any]]:
    def worded(kind: str, column: str) -> str:
        if kind == PLANS.name:
            return glossary.value_in(language(), "item", column)
        if column.isdigit():
            return gettext("Slot %(number)s") % {"number": column}
        return glossary.heading_in(language(), kind, column)

    return [
        {
            "label": count["label"],
            "key": _key(count["kind"], row["key"]),
            "differences": [
                (worded(count["kind"], c), *v) for c, *v in row["differences"][:DIFFERENCES_SHOWN]
            ],
            "more": max(len(row["differences"]) - DIFFERENCES_SHOWN, 0),
        }
        for count in result.get("summary", ())
        for row in result.get("replacements", {}).get(count["kind"], ())
    ]


@allow(CLERK)
def preview(request: Request, pk: int) -> HttpResponse:
    job, saving = _preview_and_saving(request, pk)
    problems, form = (
        imports.problems_of(saving or job),
        SaveForm(request.POST if request.method == "POST" else None),
    )
    if request.method == "POST":
        actor, now = request.viewer.as_clerk, timezone.now()
        if "again" in request.POST:
            return redirect(
                "files:preview", imports.queue_preview(imports.files_of(job), actor=actor, now=now).pk
            )
        if job.state == JobState.DONE and not problems and form.is_valid():
            imports.save_preview(job, actor=actor, now=now, **form.cleaned_data)
            return redirect("files:preview", pk)
    result = (saving or job).result
    later = visible(request.user, Change).filter(number__gt=job.result.get("as_of", 0))
    context = {
        "job": saving or job,
        "pk": pk,
        "is_saving": bool(saving),
        "files": imports.files_of(job),
        "result": result,
        "page": page_of(request, problems),
        "notes": [Problem(**note) for note in result.get("notes", ())],
        "replacements": _replacements(result),
        "replaced": sum(count["replaced"] for count in result.get("summary", ())),
        "has_changes": any(count["added"] or count["replaced"] for count in result.get("summary", ())),
        "is_stale": not saving and later.exclude(kind=ChangeKind.SUBMISSION).exists(),
        "form": form,
    }
    return render(request, "files/preview.html", context)


def _error_list(request: Request, files: Sequence[StoredFile], problems: list[Problem]) -> HttpResponseBase:
    if not problems:
        raise Http404
    found = ErrorList(problems, language())
    paths = {name: path_of(file.sha256) for name, file in by_name(files).items()}
    found.find_rows(paths, CATALOGUE.layouts, CATALOGUE.published_formats)
    if wants_csv(request):
        return download("errors.csv", found.as_csv())
    return download("errors.xlsx", found.as_workbook(timezone.now()))


@allow(CLERK)
def errors(request: Request, pk: int) -> HttpResponseBase:
    job, saving = _preview_and_saving(request, pk)
    return _error_list(request, imports.files_of(job), imports.problems_of(saving or job))


@allow(STAFF)
def plan_errors(request: Request, pk: int) -> HttpResponseBase:
    files = [StoredFile(*file) for file in get_object_or_404(visible(request.user, PlanUpload), pk=pk).files]
    return _error_list(request, files, preview_files(request.user, files, now=timezone.now()).problems)
