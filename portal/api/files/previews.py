"""Previewing an import, and saving it."""

from typing import Any

from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from rest_framework import serializers

from portal.api import fields
from portal.api.common import (
    CountSerializer,
    FilesSerializer,
    JobSerializer,
    SetAsideSerializer,
    format_query,
)
from portal.api.dependants import ConfirmationSerializer
from portal.api.errors import ConflictError, ProblemSerializer
from portal.api.external.contracts import CounterpartySerializer
from portal.api.files.imports import HistoryNoteSerializer
from portal.api.files.profiles import NewProfileSerializer, ProfileSerializer, saved_profile
from portal.api.readings import (
    MAX_ANSWERS,
    PROFILE_HELP,
    FileAnswerSerializer,
    TableReadingSerializer,
    sent_replies,
)
from portal.api.routes import ApiRequest, File, Routes
from portal.api.serializers import StrictSerializer
from portal.models import Job
from portal.queries.external.counterparties import to_add
from portal.queries.files.previews import (
    confirmation_of,
    error_list_file,
    files_of,
    has_corrected_plans,
    notes_of,
    own_previews,
    problems_of,
    uploads_of,
)
from portal.queries.files.profiles import ListedProfile, after_answering, by_file, renewed, replies_of
from portal.queries.files.readings import readings_of, replies_in
from portal.web.arrival import wait_for_earlier_writes
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK
from portal.web.uploads import store_uploads
from portal.workflows.files import previews
from settlement.file_store import by_name

api = Routes("imports")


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


class ImportPreviewSerializer(ConfirmationSerializer):
    """The lists are empty until the job is done."""

    id = serializers.IntegerField(source="job.pk")
    job = JobSerializer()
    corrected_plans = serializers.BooleanField(help_text="Plans in XML were read as OCCTO's corrected ones.")
    recognised = RecognisedSerializer(many=True, default=())
    readings = TableReadingSerializer(many=True)
    summary = CountSerializer(many=True, default=())
    set_aside = SetAsideSerializer(allow_null=True)
    replacements = ReplacementSerializer(many=True, help_text="The first few of each kind.")
    problems = ProblemSerializer(many=True, help_text="With any, it cannot be saved.")
    unknown_counterparties = CounterpartySerializer(
        many=True,
        help_text="Those among the problems, for `POST external-contracts/`. Kind and area are proposals.",
    )
    notes = ProblemSerializer(many=True)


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
    files = store_uploads(request.validated_data["files"])
    job = previews.queue_preview(
        files,
        actor=request.viewer.as_clerk,
        now=request.now,
        corrected_plans=request.validated_data["corrected_plans"],
        set_aside=request.validated_data["set_aside"],
        replies=sent_replies(request.validated_data, files, request.viewer.as_clerk),
    )
    return preview(request, job.pk)


@api.get("import-previews/<int:pk>/", "import-preview", [CLERK], ImportPreviewSerializer)
def preview(request: ApiRequest, pk: int) -> dict[str, Any]:
    """What the files were taken for, what is new and what is replaced, and every problem."""
    job = get_object_or_404(own_previews(request.user), pk=pk)
    replaced, problems = job.result.get("replacements", {}), problems_of(job)
    confirmation = confirmation_of(job.result, request.viewer.as_clerk)
    return {
        **job.result,
        "version": confirmation.version,
        "dependants": confirmation.dependants,
        "job": job,
        "corrected_plans": has_corrected_plans(job),
        "replacements": [{"kind": kind, **row} for kind, rows in replaced.items() for row in rows],
        "readings": readings_of(job),
        "problems": problems,
        "unknown_counterparties": to_add(request.user, problems),
        "notes": notes_of(job),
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
    (upload,) = uploads_of([get_object_or_404(own_previews(request.user), pk=pk)])
    options = file_options(request.validated_query["format"])
    return download_or_404(error_list_file(upload.files, problems_of(upload.latest_job), options))


class FurtherAnswerSerializer(FileAnswerSerializer):
    answer = serializers.CharField(
        max_length=1000, allow_blank=True, trim_whitespace=False, help_text="Empty takes an answer back."
    )


class FurtherAnswersSerializer(StrictSerializer):
    answers = fields.nested_list(FurtherAnswerSerializer, MAX_ANSWERS)
    profile = serializers.CharField(
        required=False, allow_blank=True, max_length=200, help_text=f"{PROFILE_HELP} Left out, it stays."
    )


@api.post(
    "import-previews/<int:pk>/answers/",
    "import-preview-answers",
    [CLERK],
    ImportPreviewSerializer,
    body=FurtherAnswersSerializer,
    status=202,
)
def answer(request: ApiRequest, pk: int) -> dict[str, Any]:
    """Answer a preview's questions. The same files are checked as a new preview, with earlier answers too."""
    job, actor = get_object_or_404(own_previews(request.user), pk=pk), request.viewer.as_clerk
    sent = ((one["file"], one["question"], one["answer"]) for one in request.validated_data["answers"])
    new = by_file(sent, list(by_name(files_of(job))))
    given = after_answering(readings_of(job), new) if job.is_finished else {}
    profile = request.validated_data.get("profile", renewed(replies_in(job), actor).profile)
    replies = replies_of(actor, given, profile, is_lenient=True)
    return preview(request, previews.answer_preview(job, replies, actor=actor, now=request.now).pk)


@api.post(
    "import-previews/<int:pk>/profile/",
    "import-preview-profile",
    [CLERK],
    ProfileSerializer,
    body=NewProfileSerializer,
    status=201,
)
def save_as_profile(request: ApiRequest, pk: int) -> ListedProfile:
    """Save a preview's answers as a profile for your areas."""
    job = get_object_or_404(own_previews(request.user), pk=pk)
    return saved_profile(request, readings_of(job), request.viewer.as_clerk)


class NoteSerializer(HistoryNoteSerializer):
    if_version = fields.if_version()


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
    job = get_object_or_404(own_previews(request.user), pk=pk)
    reason, version = request.validated_data["reason"], request.validated_data["if_version"]
    wait_for_earlier_writes(request)
    try:
        return previews.save_preview(
            job, actor=request.viewer.as_clerk, now=request.now, reason=reason, version=version
        )
    except previews.PreviewNotReady as refused:
        raise ConflictError(str(refused)) from refused
