"""The OpenAPI schema, read off the operations' declarations, and the reference that is drawn from it."""

import inspect
import re
from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import translation
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from rest_framework import serializers

from portal.api.errors import ErrorsSerializer
from portal.api.routes import File, Operation, Paged, Paging
from portal.api.serializers import StrictSerializer
from portal.modes import is_offered
from portal.web.converters import Month
from portal.web.downloads import download
from settlement.vocabulary import Area

INTRODUCTION = """Everything that the portal's pages do, with the same permissions.

- Make a token under [API tokens](/tokens/), and send it as `Authorization: Bearer TOKEN`. On this page you \
can also try requests as the user who is signed in. They are real.
- Figures are whole numbers with their unit in their name: `_kwh`, `_wh`, `_yen`, or `_sen` for hundredths \
of a yen. Slots are counted from 1. A surplus is positive, and an amount is positive if the party pays.
- Messages are in Japanese, or in English with `Accept-Language: en`."""

PARTS: dict[str, dict[str, Any]] = {
    "int": {"type": "integer", "minimum": 0},
    "day": {"type": "string", "format": "date"},
    "month": {"type": "string", "pattern": f"^{Month.regex}$"},
    "area": {"type": "string", "enum": Area.values},
    "code": {"type": "string", "minLength": 1, "maxLength": 64},
    "slug": {"type": "string", "pattern": "^[-a-zA-Z0-9_]+$"},
}
# Generated clients take a download's first type that they know. They drop a PDF, and decode a CSV as text.
ANY_BYTES = "application/octet-stream"
KEY = OpenApiParameter(
    "Idempotency-Key",
    str,
    OpenApiParameter.HEADER,
    description="Any text of your own. Sending the same again with it does nothing twice.",
)


@cache
def _page_of(serializer: type[StrictSerializer]) -> type[StrictSerializer]:
    links = {name: serializers.CharField(allow_null=True) for name in ("next", "previous")}
    return type(
        f"{serializer.__name__}Page",
        (StrictSerializer,),
        {"count": serializers.IntegerField(), **links, "results": serializer(many=True)},
    )


class Schema(AutoSchema):
    view: Any

    @property
    def operation(self) -> Operation:
        operation: Operation = self.view.operations[self.method]
        return operation

    def _text(self) -> tuple[str, str]:
        summary, _, rest = (inspect.getdoc(self.operation.work) or "").partition("\n")
        return summary, rest.strip()

    def get_operation_id(self) -> str:
        return f"{self.method.lower()}_{self.view.route_name.replace('-', '_')}"

    def get_tags(self) -> list[str]:
        return [self.view.tag]

    def get_summary(self) -> str:
        return self._text()[0]

    def get_description(self) -> str:  # type: ignore[override]
        others = " Anybody, without a token, once the operator has opened it." * self.operation.is_public
        return f"{self._text()[1]}\n\nRoles: {', '.join(sorted(self.operation.roles))}.{others}".strip()

    def get_auth(self) -> list[Any]:
        return [{"token": []}, *[{}] * self.operation.is_public]

    def get_override_parameters(self) -> list[Any]:
        operation = self.operation
        parts = [
            OpenApiParameter("id" if name == "pk" else name, PARTS[kind], OpenApiParameter.PATH)
            for kind, name in re.findall(r"<(\w+):(\w+)>", self.view.route)
        ]
        paging = [Paging] * isinstance(operation.returns, Paged)
        query = [operation.query] * bool(operation.query().fields)
        return [*parts, *query, *paging, *[KEY] * operation.takes_key]

    def get_request_serializer(self) -> Any:
        return self.operation.body

    def get_response_serializers(self) -> Any:
        operation, answers = self.operation, dict[Any, Any]()
        match operation.returns:
            case None:
                answers[204] = OpenApiResponse(None, "Done.")
            case File() as suffixes:
                kinds = (
                    download(f"a.{suffix}", b"")["Content-Type"].partition(";")[0] for suffix in suffixes
                )
                answers[200, ANY_BYTES, *(kinds if suffixes else ["*/*"])] = OpenApiResponse(
                    OpenApiTypes.BINARY, "The file. Its Content-Type is that of its format."
                )
            case Paged(serializer):
                answers[200] = OpenApiResponse(_page_of(serializer), "One page.")
            case serializer:
                told = {200: "Done.", 201: "Created.", 202: "Queued as a job."}[operation.status]
                answers[operation.status] = OpenApiResponse(serializer, told)
                if operation.is_idempotent and operation.status == 201:
                    answers[200] = OpenApiResponse(serializer, "There was nothing new to store.")
        return answers | {"4XX": OpenApiResponse(ErrorsSerializer, "Nothing was done.")}

    def _get_serializer_field_meta(self, field: Any, direction: Any) -> dict[str, Any]:
        meta: dict[str, Any] = super()._get_serializer_field_meta(field, direction)  # type: ignore[no-untyped-call]
        if meta.get("default") == "" and not getattr(field, "allow_blank", False):
            del meta["default"]  # It stands for "not given". A client that sent it would be refused.
        return meta

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # A page is an object.

    def get_serializer_name(self, serializer: Any, direction: Any) -> str:
        return type(serializer).__name__.replace("Serializer", "")


@cache
def openapi() -> dict[str, Any]:
    with translation.override("en"):
        schema: dict[str, Any] = SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]
    schema["info"]["description"] = INTRODUCTION
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    return schema


@login_not_required
@require_safe
def schema_file(request: HttpRequest) -> HttpResponse:
    """Serves the operations that the portal's mode has."""
    paths = {
        path: methods
        for path, methods in openapi()["paths"].items()
        if is_offered(
            "api:" + next(iter(methods.values()))["operationId"].partition("_")[2].replace("_", "-")
        )
    }
    return JsonResponse(openapi() | {"paths": paths})


@login_not_required
@require_safe
def reference(request: HttpRequest) -> HttpResponse:
    return render(request, "api/docs.html")
