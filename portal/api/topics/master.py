"""Master data and the calendar: the same routes for each table, with its file's columns as the fields."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext

from portal.access import visible
from portal.api import fields as f
from portal.api.errors import ConflictError
from portal.api.routes import Call, Paged, Routes
from portal.web.guards import CLERK
from portal.workflows.catalogue import CATALOGUE
from portal.workflows.master import commit_edit, editing, row_of
from settlement.formats import cells
from settlement.formats.records import REQUIRED, Column
from settlement.models import MasterRow
from settlement.models.changes import ChangeKind

api = Routes("master")


def _shape(model: type[MasterRow]) -> type[f.Shape]:
    body = {
        "__doc__": "One version of a row. `since` and `until` are the changes that began and ended it.",
        "Meta": f.columns(model, f"id {' '.join(model.layout.names)} since until"),
        "since": f.Int(),
        "until": f.maybe(),
    }
    return type(f"{model.__name__}Row", (f.Row,), body)


def _field(model: type[MasterRow], column: Column, **options: Any) -> Any:
    """Only the JSON type is checked here. The value is then read as a file's cell is."""
    stored: Any = model._meta.get_field(column.name)
    if stored.choices:
        return f.choice([value for value, _ in stored.choices], **options)
    if "Integer" in stored.get_internal_type():
        return f.number(**options)
    if stored.get_internal_type() == "DateField":
        return f.AnyDay(**options)
    return f.Code(**options) if column.read is cells.code else f.Text(max_length=cells.TEXT_LENGTH, **options)


def _body(model: type[MasterRow]) -> type[f.Shape]:
    fields = {}
    for column in model.layout.columns:
        empty = {"allow_blank": True} if column.blank == "" else {"allow_null": True}
        fields[column.name] = _field(
            model, column, **({} if column.blank is REQUIRED else {"required": False, **empty})
        )
    return type(f"{model.__name__}Row", (f.Shape,), fields)


def _filters(model: type[MasterRow]) -> type[f.Query]:
    chosen = (c for c in model.layout.columns if c.read is cells.code or isinstance(c.read, cells.Choice))
    fields = {column.name: _field(model, column) for column in chosen}
    history = f.Flag(default=False, help_text="Also the versions that have ended.")
    return type("Filters", (f.Query,), fields | {"with_history": history})


def _in_force(row: MasterRow) -> QuerySet[MasterRow]:
    return type(row).in_force().filter(**dict(zip(row.layout.key_names, row.key, strict=True)))


def _save(call: Call, model: type[MasterRow], old: MasterRow | None = None) -> MasterRow:
    row = row_of(model, call.given)
    if not (old and old.key == row.key) and _in_force(row).exists():
        raise ConflictError(gettext("A row with this key exists already. Edit that one instead."))
    commit_edit(editing(save=row, withdraw=[old] if old else [], actor=call.viewer.as_clerk, now=call.now))
    return _in_force(row).get()


def _add_routes(model: type[MasterRow]) -> None:
    table, shape, body = model.layout.name.replace("_", "-"), _shape(model), _body(model)
    listed = (f"master/{table}/", f"master-{table}", [CLERK])
    single = (f"master/{table}/<int:pk>/", f"master-{table}-row", [CLERK])

    @api.get(*listed, Paged(shape), query=_filters(model))
    def rows(call: Call) -> QuerySet[MasterRow]:
        """The rows in force."""
        ended = {} if call.query.pop("with_history") else {"until": None}
        return visible(call.user, model).filter(**call.query, **ended).order_by(*model.layout.key_names, "pk")

    @api.post(*listed, shape, body=body, status=201)
    def add(call: Call) -> MasterRow:
        """Add a row, with the same checks as an import."""
        return _save(call, model)

    @api.get(*single, shape)
    def row(call: Call, pk: int) -> MasterRow:
        """One version of a row."""
        return get_object_or_404(visible(call.user, model), pk=pk)

    def current(call: Call, pk: int) -> MasterRow:
        if (found := row(call, pk)).until is not None:
            raise ConflictError(gettext("This version has been replaced or withdrawn. Read the row again."))
        return found

    @api.on("PUT", *single, shape, body=body)
    def replace(call: Call, pk: int) -> MasterRow:
        """Replace a row. The new version has a new id."""
        return _save(call, model, current(call, pk))

    @api.on("DELETE", *single, None)
    def withdraw(call: Call, pk: int) -> None:
        """Withdraw a row that should never have been there. To end one, give it a last day instead."""
        edit = editing(withdraw=[current(call, pk)], actor=call.viewer.as_clerk, now=call.now)
        commit_edit(edit, kind=ChangeKind.WITHDRAWAL)


for _model in CATALOGUE.master_models:
    _add_routes(_model)
