"""Checking and submitting plans, and their receipts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from django.utils.translation import gettext, gettext_noop
from rest_framework import serializers

from portal.api import fields
from portal.api.common import FilesSerializer, SourceFileSerializer, UploadSerializer
from portal.api.errors import FieldProblem, ProblemSerializer, invalid
from portal.api.files.profiles import NewProfileSerializer, ProfileSerializer, saved_profile
from portal.api.idempotency import idempotency_key
from portal.api.plans import serializers as plan_serializers
from portal.api.readings import RepliesSerializer, TableReadingSerializer, sent_replies
from portal.api.routes import ApiRequest, Paged, Routes, Unchanged
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.files.profiles import ListedProfile
from portal.queries.files.unclear import telling_questions
from portal.queries.plans.receipts import Receipt, find_receipt, receipt_summaries
from portal.web.guards import CLERK, STAFF
from portal.web.uploads import store_uploads
from portal.workflows.plans import previews, submissions
from settlement.calc.plan_differences import difference
from settlement.calc.plans import Plan
from settlement.problems import Conflicting, Problem, Refused
from settlement.queries.plan_history import PlanKey

api = Routes("submissions")
MAX_PLANS = 5000
SUBMITTING: dict[str, Any] = {"status": 201, "is_idempotent": True}


class NewPlanSerializer(StrictSerializer):
    """A whole day. A closed slot must carry the figures in force."""

    contract = fields.CodeField()
    date = fields.DayField()
    lines = plan_serializers.lines_field()


class PlansSerializer(StrictSerializer):
    plans = fields.nested_list(NewPlanSerializer, MAX_PLANS, allow_empty=False)


class SeenSerializer(StrictSerializer):
    seen = fields.bounded_integer(
        required=False, help_text="The `as_of` that you read. A plan that came since is not replaced."
    )


class PlanSubmissionSerializer(PlansSerializer, SeenSerializer):
    pass


class FileSubmissionSerializer(UploadSerializer, SeenSerializer, RepliesSerializer):
    pass


class DraftSubmissionSerializer(SeenSerializer):
    stamps = fields.list_of(serializers.CharField(max_length=32), allow_empty=False, max_length=MAX_PLANS)


class ReceiptSerializer(StrictSerializer):
    number = fields.nullable_integer(help_text="Null if every plan was in force already.")
    recorded_as = serializers.IntegerField(help_text="The change's number, even where `number` is null.")
    received_at = serializers.DateTimeField()
    sender = serializers.CharField()
    plans = plan_serializers.ReceivedVersionSerializer(
        many=True, help_text="Those that differed from the plan in force."
    )
    files = SourceFileSerializer(many=True)
    notes = ProblemSerializer(many=True, default=())
    readings = TableReadingSerializer(many=True, default=(), help_text="How the files were read.")


class ReplacedPlanSerializer(StrictSerializer):
    version = plan_serializers.VersionSerializer()
    their_changes = plan_serializers.PlanDifferenceSerializer(
        allow_null=True, help_text="Since the file was exported. Null if the plan is not from an export."
    )


class CheckedPlanSerializer(StrictSerializer):
    findings = plan_serializers.FindingsSerializer()
    warnings = plan_serializers.SlipSerializer(many=True)
    difference = plan_serializers.PlanDifferenceSerializer(help_text="From the plan in force.")
    replaces = ReplacedPlanSerializer(
        allow_null=True, help_text="Someone else's plan in force, which this one was not made from."
    )


class PlanCheckSerializer(StrictSerializer):
    as_of = serializers.IntegerField()
    plans = CheckedPlanSerializer(many=True)
    notes = ProblemSerializer(many=True)
    readings = TableReadingSerializer(many=True, help_text="How the files were read.")


def _plans(request: ApiRequest) -> dict[PlanKey, Plan]:
    plans = {}
    for position, data in enumerate(request.validated_data["plans"]):
        if (key := (data["contract"], data["date"])) in plans:
            raise invalid(f"plans[{position}]", gettext("This contract and day are given twice."))
        plans[key] = plan_serializers.plan_from(data)
    return plans


@contextmanager
def _naming_fields(plans: dict[PlanKey, Plan]) -> Iterator[None]:
    """Gives each problem the path of its field. The checks treat a plan as a file, with a row a line."""

    def placed(problem: Problem) -> Problem:
        path, column = f"plans[{positions[problem.file]}]", problem.column
        if column in ("contract", "date"):
            path += f".{column}"
        elif line := previews.problem_line(problem):
            cell = f".kwh[{int(column) - 1}]" if column.isdigit() else column and f".{column}"
            path += f".lines[{line - 1}]{cell}"
        else:
            path += ".lines"
        return FieldProblem(problem.message, problem.params, column=path, value=problem.value)

    positions = {f"{contract} {day}": position for position, (contract, day) in enumerate(plans)}
    try:
        yield
    except Conflicting:
        raise
    except Refused as refused:
        raise Refused(placed(p) if p.file in positions else p for p in refused.problems) from refused


def _findings(preview: previews.Preview) -> dict[str, Any]:
    if preview.problems:
        with telling_questions(preview.readings):
            raise Refused(preview.problems)
    plans = [
        {
            "findings": checked,
            "warnings": [*checked.fit_warnings, *preview.anomalies[checked.key]],
            "difference": difference(checked.in_force, checked.plan),
            "replaces": preview.replacements[checked.key],
        }
        for checked in preview.checked
    ]
    return {"as_of": preview.as_of, "plans": plans, "notes": preview.notes, "readings": preview.readings}


def _submit(
    request: ApiRequest, submit: Callable[..., submissions.SubmissionResult], content: object
) -> dict[str, Any] | Unchanged:
    key = idempotency_key(request, content)
    result = submit(now=request.now, seen=request.validated_data.get("seen"), key=key)
    record = result.record
    common = {"recorded_as": record.number, "notes": result.notes}
    if result.change is None:
        empty = {"received_at": record.received_at, "sender": record.sender, "plans": [], "files": []}
        return Unchanged(empty | common)
    answer = vars(receipt(request, record.number or 0)) | common
    return Unchanged(answer) if result.is_repeat else answer


@api.post(
    "submissions/", "submissions", [STAFF], ReceiptSerializer, body=PlanSubmissionSerializer, **SUBMITTING
)
def submit(request: ApiRequest) -> dict[str, Any] | Unchanged:
    """Submit plans for any number of contracts and days: all of them, or none.

    They count from the moment that the request arrived. A mismatch is no reason to refuse one.
    """
    plans = _plans(request)
    content = [(key, plan.labels, plan.figures.tolist()) for key, plan in plans.items()]
    with _naming_fields(plans):
        return _submit(request, partial(submissions.submit_plans, request.user, plans), content)


@api.post(
    "submissions/check/", "submission-check", [STAFF], PlanCheckSerializer, body=PlansSerializer, writes=False
)
def check(request: ApiRequest) -> dict[str, Any]:
    """Run the real correction on plans, and store nothing.

    What a submission would refuse is refused here too.
    """
    with _naming_fields(plans := _plans(request)):
        return _findings(previews.preview_plans(request.user, plans, now=request.now))


@api.post(
    "submissions/files/",
    "submission-files",
    [STAFF],
    ReceiptSerializer,
    body=FileSubmissionSerializer,
    has_files=True,
    **SUBMITTING,
)
def submit_files(request: ApiRequest) -> dict[str, Any] | Unchanged:
    """Submit plans as CSV, Excel or OCCTO's XML, bare or zipped: all of them, or none.

    If an exported day has changed since, it is left out if unedited. If edited, it is refused without `seen`.
    """
    files = store_uploads(request.validated_data["files"])
    replies = sent_replies(request.validated_data, files, request.viewer.as_staff)
    content = [*(file.sha256 for file in files), *filter(None, (replies.given, replies.profile))]
    return _submit(request, partial(submissions.submit_files, request.user, files, replies=replies), content)


@api.post(
    "submissions/files/check/",
    "submission-files-check",
    [STAFF],
    PlanCheckSerializer,
    body=FilesSerializer,
    has_files=True,
    writes=False,
)
def check_files(request: ApiRequest) -> dict[str, Any]:
    """Run the real correction on files of plans, and submit nothing."""
    if request.validated_data["corrected_plans"]:
        raise Refused.because(gettext_noop("Only a clerk can load corrected plans."))
    files = store_uploads(request.validated_data["files"])
    replies = sent_replies(request.validated_data, files, request.viewer.as_staff)
    return _findings(previews.preview_files(request.user, files, now=request.now, replies=replies))


class PlanProfileSerializer(UploadSerializer, RepliesSerializer, NewProfileSerializer):
    party = fields.CodeField(default="", help_text="Its owner, if you are staff of several.")


@api.post(
    "submissions/files/profile/",
    "submission-files-profile",
    [STAFF],
    ProfileSerializer,
    body=PlanProfileSerializer,
    has_files=True,
    status=201,
)
def save_as_profile(request: ApiRequest) -> ListedProfile:
    """Save the answers to these files' questions as a profile for your party, and submit nothing."""
    files, actor = store_uploads(request.validated_data["files"]), request.viewer.as_staff
    replies = sent_replies(request.validated_data, files, actor)
    readings = previews.readings_of_files(request.user, files, now=request.now, replies=replies)
    return saved_profile(request, readings, actor)


@api.post(
    "submissions/drafts/",
    "submission-drafts",
    [STAFF],
    ReceiptSerializer,
    body=DraftSubmissionSerializer,
    **SUBMITTING,
)
def submit_drafts(request: ApiRequest) -> dict[str, Any] | Unchanged:
    """Submit drafts, exactly as they were at these stamps."""
    return _submit(
        request,
        partial(submissions.submit_drafts, request.user, request.validated_data["stamps"]),
        request.validated_data["stamps"],
    )


class ReceiptSummarySerializer(StrictSerializer):
    number = serializers.IntegerField()
    received_at = serializers.DateTimeField()
    sender = serializers.CharField()
    plan_count = serializers.IntegerField()
    first_date = fields.DayField()
    last_date = fields.DayField()


class ReceiptFilters(QuerySerializer):
    contract = fields.CodeField()
    date = fields.DayField(help_text="Of delivery.")


@api.get("submissions/", "submissions", [STAFF], Paged(ReceiptSummarySerializer), query=ReceiptFilters)
def receipts(request: ApiRequest) -> QuerySet[Any, Any]:
    """Receipts for your parties' plans, newest first."""
    return receipt_summaries(request.user, **request.validated_query)


@api.get("submissions/<int:number>/", "submission", [STAFF, CLERK], ReceiptSerializer)
def receipt(request: ApiRequest, number: int) -> Receipt:
    """A receipt, with those of its plans that you may see."""
    if (visible_part := find_receipt(request.user, number)) is None:
        raise Http404
    return visible_part
