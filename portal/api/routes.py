"""Declaring operations. One declaration gives the URL, the roles, the checks on the input and the schema."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, TypeVar, cast

from django.conf import settings
from django.db.models import QuerySet
from django.http import Http404, HttpRequest
from django.http.response import HttpResponseBase
from django.urls import URLPattern, path
from django.utils import translation
from django.utils.translation.trans_real import parse_accept_lang_header
from rest_framework.exceptions import Throttled
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request as RestRequest
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from portal.access import viewer_of
from portal.api import fields
from portal.api.errors import invalid
from portal.api.parsing import StrictJSONParser
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.web.arrival import received_at
from portal.web.guards import Request
from portal.web.repeats import digest_of, earlier_answer
from portal.web.visitors import TooBusyError, serving_visitor
from portal.workflows.guards import twice
from settlement.calc.arrays import SLOTS

Work = TypeVar("Work", bound=Callable[..., Any])


class ApiRequest(Request):
    """Django's request, with the viewer and the validated query and body."""

    validated_query: dict[str, Any]
    validated_data: dict[str, Any]  # The body.
    now: datetime  # When it arrived.
    language: str
    only_reads: bool  # True also of a POST that only checks, which the audit trail records as a reading.


class Paged(NamedTuple):
    """As `returns`: the function gives all the rows, or a `Listing` of them, and one page is sent."""

    serializer: type[StrictSerializer]


class File(tuple[str, ...]):
    """As `returns`: the function gives a download, with one of these suffixes."""

    def __new__(cls, *suffixes: str) -> "File":
        return super().__new__(cls, suffixes)


class Listing(NamedTuple):
    rows: Sequence[Any] | QuerySet[Any, Any]
    complete: Callable[[list[Any]], Iterable[Any]] = list  # Reads whatever else the page's rows need.


class Unchanged(NamedTuple):
    """The answer to a request that had nothing to create: 200 in place of 201."""

    answer: Any


class Paging(QuerySerializer):
    page = fields.bounded_integer(1, 10**9, default=1)
    page_size = fields.bounded_integer(1, 1000, default=100)


@dataclass(frozen=True)
class Operation:
    work: Callable[..., Any]
    roles: Collection[str]
    returns: type[StrictSerializer] | Paged | File | None
    writes: bool  # A token that may only read is refused.
    query: type[QuerySerializer] = QuerySerializer
    body: type[StrictSerializer] | None = None
    has_files: bool = False
    is_idempotent: bool = False  # It stores its Idempotency-Key itself, with the change that it makes.
    status: int = 200
    is_public: bool = False  # The operator can open it to anybody. Its request then has no viewer.

    @property
    def takes_key(self) -> bool:
        """Whether it writes or queues a job, which an Idempotency-Key keeps from happening twice."""
        return self.writes or self.status == 202


def _validated(serializer: type[StrictSerializer], data: Any) -> dict[str, Any]:
    bound = serializer(data=data)
    bound.is_valid(raise_exception=True)
    return dict(bound.validated_data)


def _language(request: HttpRequest) -> str:
    asked = (
        code[:2] for code, _weight in parse_accept_lang_header(request.headers.get("Accept-Language", ""))
    )
    usual = translation.get_language() or settings.LANGUAGE_CODE
    return next((code for code in asked if code in dict(settings.LANGUAGES)), usual)


def _page(request: ApiRequest, result: Any, *, page: int, page_size: int) -> dict[str, Any]:
    rows, complete = result if isinstance(result, Listing) else Listing(result)
    count, start = rows.count() if isinstance(rows, QuerySet) else len(rows), (page - 1) * page_size
    address = request.build_absolute_uri()
    return {
        "count": count,
        "next": replace_query_param(address, "page", page + 1) if start + page_size < count else None,
        "previous": replace_query_param(address, "page", page - 1) if page > 1 else None,
        "results": complete(list(rows[start : start + page_size])),
    }


class Endpoint(APIView):
    operations: Mapping[str, Operation]  # By method.
    route: str
    route_name: str
    tag: str
    metadata_class = None
    claimed_digest = ""  # Of a request with an Idempotency-Key that was not seen before.

    @property
    def operation(self) -> Operation:
        return self.operations[self.request.method or ""]

    @property
    def field_names(self) -> Collection[str]:
        return self.operation.body().fields.keys() if self.operation.body else ()

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        with translation.override(language := _language(request)):
            try:
                response = super().dispatch(request, *args, **kwargs)
            except Exception:
                if self.claimed_digest:
                    twice.fail(self.claimed_digest)
                raise
        if self.claimed_digest and response.status_code >= 400:
            twice.release(self.claimed_digest)
        elif self.claimed_digest:
            content = json.loads(json.dumps(cast(Response, response).data, cls=JSONEncoder))
            twice.keep(self.claimed_digest, response.status_code, content)
        response.headers["Content-Language"] = language
        return response

    def _body(self, rest_request: RestRequest) -> Any:
        """Returns the parsed body.

        A program may post a form to an action that needs no body, or anything that names none of its fields.
        """
        declared, request = self.operation.body().fields if self.operation.body else {}, rest_request._request
        is_bare = "if_version" in declared and set(declared) <= {"if_version", "reason"}
        if not is_bare or any(field.required for field in declared.values()):
            return rest_request.data if self.operation.body else {}
        is_json = "json" in rest_request.content_type
        sent = ascii(request.body if is_json else list(request.POST))
        if "version" not in sent and "reason" not in sent:
            return {}
        return rest_request.data if is_json else request.POST.dict()

    def run(self, rest_request: RestRequest, **parts: Any) -> HttpResponseBase:
        if rest_request.user.is_authenticated:
            return self._answer(rest_request, **parts)
        try:
            with serving_visitor(rest_request._request):
                return self._answer(rest_request, **parts)
        except TooBusyError as busy:
            raise Throttled(busy.seconds) from busy

    def _answer(self, rest_request: RestRequest, **parts: Any) -> HttpResponseBase:
        operation, request, paging = self.operation, cast(ApiRequest, rest_request._request), {}
        is_too_large = any(isinstance(part, int) and part > fields.MAX_INTEGER for part in parts.values())
        if is_too_large or not 1 <= parts.get("slot", 1) <= SLOTS:
            raise Http404
        if repeated := [name for name, values in request.GET.lists() if len(values) > 1]:
            raise invalid(
                repeated[0], translation.gettext('"%(name)s" is given twice.') % {"name": repeated[0]}
            )
        asked = request.GET.dict()
        if isinstance(operation.returns, Paged):
            paging = _validated(
                Paging, {name: asked.pop(name) for name in ("page", "page_size") if name in asked}
            )
        # The body is read before the time is taken, in case it is still arriving.
        body = self._body(rest_request)
        request.now = received_at(request)
        if not operation.is_public:
            request.viewer = viewer_of(request.user)
        request.language = _language(request)
        request.only_reads = not operation.writes
        request.validated_query = _validated(operation.query, asked)
        request.validated_data = _validated(operation.body or StrictSerializer, body)
        key = request.headers.get("Idempotency-Key")
        if key and operation.takes_key and not operation.is_idempotent:
            digest = digest_of(request, key, body)
            if earlier := earlier_answer(request, digest):
                return Response(earlier.content, earlier.status, headers={"Idempotent-Replayed": "true"})
            self.claimed_digest = digest
        result = operation.work(request, **parts)
        match operation.returns:
            case None:
                return Response(status=204)
            case File():
                return cast(HttpResponseBase, result)
            case Paged(serializer):
                page = _page(request, result, **paging)
                return Response(page | {"results": serializer(page["results"], many=True).data})
            case serializer if isinstance(result, Unchanged):
                return Response(serializer(result.answer).data)
            case serializer:
                return Response(serializer(result).data, status=operation.status)


class Routes:
    """Collects a module's operations. A function's docstring becomes its text in the API reference."""

    def __init__(self, tag: str) -> None:
        self.tag = tag
        self._routes: dict[tuple[str, str], dict[str, Operation]] = {}

    def on(
        self,
        method: str,
        route: str,
        name: str,
        roles: Collection[str],
        returns: type[StrictSerializer] | Paged | File | None,
        **options: Any,
    ) -> Callable[[Work], Work]:
        def add(work: Work) -> Work:
            options.setdefault("writes", method != "GET")
            operation = Operation(work, frozenset(roles), returns, **options)
            self._routes.setdefault((route, name), {})[method] = operation
            return work

        return add

    def get(self, *declaration: Any, **options: Any) -> Callable[[Work], Work]:
        return self.on("GET", *declaration, **options)

    def post(self, *declaration: Any, **options: Any) -> Callable[[Work], Work]:
        return self.on("POST", *declaration, **options)

    def urlpatterns(self) -> list[URLPattern]:
        patterns = []
        for (route, name), operations in self._routes.items():
            methods = [method.lower() for method in operations]
            about = {"operations": operations, "route": route, "route_name": name, "tag": self.tag}
            parser = (
                MultiPartParser if any(one.has_files for one in operations.values()) else StrictJSONParser
            )
            handlers = {
                "parser_classes": [parser],
                "http_method_names": methods,
                **dict.fromkeys(methods, Endpoint.run),
            }
            view = cast(type[Endpoint], type(name, (Endpoint,), about | handlers)).as_view()
            # `portal.web.guards.allow` marks a page with its roles in the same way.
            view.__dict__["roles"] = frozenset(role for one in operations.values() for role in one.roles)
            patterns.append(path(route, view, name=name))
        return patterns
