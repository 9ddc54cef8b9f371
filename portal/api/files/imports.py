"""Importing files of any kind, the history of imports, and withdrawing an import or one row."""

from django.db.models import QuerySet
from django.http import Http404
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.api import fields
from portal.api.common import (
    ChangeSerializer,
    FilesSerializer,
    JobSerializer,
    OutcomeSerializer,
    SourceFileSerializer,
)
from portal.api.dependants import ConfirmationSerializer
from portal.api.errors import invalid
from portal.api.idempotency import idempotency_key
from portal.api.readings import TableReadingSerializer, sent_replies
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.models import Job
from portal.queries.dependants import Confirmation
from portal.queries.files.imports import WITHDRAWABLE, original_file, past_imports, source_files
from portal.queries.files.readings import recorded_readings
from portal.web.arrival import wait_for_earlier_writes
from portal.web.files import download_or_404
from portal.web.guards import CLERK
from portal.web.uploads import store_uploads
from portal.workflows.files import imports
from settlement.formats import cells
from settlement.formats.questions import Reading
from settlement.formats.reading.rows import read_cell
from settlement.models import Change, SourceFile
from settlement.outcomes import Outcome

api = Routes("imports")


class HistoryNoteSerializer(StrictSerializer):
    reason = serializers.CharField(default="", allow_blank=True, max_length=500, help_text="For the history.")


class NewImportSerializer(FilesSerializer, HistoryNoteSerializer):
    pass


class ImportFilters(QuerySerializer):
    sender = serializers.CharField(max_length=150)
    received_since = serializers.DateTimeField()
    sender_contains = serializers.CharField(max_length=150, help_text="A part of the sender's name.")
    file = serializers.CharField(max_length=100, help_text="A part of a file's name.")


@api.get("imports/", "imports", [CLERK], Paged(ChangeSerializer), query=ImportFilters)
def import_list(request: ApiRequest) -> QuerySet[Change]:
    """Past imports, newest first."""
    return past_imports(request.user, **request.validated_query)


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
    files, reason = store_uploads(request.validated_data["files"]), request.validated_data["reason"]
    corrected, set_aside = request.validated_data["corrected_plans"], request.validated_data["set_aside"]
    # The content includes the names: a meter file's can be all that tells its revision.
    content: object = (files, "corrected") if corrected else files
    replies = sent_replies(request.validated_data, files, request.viewer.as_clerk)
    if replies.given or replies.profile:
        content = (content, replies.given, replies.profile)
    key = idempotency_key(request, content if set_aside is None else (content, set_aside))
    wait_for_earlier_writes(request)
    return imports.queue_import(
        files,
        actor=request.viewer.as_clerk,
        now=request.now,
        reason=reason,
        key=key,
        corrected_plans=corrected,
        set_aside=set_aside,
        replies=replies,
    )


@api.get("imports/<int:number>/", "import", [CLERK], ChangeSerializer)
def one_import(request: ApiRequest, number: int) -> Change:
    """One import, by its change's number."""
    return get_object_or_404(past_imports(request.user), number=number)


@api.get("imports/<int:number>/sources/", "import-sources", [CLERK], Paged(SourceFileSerializer))
def sources(request: ApiRequest, number: int) -> QuerySet[SourceFile]:
    """The files that it came in."""
    return source_files(request.user, one_import(request, number))


@api.get("imports/<int:number>/readings/", "import-readings", [CLERK], Paged(TableReadingSerializer))
def readings(request: ApiRequest, number: int) -> list[Reading]:
    """Which column of its files was read as what, and the answers and profiles that they were read with."""
    return recorded_readings(request.user, one_import(request, number))


@api.get("imports/<int:number>/dependants/", "import-dependants", [CLERK], ConfirmationSerializer)
def dependants(request: ApiRequest, number: int) -> Confirmation:
    """What rests on an import, and what withdrawing it would do to that. 422 if it cannot be withdrawn."""
    one_import(request, number)
    return imports.check_import(number, actor=request.viewer.as_clerk)


class ReasonSerializer(StrictSerializer):
    reason = serializers.CharField(max_length=500)
    if_version = fields.if_version()


@api.post(
    "imports/<int:number>/withdraw/", "import-withdraw", [CLERK], OutcomeSerializer, body=ReasonSerializer
)
def withdraw(request: ApiRequest, number: int) -> Outcome:
    """Take an import back. The data becomes what it would be had the import never come."""
    one_import(request, number)
    reason, version = request.validated_data["reason"], request.validated_data["if_version"]
    return imports.withdraw_import(
        number, actor=request.viewer.as_clerk, now=request.now, reason=reason, version=version
    )


@api.get("sources/<int:pk>/file/", "source-file", [CLERK], File())
def source_file(request: ApiRequest, pk: int) -> HttpResponseBase:
    """A file exactly as it was sent."""
    return download_or_404(original_file(request.user, pk))


class RowKeySerializer(StrictSerializer):
    key = fields.dict_of(
        serializers.CharField(max_length=cells.TEXT_LENGTH), help_text="The row's cell in each key column."
    )


class RowWithdrawalSerializer(ReasonSerializer, RowKeySerializer):
    pass


def _row(request: ApiRequest, kind: str) -> tuple[object, ...]:
    if (layout := WITHDRAWABLE.get(kind)) is None:
        raise Http404
    key, row = request.validated_data["key"], []
    if set(key) != set(layout.key_names):
        raise invalid(
            "key", gettext("Give exactly these: %(names)s.") % {"names": ", ".join(layout.key_names)}
        )
    for column in (column for column in layout.columns if column.key):
        try:
            row.append(read_cell(column, key[column.name]))
        except cells.BadCell as bad:
            raise invalid(f"key.{column.name}", gettext(bad.message) % bad.params) from bad
    return tuple(row)


@api.post(
    "inputs/<slug:kind>/dependants/",
    "input-dependants",
    [CLERK],
    ConfirmationSerializer,
    body=RowKeySerializer,
    writes=False,
)
def row_dependants(request: ApiRequest, kind: str) -> Confirmation:
    """What rests on one plan, or one row of 48 figures. It stores nothing."""
    return imports.check_row(kind, _row(request, kind), actor=request.viewer.as_clerk)


@api.post(
    "inputs/<slug:kind>/withdraw/", "input-withdraw", [CLERK], OutcomeSerializer, body=RowWithdrawalSerializer
)
def withdraw_row(request: ApiRequest, kind: str) -> Outcome:
    """Leave one plan, or one row of 48 figures, as if it had never been sent."""
    return imports.withdraw_row(
        kind,
        _row(request, kind),
        actor=request.viewer.as_clerk,
        now=request.now,
        reason=request.validated_data["reason"],
        version=request.validated_data["if_version"],
    )
