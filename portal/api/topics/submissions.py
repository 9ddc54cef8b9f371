"""Checking and submitting plans, and their receipts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.db.models import Count, Max, Min, QuerySet
from django.http import Http404
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api import plan_shapes as shapes
from portal.api.common import Files, SourceFileShape, stored
from portal.api.errors import FieldProblem, ProblemShape, invalid
from portal.api.idempotency import request_key
from portal.api.routes import Call, Paged, Routes, Unchanged
from portal.pages.plans.receipts import described
from portal.web.guards import CLERK, STAFF
from portal.workflows.plans import submitting
from settlement.calc.plan_differences import difference
from settlement.calc.plans import Plan
from settlement.models import Change, PlanVersion, SourceFile
from settlement.models.changes import ChangeKind
from settlement.operations.outcomes import Outcome
from settlement.operations.plans import LINE_CLOSED
from settlement.problems import Problem, Refused
from settlement.queries.focus import FocusedMaster
from settlement.queries.plan_history import PlanKey, histories_of

api = Routes("submissions")
MOST_PLANS = 5000
SUBMITTING: dict[str, Any] = {"status": 201, "is_idempotent": True}


class NewPlan(f.Shape):
    """A whole day. A closed slot must carry the figures in force."""

    contract = f.Code()
    date = f.Day()
    lines = shapes.lines_field()


class Plans(f.Shape):
    plans = f.each(NewPlan, MOST_PLANS, allow_empty=False)


class Seen(f.Shape):
    seen = f.number(
        required=False, help_text="The `as_of` that you read. A plan that came since is not replaced."
    )


class PlanSubmission(Plans, Seen):
    pass


class FileSubmission(Files, Seen):
    pass


class DraftSubmission(Seen):
    stamps = f.many(f.Text(max_length=32), allow_empty=False, max_length=MOST_PLANS)


class Receipt(f.Shape):
    number = f.maybe(help_text="Null if every plan was in force already, so that nothing was stored.")
    received_at = f.Moment()
    sender = f.Text()
    plans = shapes.ReceivedVersion(many=True, help_text="Those that differed from the plan in force.")
    files = SourceFileShape(many=True)
    notes = ProblemShape(many=True, default=())


class CheckedPlan(f.Shape):
    findings = shapes.Findings()
    warnings = shapes.SlipShape(many=True)
    difference = shapes.PlanDifference(help_text="From the plan in force.")


class PlanCheck(f.Shape):
    as_of = f.Int()
    plans = CheckedPlan(many=True)
    notes = ProblemShape(many=True)


def _plans(call: Call) -> dict[PlanKey, Plan]:
    plans = {}
    for position, given in enumerate(call.given["plans"]):
        if (key := (given["contract"], given["date"])) in plans:
            raise invalid(f"plans[{position}]", gettext("This contract and day are given twice."))
        plans[key] = shapes.plan_from(given)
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


def _submit(call: Call, submit: Callable[..., Outcome], content: object) -> dict[str, Any] | Unchanged:
    key, is_repeat = request_key(call, content, Change.objects.all(), "request_key")
    outcome = submit(now=call.now, seen=call.given.get("seen"), request_key=key)
    if outcome.change is None:
        nothing = {"received_at": call.now, "sender": call.user.username, "plans": [], "files": []}
        return Unchanged(nothing | {"notes": outcome.notes})
    found = receipt(call, outcome.change.number or 0) | {"notes": outcome.notes}
    return Unchanged(found) if is_repeat else found


@api.post("submissions/", "submissions", [STAFF], Receipt, body=PlanSubmission, **SUBMITTING)
def submit(call: Call) -> dict[str, Any] | Unchanged:
    """Submit plans for any number of contracts and days: all of them, or none.

    They count from the moment that the request arrived. A mismatch is no reason to refuse one.
    """
    plans = _plans(call)
    content = [(key, plan.labels, plan.figures.tolist()) for key, plan in plans.items()]
    with _naming_fields(plans):
        return _submit(call, partial(submitting.submit_plans, call.user, plans), content)


@api.post("submissions/check/", "submission-check", [STAFF], PlanCheck, body=Plans, writes=False)
def check(call: Call) -> dict[str, Any]:
    """Run the real correction on plans, and store nothing.

    What a submission would refuse is refused here too.
    """
    with _naming_fields(plans := _plans(call)):
        return _findings(submitting.preview_plans(call.user, plans, now=call.now))


@api.post(
    "submissions/files/",
    "submission-files",
    [STAFF],
    Receipt,
    body=FileSubmission,
    has_files=True,
    **SUBMITTING,
)
def submit_files(call: Call) -> dict[str, Any] | Unchanged:
    """Submit plans as CSV, Excel or OCCTO's XML, bare or zipped: all of them, or none."""
    files = stored(call.given["files"])
    return _submit(call, partial(submitting.submit_files, call.user, files), [file.sha256 for file in files])


@api.post(
    "submissions/files/check/",
    "submission-files-check",
    [STAFF],
    PlanCheck,
    body=Files,
    has_files=True,
    writes=False,
)
def check_files(call: Call) -> dict[str, Any]:
    """Run the real correction on files of plans, and submit nothing."""
    return _findings(submitting.preview_files(call.user, stored(call.given["files"]), now=call.now))


@api.post("submissions/drafts/", "submission-drafts", [STAFF], Receipt, body=DraftSubmission, **SUBMITTING)
def submit_drafts(call: Call) -> dict[str, Any] | Unchanged:
    """Submit drafts, exactly as they were at these stamps."""
    return _submit(
        call, partial(submitting.submit_drafts, call.user, call.given["stamps"]), call.given["stamps"]
    )


class ReceiptSummary(f.Shape):
    number = f.Int(source="change__number")
    received_at = f.Moment(source="change__received_at")
    sender = f.Text(source="change__sender")
    plan_count = f.Int()
    first_date = f.Day()
    last_date = f.Day()


class ReceiptFilters(f.Query):
    contract = f.Code()
    date = f.Day(help_text="Of delivery.")


def _submitted(call: Call) -> QuerySet[PlanVersion]:
    return visible(call.user, PlanVersion).filter(change__kind=ChangeKind.SUBMISSION)


@api.get("submissions/", "submissions", [STAFF], Paged(ReceiptSummary), query=ReceiptFilters)
def receipts(call: Call) -> QuerySet[Any, Any]:
    """Receipts for your parties' plans, newest first."""
    own = _submitted(call).filter(call.viewer.held_by_staff(), **call.query)
    changes = own.values("change__number", "change__sender", "change__received_at")
    found = changes.annotate(plan_count=Count("pk"), first_date=Min("date"), last_date=Max("date"))
    return found.order_by("-change__number")


@api.get("submissions/<int:number>/", "submission", [STAFF, CLERK], Receipt)
def receipt(call: Call, number: int) -> dict[str, Any]:
    """A receipt, with those of its plans that you may see."""
    rows = list(_submitted(call).filter(change__number=number).values_list("contract", "date", "file_id"))
    if not rows:
        raise Http404
    histories = histories_of([row[:2] for row in rows])
    versions = [one for key in sorted(histories) for one in histories[key] if one.number == number]
    return {
        "number": number,
        "received_at": versions[0].received_at,
        "sender": versions[0].sender,
        "plans": described(FocusedMaster(number, {row[0] for row in rows}), versions),
        "files": SourceFile.objects.filter(pk__in={row[2] for row in rows}).order_by("pk"),
    }
