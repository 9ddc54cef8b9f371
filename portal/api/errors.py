"""Every error has one shape: a list, each entry with a code, a message and the place that it is about."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from django.core.exceptions import RequestDataTooBig, TooManyFieldsSent, TooManyFilesSent
from django.http import Http404
from django.utils.translation import gettext
from rest_framework import exceptions, serializers
from rest_framework.response import Response
from rest_framework.views import exception_handler

from portal.api.serializers import MAX_ERRORS, StrictSerializer
from portal.queries.files.unclear import Unclear
from portal.queries.periods import InvalidPeriod
from portal.workflows.guards.stale import Stale
from settlement.problems import Conflicting, Problem, Refused, printable


class ErrorSerializer(StrictSerializer):
    code = serializers.CharField(
        help_text="Such as `required`, `invalid`, `refused`, `conflict`, `stale` or `not_found`."
    )
    message = serializers.CharField(help_text="In the language of Accept-Language. The wording may change.")
    field = serializers.CharField(
        required=False, help_text="Such as `plans[0].lines[2].kwh[19]`, counted from 0."
    )
    file = serializers.CharField(required=False)
    row = serializers.IntegerField(required=False, help_text="As a spreadsheet shows it.")
    column = serializers.CharField(required=False)
    value = serializers.CharField(required=False)


class ErrorsSerializer(StrictSerializer):
    errors = ErrorSerializer(many=True)  # type: ignore[assignment]
    readings = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        help_text="Where a file's open questions refuse the request: a `TableReading` for each table.",
    )


class ProblemSerializer(ErrorSerializer):
    """Something wrong with an input, or worth knowing about it."""

    is_doubt = serializers.BooleanField(
        required=False, help_text="True on a note that figures look like a wrong unit, or shifted by a slot."
    )

    def to_representation(self, instance: Problem) -> dict[str, Any]:
        return entry_of(instance) | ({"is_doubt": True} if instance.is_doubt else {})


class ConflictError(exceptions.APIException):
    status_code, default_code = 409, "conflict"


class FieldProblem(Problem):
    """A problem in JSON that was sent. Its column is the path to the field."""


def entry_of(problem: Problem, field: str = "") -> dict[str, Any]:
    place: dict[str, Any] = {"file": problem.file, "row": problem.row, "column": problem.column}
    if field := problem.column if isinstance(problem, FieldProblem) else field:
        place = {"field": field}
    known = {name: part for name, part in (place | {"value": problem.value}).items() if part}
    return {"code": "refused", "message": problem.cause, **known}


def invalid(field: str, message: str) -> exceptions.ValidationError:
    return exceptions.ValidationError({field: [message]}, code="invalid")


def _flattened(detail: Any, path: str = "") -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            step = f"[{name}]" if isinstance(name, int) else f".{name}" * (name != "non_field_errors")
            yield from _flattened(inner, path + step)
    elif isinstance(detail, list):
        for position, inner in enumerate(detail):
            yield from _flattened(inner, path if isinstance(inner, str) else f"{path}[{position}]")
    else:
        # Either may quote what was sent, which can be long, or not be text at all.
        entry = {"code": getattr(detail, "code", None) or "invalid", "message": printable(detail[:500])}
        yield entry | ({"field": printable(path.removeprefix(".")[:200])} if path else {})


def _questions_of(error: Refused) -> dict[str, Any]:
    from portal.api.readings import TableReadingSerializer  # It imports this module.

    if not isinstance(error, Unclear):
        return {}
    return {"readings": TableReadingSerializer(error.readings, many=True).data}


def answer(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, InvalidPeriod):
        error = invalid("last_date", str(error))
    if isinstance(error, Stale):
        entries = [{"code": "stale", "message": problem.cause} for problem in error.problems[:MAX_ERRORS]]
        return Response({"errors": entries}, status=409)
    if isinstance(error, Conflicting):
        error = ConflictError(str(error))
    if isinstance(error, Refused):
        sent = context["view"].field_names
        entries = [entry_of(p, p.column * (p.column in sent and not p.row)) for p in error.problems]
        return Response({"errors": entries} | _questions_of(error), status=422)
    if isinstance(error, RequestDataTooBig | TooManyFieldsSent | TooManyFilesSent):
        message = gettext("The request is too large. Send it in parts, or as a ZIP file.")
        return Response({"errors": [{"code": "too_large", "message": message}]}, status=413)
    if isinstance(error, Http404):
        # The same words for what does not exist as for what is someone else's.
        error = exceptions.NotFound(gettext("There is no such thing, or it is not yours to see."))
    if response := exception_handler(error, context):
        detail = getattr(error, "detail", response.data)
        response.data = {"errors": list(islice(_flattened(detail), MAX_ERRORS))}
    return response
