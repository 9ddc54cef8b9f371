"""Master data and the calendar: the same routes for each table, with its file's columns as the fields."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access import visible
from portal.api import fields
from portal.api.dependants import ConfirmationSerializer
from portal.api.errors import ProblemSerializer, invalid
from portal.api.routes import ApiRequest, Paged, Routes
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.catalogue import CATALOGUE
from portal.queries.dependants import Confirmation
from portal.queries.master.tables import key_order
from portal.queries.master.versions import shown_version
from portal.web.guards import CLERK
from portal.workflows.master.editing import check_row, check_withdrawal, save_row, withdraw_rows
from settlement.formats import cells
from settlement.formats.records import REQUIRED, Column
from settlement.models import MasterRow

api = Routes("master")
TABLES = {model.layout.name.replace("_", "-"): model for model in CATALOGUE.master_models}


def _row_serializer(model: type[MasterRow]) -> type[StrictSerializer]:
    body = {
        "__doc__": "One version of a row. `since` and `until` are the changes that began and ended it.",
        "Meta": columns(model, f"id {' '.join(model.layout.names)} since until"),
        "since": serializers.IntegerField(),
        "until": fields.nullable_integer(),
        "version": fields.version(shown_version),
        "notes": ProblemSerializer(many=True, default=(), help_text="Of a write: what rests on the row."),
    }
    return type(f"{model.__name__}Row", (RowSerializer,), body)


def _field(model: type[MasterRow], column: Column, **options: Any) -> Any:
    """Returns a column's field, which checks only the JSON type. The workflow reads the value as a cell."""
    stored: Any = model._meta.get_field(column.name)
    if stored.choices:
        return fields.choice([value for value, _ in stored.choices], **options)
    if "Integer" in stored.get_internal_type():
        return fields.bounded_integer(**options)
    if stored.get_internal_type() == "DateField":
        return fields.AnyDateField(**options)
    return (
        fields.CodeField(**options)
        if column.read is cells.code
        else serializers.CharField(max_length=cells.TEXT_LENGTH, **options)
    )


def _body(model: type[MasterRow]) -> type[StrictSerializer]:
    declared = {}
    for column in model.layout.columns:
        empty = {"allow_blank": True} if column.blank == "" else {"allow_null": True}
        declared[column.name] = _field(
            model, column, **({} if column.blank is REQUIRED else {"required": False, **empty})
        )
    return type(f"{model.__name__}Row", (StrictSerializer,), declared | {"if_version": fields.if_version()})


def _filters(model: type[MasterRow]) -> type[QuerySerializer]:
    chosen = (c for c in model.layout.columns if c.read is cells.code or isinstance(c.read, cells.Choice))
    declared = {column.name: _field(model, column) for column in chosen}
    history = serializers.BooleanField(default=False, help_text="Also the versions that have ended.")
    return type("Filters", (QuerySerializer,), declared | {"with_history": history})


def _save(request: ApiRequest, model: type[MasterRow], old: MasterRow | None = None) -> MasterRow:
    values, actor = request.validated_data, request.viewer.as_clerk
    row, outcome = save_row(
        model, values, old=old, actor=actor, now=request.now, version=values["if_version"]
    )
    vars(row)["notes"] = outcome.notes
    return row


class RowVersion(QuerySerializer):
    if_version = fields.if_version()


def _add_routes(table: str, model: type[MasterRow]) -> None:
    serializer, body = _row_serializer(model), _body(model)
    listed = (f"master/{table}/", f"master-{table}", [CLERK])
    single = (f"master/{table}/<int:pk>/", f"master-{table}-row", [CLERK])

    @api.get(*listed, Paged(serializer), query=_filters(model))
    def rows(request: ApiRequest) -> QuerySet[MasterRow]:
        """The rows in force."""
        ended = {} if request.validated_query.pop("with_history") else {"until": None}
        return (
            visible(request.user, model)
            .filter(**request.validated_query, **ended)
            .order_by(*key_order(model), "pk")
        )

    @api.post(*listed, serializer, body=body, status=201)
    def add(request: ApiRequest) -> MasterRow:
        """Add a row, with the same checks as an import."""
        return _save(request, model)

    @api.get(*single, serializer)
    def row(request: ApiRequest, pk: int) -> MasterRow:
        """One version of a row."""
        return get_object_or_404(visible(request.user, model), pk=pk)

    @api.on("PUT", *single, serializer, body=body)
    def replace(request: ApiRequest, pk: int) -> MasterRow:
        """Replace a row. The new version has a new id."""
        return _save(request, model, row(request, pk))

    @api.on("DELETE", *single, None, query=RowVersion)
    def withdraw(request: ApiRequest, pk: int) -> None:
        """Withdraw a row that should never have been there. To end one, give it a last day instead."""
        version = request.validated_query["if_version"]
        withdraw_rows([row(request, pk)], actor=request.viewer.as_clerk, now=request.now, version=version)


for _table, _model in TABLES.items():
    _add_routes(_table, _model)


class MasterWriteSerializer(StrictSerializer):
    table = fields.choice(TABLES, help_text="As in /master/.")
    id = fields.bounded_integer(default=None, allow_null=True, help_text="The row to replace or withdraw.")
    row = serializers.JSONField(default=None, allow_null=True, help_text="As for adding or replacing one.")


@api.post(
    "master/dependants/",
    "master-dependants",
    [CLERK],
    ConfirmationSerializer,
    body=MasterWriteSerializer,
    writes=False,
)
def dependants(request: ApiRequest) -> Confirmation:
    """What rests on a row, and what a write would do to that. It stores nothing.

    Give `row` to ask about adding it, `id` about withdrawing that row, and both about replacing it.
    """
    asked, actor = request.validated_data, request.viewer.as_clerk
    model = TABLES[asked["table"]]
    old = None if asked["id"] is None else get_object_or_404(visible(request.user, model), pk=asked["id"])
    if old and asked["row"] is None:
        return check_withdrawal([old], actor=actor, now=request.now)
    if not isinstance(asked["row"], dict):
        raise invalid("row", gettext("Give the row as an object, or its id."))
    if not (given := _body(model)(data=asked["row"])).is_valid():
        raise serializers.ValidationError({"row": given.errors})
    return check_row(model, given.validated_data, old=old, actor=actor, now=request.now)
