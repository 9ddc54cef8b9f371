"""Checking and submitting plans, and their receipts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db.models import Count, Max, Min, QuerySet
from django.http import Http404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.common import FilesSerializer, SourceFileSerializer, stored
from portal.api.errors import FieldProblem, ProblemSerializer, invalid
from portal.api.idempotency import request_key
from portal.api.plans import serializers as plan_serializers
from portal.api.routes import ApiRequest, Paged, Routes, Unchanged
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.pages.plans.receipts import described
from portal.web.guards import CLERK, STAFF
from portal.workflows.plans import submitting
from settlement.calc.plan_differences import difference
from settlement.calc.plans import Plan
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.changes import ChangeKind
from settlement.operations.plans import LINE_CLOSED
from settlement.outcomes import Outcome
from settlement.problems import Problem, Refused
from settlement.queries.partial_master import PartialMaster
from settlement.queries.plan_history import PlanKey, histories_of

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


class FileSubmissionSerializer(FilesSerializer, SeenSerializer):
    pass


class DraftSubmissionSerializer(SeenSerializer):
    stamps = fields.list_of(serializers.CharField(max_length=32), allow_empty=False, max_length=MAX_PLANS)


class ReceiptSerializer(StrictSerializer):
    number = fields.nullable_integer(
        help_text="Null if every plan was in force already, so that nothing was stored."
    )
    received_at = serializers.DateTimeField()
    sender = serializers.CharField()
    plans = plan_serializers.ReceivedVersionSerializer(
        many=True, help_text="Those that differed from the plan in force."
    )
    files = SourceFileSerializer(many=True)
    notes = ProblemSerializer(many=True, default=())


class CheckedPlanSerializer(StrictSerializer):
    findings = plan_serializers.FindingsSerializer()
    warnings = plan_serializers.SlipSerializer(many=True)
    difference = plan_serializers.PlanDifferenceSerializer(help_text="From the plan in force.")


class PlanCheckSerializer(StrictSerializer):
    as_of = serializers.IntegerField()
    plans = CheckedPlanSerializer(many=True)
    notes = ProblemSerializer(many=True)


def _plans(request: ApiRequest) -> dict[PlanKey, Plan]:
    plans = {}
    for position, given in enumerate(request.validated_data["plans"]):
        if (key := (given["contract"], given["date"])) in plans:
            raise invalid(f"plans[{position}]", gettext("This contract and day are given twice."))
        plans[key] = plan_serializers.plan_from(given)
    return plans


@contextmanager
def _naming_fields(plans: dict[PlanKey, Plan]) -> Iterator[None]:
    """The checks take each plan for a file of its own, with a row for each line."""

    def placed(problem: Problem) -> Problem:
        path, column = f"plans[{positions[problem.file]}]", problem.column
        if column in ("contract", "date"):
            path += f".{column}"
        elif problem.row and problem.message != LINE_CLOSED:
            cell = f".kwh[{int(column) - 1}]" if column.isdigit() else column and f".{column}"
            path += f".lines[{problem.row - 1}]{cell}"
        else:
            path += ".lines"
        return FieldProblem(problem.message, problem.params, column=path, value=problem.value)

    positions = {f"{contract} {day}": position for position, (contract, day) in enumerate(plans)}
    try:
        yield
    except Refused as refused:
        raise Refused(placed(p) if p.file in positions else p for p in refused.problems) from refused


def _findings(preview: submitting.Preview) -> dict[str, Any]:
    if preview.problems:
        raise Refused(preview.problems)
    plans = [
        {
            "findings": checked,
            "warnings": preview.slips[checked.code, checked.date],
            "difference": difference(checked.in_force, checked.plan),
        }
        for checked in preview.checked
    ]
    return {"as_of": preview.as_of, "plans": plans, "notes": preview.notes}


def _submit(
    request: ApiRequest, submit: Callable[..., Outcome], content: object
) -> dict[str, Any] | Unchanged:
    key, is_repeat = request_key(request, content, Change.objects.all(), "request_key")
    outcome = submit(now=request.now, seen=request.validated_data.get("seen"), request_key=key)
    if outcome.change is None:
        nothing = {"received_at": request.now, "sender": request.user.username, "plans": [], "files": []}
        return Unchanged(nothing | {"notes": outcome.notes})
    found = receipt(request, outcome.change.number or 0) | {"notes": outcome.notes}
    return Unchanged(found) if is_repeat else found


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
        return _submit(request, partial(submitting.submit_plans, request.user, plans), content)


@api.post(
    "submissions/check/", "submission-check", [STAFF], PlanCheckSerializer, body=PlansSerializer, writes=False
)
def check(request: ApiRequest) -> dict[str, Any]:
    """Run the real correction on plans, and store nothing.

    What a submission would refuse is refused here too.
    """
    with _naming_fields(plans := _plans(request)):
        return _findings(submitting.preview_plans(request.user, plans, now=request.now))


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
    """Submit plans as CSV, Excel or OCCTO's XML, bare or zipped: all of them, or none."""
    files = stored(request.validated_data["files"])
    return _submit(
        request, partial(submitting.submit_files, request.user, files), [file.sha256 for file in files]
    )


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
    return _findings(
        submitting.preview_files(request.user, stored(request.validated_data["files"]), now=request.now)
    )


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
        partial(submitting.submit_drafts, request.user, request.validated_data["stamps"]),
        request.validated_data["stamps"],
    )


class ReceiptSummarySerializer(StrictSerializer):
    number = serializers.IntegerField(source="change__number")
    received_at = serializers.DateTimeField(source="change__received_at")
    sender = serializers.CharField(source="change__sender")
    plan_count = serializers.IntegerField()
    first_date = fields.DayField()
    last_date = fields.DayField()


class ReceiptFilters(QuerySerializer):
    contract = fields.CodeField()
    date = fields.DayField(help_text="Of delivery.")


def _submitted(request: ApiRequest) -> QuerySet[PlanVersion]:
    return visible(request.user, PlanVersion).filter(change__kind=ChangeKind.SUBMISSION)


@api.get("submissions/", "submissions", [STAFF], Paged(ReceiptSummarySerializer), query=ReceiptFilters)
def receipts(request: ApiRequest) -> QuerySet[Any, Any]:
    """Receipts for your parties' plans, newest first."""
    own = _submitted(request).filter(request.viewer.held_by_staff(), **request.validated_query)
    changes = own.values("change__number", "change__sender", "change__received_at")
    found = changes.annotate(plan_count=Count("pk"), first_date=Min("date"), last_date=Max("date"))
    return found.order_by("-change__number")


@api.get("submissions/<int:number>/", "submission", [STAFF, CLERK], ReceiptSerializer)
def receipt(request: ApiRequest, number: int) -> dict[str, Any]:
    """A receipt, with those of its plans that you may see."""
    rows = list(_submitted(request).filter(change__number=number).values_list("contract", "date", "file_id"))
    if not rows:
        raise Http404
    histories = histories_of([row[:2] for row in rows])
    versions = [one for key in sorted(histories) for one in histories[key] if one.number == number]
    return {
        "number": number,
        "received_at": versions[0].received_at,
        "sender": versions[0].sender,
        "plans": described(PartialMaster(number, {row[0] for row in rows}), versions),
        "files": SourceFile.objects.filter(pk__in={row[2] for row in rows}).order_by("pk"),
    }
