"""Importing files of any kind, with or without a preview, and taking an import back."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api.common import (
    ChangeShape,
    CountShape,
    Files,
    JobShape,
    OutcomeShape,
    Reason,
    SourceFileShape,
    format_query,
    stored,
)
from portal.api.errors import ConflictError, ProblemShape
from portal.api.idempotency import request_key
from portal.api.routes import Call, File, Paged, Routes
from portal.models import Job, JobState
from portal.pages.files import history, uploads
from portal.web.guards import CLERK
from portal.workflows import imports
from settlement.models import Change, SourceFile
from settlement.models.changes import ChangeKind
from settlement.operations.outcomes import Outcome
from settlement.problems import Problem

api = Routes("imports")


class Note(f.Shape):
    reason = f.Text(default="", allow_blank=True, max_length=500, help_text="For the history.")


class NewImport(Files, Note):
    pass


class ImportFilters(f.Query):
    sender = f.Text(max_length=150)
    received_since = f.Moment(source="received_at__gte")


@api.get("imports/", "imports", [CLERK], Paged(ChangeShape), query=ImportFilters)
def import_list(call: Call) -> QuerySet[Change]:
    """Past imports, newest first."""
    found = visible(call.user, Change).filter(kind=ChangeKind.IMPORT, **call.query)
    return found.defer("plan_days").order_by("-number")


@api.post(
    "imports/", "imports", [CLERK], JobShape, body=NewImport, has_files=True, is_idempotent=True, status=202
)
def start(call: Call) -> Job:
    """Import files of any kind: all of them, or none.

    Master data, plans, readings, prices and the inputs of the price calculation are told by their content.
    The job gives the change's number, or the problems.
    """
    files = stored(call.given["files"])
    # A meter file's name can be all that tells its revision.
    key = request_key(call, files, Job.objects.all(), "key")[0]
    return imports.queue_import(
        files, actor=call.viewer.as_clerk, now=call.now, reason=call.given["reason"], key=key
    )


@api.get("imports/<int:number>/", "import", [CLERK], ChangeShape)
def one_import(call: Call, number: int) -> Change:
    """One import, by its change's number."""
    return get_object_or_404(import_list(call), number=number)


@api.get("imports/<int:number>/sources/", "import-sources", [CLERK], Paged(SourceFileShape))
def sources(call: Call, number: int) -> QuerySet[SourceFile]:
    """The files that it came in."""
    return visible(call.user, SourceFile).filter(change=one_import(call, number)).order_by("pk")


@api.post("imports/<int:number>/withdraw/", "import-withdraw", [CLERK], OutcomeShape, body=Reason)
def withdraw(call: Call, number: int) -> Outcome:
    """Take an import back. What it replaced returns."""
    one_import(call, number)
    return imports.withdraw_import(number, actor=call.viewer.as_clerk, now=call.now, **call.given)


@api.get("sources/<int:pk>/file/", "source-file", [CLERK], File())
def source_file(call: Call, pk: int) -> HttpResponseBase:
    """A file exactly as it was sent."""
    return history.source(call, pk)


class Recognised(f.Shape):
    file = f.Text()
    form = f.Text(help_text="The format and encoding.")
    kind = f.Text()
    rows = f.Int()
    first_date = f.Text()
    last_date = f.Text()


class Replacement(f.Shape):
    kind = f.Text()
    key = f.Text()
    differences = f.many(f.many(f.Text()), help_text="Each is a column, its old value and its new one.")


class ImportPreview(f.Shape):
    """The lists are empty until the job is done."""

    id = f.Int(source="job.pk")
    job = JobShape()
    recognised = Recognised(many=True, default=())
    summary = CountShape(many=True, default=())
    replacements = Replacement(many=True, help_text="The first few of each kind.")
    problems = ProblemShape(many=True, help_text="With any, it cannot be saved.")
    notes = ProblemShape(many=True)


def _own_preview(call: Call, pk: int) -> Job:
    """A file may hold areas that another clerk does not have, so only its sender sees its rows."""
    return get_object_or_404(visible(call.user, Job), pk=pk, user=call.user, kind=imports.PREVIEW.name)


@api.post(
    "import-previews/", "import-previews", [CLERK], ImportPreview, body=Files, has_files=True, status=202
)
def start_preview(call: Call) -> dict[str, Any]:
    """Find out what importing files would do, and store nothing."""
    job = imports.queue_preview(stored(call.given["files"]), actor=call.viewer.as_clerk, now=call.now)
    return preview(call, job.pk)


@api.get("import-previews/<int:pk>/", "import-preview", [CLERK], ImportPreview)
def preview(call: Call, pk: int) -> dict[str, Any]:
    """What the files were taken for, what is new and what is replaced, and every problem."""
    job = _own_preview(call, pk)
    replaced = job.result.get("replacements", {})
    return {
        **job.result,
        "job": job,
        "replacements": [{"kind": kind, **row} for kind, rows in replaced.items() for row in rows],
        "problems": imports.problems_of(job),
        "notes": [Problem(**note) for note in job.result.get("notes", ())],
    }


@api.get(
    "import-previews/<int:pk>/errors/file/",
    "import-preview-errors",
    [CLERK],
    File("csv", "xlsx"),
    query=format_query("xlsx", "csv"),
)
def errors(call: Call, pk: int) -> HttpResponseBase:
    """The problems, beside the rows that caused them."""
    return uploads.errors(call, pk)


@api.post("import-previews/<int:pk>/save/", "import-preview-save", [CLERK], JobShape, body=Note, status=202)
def save(call: Call, pk: int) -> Job:
    """Import the previewed files. They are checked again, and a second request starts nothing."""
    job = _own_preview(call, pk)
    if job.state != JobState.DONE or imports.problems_of(job):
        raise ConflictError(gettext("The preview has problems, or is not finished."))
    return imports.save_preview(job, actor=call.viewer.as_clerk, now=call.now, **call.given)
