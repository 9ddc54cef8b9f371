"""Importing files of any kind, with or without a preview, and taking an import back."""

from typing import Any

from django.db.models import QuerySet
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import (
    ChangeSerializer,
    CountSerializer,
    FilesSerializer,
    JobSerializer,
    OutcomeSerializer,
    ReasonSerializer,
    SourceFileSerializer,
    format_query,
    stored,
)
from portal.api.errors import ConflictError, ProblemSerializer
from portal.api.idempotency import request_key
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Job, JobState
from portal.pages.files import history, uploads
from portal.web.guards import CLERK
from portal.workflows.files import imports
from settlement.models import Change, SourceFile
from settlement.models.changes import ChangeKind
from settlement.outcomes import Outcome
from settlement.problems import Problem

api = Routes("imports")


class NoteSerializer(StrictSerializer):
    reason = serializers.CharField(default="", allow_blank=True, max_length=500, help_text="For the history.")


class NewImportSerializer(FilesSerializer, NoteSerializer):
    pass


class ImportFilters(QuerySerializer):
    sender = serializers.CharField(max_length=150)
    received_since = serializers.DateTimeField(source="received_at__gte")


@api.get("imports/", "imports", [CLERK], Paged(ChangeSerializer), query=ImportFilters)
def import_list(request: ApiRequest) -> QuerySet[Change]:
    """Past imports, newest first."""
    found = visible(request.user, Change).filter(kind=ChangeKind.IMPORT, **request.validated_query)
    return found.defer("plan_days").order_by("-number")


@api.post(
    "imports/",
    "imports",
    [CLERK],
    JobSerializer,
    body=NewImportSerializer,
    has_files=True,
    is_idempotent=True,
    status=202,
)
def start(request: ApiRequest) -> Job:
    """Import files of any kind: all of them, or none.

    Master data, plans, readings, prices and the inputs of the price calculation are told by their content.
    The job gives the change's number, or the problems.
    """
    files = stored(request.validated_data["files"])
    # A meter file's name can be all that tells its revision.
    key = request_key(request, files, Job.objects.all(), "key")[0]
    return imports.queue_import(
        files,
        actor=request.viewer.as_clerk,
        now=request.now,
        reason=request.validated_data["reason"],
        key=key,
    )


@api.get("imports/<int:number>/", "import", [CLERK], ChangeSerializer)
def one_import(request: ApiRequest, number: int) -> Change:
    """One import, by its change's number."""
    return get_object_or_404(import_list(request), number=number)


@api.get("imports/<int:number>/sources/", "import-sources", [CLERK], Paged(SourceFileSerializer))
def sources(request: ApiRequest, number: int) -> QuerySet[SourceFile]:
    """The files that it came in."""
    return visible(request.user, SourceFile).filter(change=one_import(request, number)).order_by("pk")


@api.post(
    "imports/<int:number>/withdraw/", "import-withdraw", [CLERK], OutcomeSerializer, body=ReasonSerializer
)
def withdraw(request: ApiRequest, number: int) -> Outcome:
    """Take an import back. What it replaced returns."""
    one_import(request, number)
    return imports.withdraw_import(
        number, actor=request.viewer.as_clerk, now=request.now, **request.validated_data
    )


@api.get("sources/<int:pk>/file/", "source-file", [CLERK], File())
def source_file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """A file exactly as it was sent."""
    return history.source(request, pk)


class RecognisedSerializer(StrictSerializer):
    file = serializers.CharField()
    form = serializers.CharField(help_text="The format and encoding.")
    kind = serializers.CharField()
    rows = serializers.IntegerField()
    first_date = serializers.CharField()
    last_date = serializers.CharField()


class ReplacementSerializer(StrictSerializer):
    kind = serializers.CharField()
    key = serializers.CharField()
    differences = fields.list_of(
        fields.list_of(serializers.CharField()), help_text="Each is a column, its old value and its new one."
    )


class ImportPreviewSerializer(StrictSerializer):
    """The lists are empty until the job is done."""

    id = serializers.IntegerField(source="job.pk")
    job = JobSerializer()
    recognised = RecognisedSerializer(many=True, default=())
    summary = CountSerializer(many=True, default=())
    replacements = ReplacementSerializer(many=True, help_text="The first few of each kind.")
    problems = ProblemSerializer(many=True, help_text="With any, it cannot be saved.")
    notes = ProblemSerializer(many=True)


def _own_preview(request: ApiRequest, pk: int) -> Job:
    """A file may hold areas that another clerk does not have, so only its sender sees its rows."""
    return get_object_or_404(visible(request.user, Job), pk=pk, user=request.user, kind=imports.PREVIEW.name)


@api.post(
    "import-previews/",
    "import-previews",
    [CLERK],
    ImportPreviewSerializer,
    body=FilesSerializer,
    has_files=True,
    status=202,
)
def start_preview(request: ApiRequest) -> dict[str, Any]:
    """Find out what importing files would do, and store nothing."""
    job = imports.queue_preview(
        stored(request.validated_data["files"]), actor=request.viewer.as_clerk, now=request.now
    )
    return preview(request, job.pk)


@api.get("import-previews/<int:pk>/", "import-preview", [CLERK], ImportPreviewSerializer)
def preview(request: ApiRequest, pk: int) -> dict[str, Any]:
    """What the files were taken for, what is new and what is replaced, and every problem."""
    job = _own_preview(request, pk)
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
def errors(request: ApiRequest, pk: int) -> HttpResponseBase:
    """The problems, beside the rows that caused them."""
    return uploads.errors(request, pk)


@api.post(
    "import-previews/<int:pk>/save/",
    "import-preview-save",
    [CLERK],
    JobSerializer,
    body=NoteSerializer,
    status=202,
)
def save(request: ApiRequest, pk: int) -> Job:
    """Import the previewed files. They are checked again, and a second request starts nothing."""
    job = _own_preview(request, pk)
    if job.state != JobState.DONE or imports.problems_of(job):
        raise ConflictError(gettext("The preview has problems, or is not finished."))
    return imports.save_preview(job, actor=request.viewer.as_clerk, now=request.now, **request.validated_data)
