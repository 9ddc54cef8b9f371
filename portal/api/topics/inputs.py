"""Each kind of input: its columns, its template, what is in force, and withdrawing one row."""

from collections.abc import Iterable
from typing import Any

from django.http import Http404
from django.http.response import HttpResponseBase
from django.utils.translation import gettext

from portal.api import fields as f
from portal.api.common import OutcomeShape, Reason, check_period, format_query
from portal.api.errors import invalid
from portal.api.routes import Call, File, Paged, Routes
from portal.web.downloads import download
from portal.web.guards import CLERK, STAFF
from portal.workflows.catalogue import CATALOGUE
from portal.workflows.files.exports import EXPORTED, rows_in_force
from portal.workflows.files.templates import template_rows
from portal.workflows.imports import withdraw_row
from settlement.formats import cells, exports
from settlement.formats.layouts import PLANS
from settlement.formats.records import Layout
from settlement.formats.rows import read_cell
from settlement.operations.outcomes import Outcome
from settlement.vocabulary import japan_date

api = Routes("imports")
SENDERS, MOST_DAYS = (STAFF, CLERK), 62


class InputKind(f.Shape):
    kind = f.Text(source="name")
    title = f.Translated(source="label")
    columns = f.many(f.Text(), source="names")
    key_columns = f.many(f.Text(), source="key_names")
    has_slots = f.Derived(f.Flag(), lambda layout: bool(layout.slots), help_text="Columns 1 to 48 follow.")
    can_export = f.Derived(f.Flag(), lambda layout: layout.name in EXPORTED)


@api.get("inputs/", "inputs", SENDERS, Paged(InputKind))
def kinds(call: Call) -> list[Layout]:
    """The kinds of file that you can send."""
    return list(CATALOGUE.layouts) if call.viewer.areas else [PLANS]


def _layout(call: Call, kind: str, *, exported: bool = False) -> Layout:
    layout = next((layout for layout in kinds(call) if layout.name == kind), None)
    if layout is None or (exported and kind not in EXPORTED):
        raise Http404
    return layout


def _send(call: Call, name: str, layout: Layout, rows: Iterable[exports.Values]) -> HttpResponseBase:
    if call.query["format"] == "csv":
        return download(f"{name}.csv", exports.as_csv(layout, rows, call.language))
    return download(f"{name}.xlsx", exports.as_workbook(layout, rows, call.language, call.now))


class OneDay(f.Query):
    date = f.Day(help_text="By default, today.")


class Days(f.Query):
    first_date = f.Day(help_text="By default, today. Master data comes whole.")
    last_date = f.Day(help_text="By default, the first.")


@api.get(
    "inputs/<slug:kind>/template/file/",
    "input-template",
    SENDERS,
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=OneDay),
)
def template(call: Call, kind: str) -> HttpResponseBase:
    """A template, filled in with your own codes."""
    layout, day = _layout(call, kind), call.query.get("date", japan_date(call.now))
    return _send(call, f"{kind}-template", layout, template_rows(call.user, layout, day))


@api.get(
    "inputs/<slug:kind>/file/",
    "input-file",
    SENDERS,
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=Days),
)
def export(call: Call, kind: str) -> HttpResponseBase:
    """The rows in force, as a file that can be imported again."""
    layout, first = _layout(call, kind, exported=True), call.query.get("first_date", japan_date(call.now))
    check_period(first, last := call.query.get("last_date", first), MOST_DAYS)
    name = f"{kind}-{first:%Y%m%d}-{last:%Y%m%d}" if layout.slots else kind
    return _send(call, name, layout, rows_in_force(call.user, layout, first, last))


class RowWithdrawal(Reason):
    key = f.by_name(f.Text(max_length=cells.TEXT_LENGTH), help_text="The row's cell in each key column.")


@api.post("inputs/<slug:kind>/withdraw/", "input-withdraw", [CLERK], OutcomeShape, body=RowWithdrawal)
def withdraw(call: Call, kind: str) -> Outcome:
    """Leave one plan, or one row of 48 figures, as if it had never been sent."""
    layout, key, row = _layout(call, kind, exported=True), call.given["key"], list[Any]()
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
        kind, tuple(row), actor=call.viewer.as_clerk, now=call.now, reason=call.given["reason"]
    )
