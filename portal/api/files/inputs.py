"""Each kind of input: its columns, its template, what is in force, and withdrawing one row."""

from collections.abc import Iterable
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase
from django.utils.translation import gettext
from rest_framework import serializers

from portal.api import fields
from portal.api.common import OutcomeSerializer, ReasonSerializer, check_period, format_query
from portal.api.errors import invalid
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.catalogue import CATALOGUE
from portal.queries.files.exports import EXPORTED, rows_in_force
from portal.queries.files.templates import template_rows
from portal.web.downloads import download
from portal.web.guards import CLERK, STAFF
from portal.workflows.files.imports import withdraw_row
from settlement.formats import cells
from settlement.formats.layouts import PLANS
from settlement.formats.reading.rows import read_cell
from settlement.formats.records import Layout
from settlement.formats.reports import exports
from settlement.outcomes import Outcome
from settlement.vocabulary import japan_date

api = Routes("imports")
SENDERS, MAX_DAYS = (STAFF, CLERK), 62


class InputKindSerializer(StrictSerializer):
    kind = serializers.CharField(source="name")
    title = fields.TranslatedField(source="label")
    columns = fields.list_of(serializers.CharField(), source="names")
    key_columns = fields.list_of(serializers.CharField(), source="key_names")
    has_slots = fields.DerivedField(
        serializers.BooleanField(), lambda layout: bool(layout.slots), help_text="Columns 1 to 48 follow."
    )
    can_export = fields.DerivedField(serializers.BooleanField(), lambda layout: layout.name in EXPORTED)


@api.get("inputs/", "inputs", SENDERS, Paged(InputKindSerializer))
def kinds(request: ApiRequest) -> list[Layout]:
    """The kinds of file that you can send."""
    return list(CATALOGUE.layouts) if request.viewer.areas else [PLANS]


def _layout(request: ApiRequest, kind: str, *, exported: bool = False) -> Layout:
    layout = next((layout for layout in kinds(request) if layout.name == kind), None)
    if layout is None or (exported and kind not in EXPORTED):
        raise Http404
    return layout


def _send(request: ApiRequest, name: str, layout: Layout, rows: Iterable[exports.Values]) -> HttpResponseBase:
    if request.validated_query["format"] == "csv":
        return download(f"{name}.csv", exports.as_csv(layout, rows, request.language))
    return download(f"{name}.xlsx", exports.as_workbook(layout, rows, request.language, request.now))


class OneDay(QuerySerializer):
    date = fields.DayField(help_text="By default, today.")


class Days(QuerySerializer):
    first_date = fields.DayField(help_text="By default, today. Master data comes whole.")
    last_date = fields.DayField(help_text="By default, the first.")


@api.get(
    "inputs/<slug:kind>/template/file/",
    "input-template",
    SENDERS,
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=OneDay),
)
def template(request: ApiRequest, kind: str) -> HttpResponseBase:
    """A template, filled in with your own codes."""
    layout, day = _layout(request, kind), request.validated_query.get("date", japan_date(request.now))
    return _send(request, f"{kind}-template", layout, template_rows(request.user, layout, day))


@api.get(
    "inputs/<slug:kind>/file/",
    "input-file",
    SENDERS,
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=Days),
)
def export(request: ApiRequest, kind: str) -> HttpResponseBase:
    """The rows in force, as a file that can be imported again."""
    layout, first = (
        _layout(request, kind, exported=True),
        request.validated_query.get("first_date", japan_date(request.now)),
    )
    check_period(first, last := request.validated_query.get("last_date", first), MAX_DAYS)
    name = f"{kind}-{first:%Y%m%d}-{last:%Y%m%d}" if layout.slots else kind
    return _send(request, name, layout, rows_in_force(request.user, layout, first, last))


class RowWithdrawalSerializer(ReasonSerializer):
    key = fields.dict_of(
        serializers.CharField(max_length=cells.TEXT_LENGTH), help_text="The row's cell in each key column."
    )


@api.post(
    "inputs/<slug:kind>/withdraw/", "input-withdraw", [CLERK], OutcomeSerializer, body=RowWithdrawalSerializer
)
def withdraw(request: ApiRequest, kind: str) -> Outcome:
    """Leave one plan, or one row of 48 figures, as if it had never been sent."""
    layout, key, row = _layout(request, kind, exported=True), request.validated_data["key"], list[Any]()
    if not layout.slots:
        raise Http404
    if set(key) != set(layout.key_names):
        raise invalid(
            "key", gettext("Give exactly these: %(names)s.") % {"names": ", ".join(layout.key_names)}
        )
    for column in (column for column in layout.columns if column.key):
        try:
            row.append(read_cell(column, key[column.name]))
        except cells.BadCell as bad:
            raise invalid(f"key.{column.name}", gettext(bad.message) % bad.params) from bad
    return withdraw_row(
        kind,
        tuple(row),
        actor=request.viewer.as_clerk,
        now=request.now,
        reason=request.validated_data["reason"],
    )
