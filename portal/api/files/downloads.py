"""Each kind of input: its columns, its template, and an export of what is in force."""

from django.http.response import HttpResponseBase
from rest_framework import serializers

from portal.api import fields
from portal.api.common import format_query
from portal.api.routes import ApiRequest, File, Paged, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.files.downloads import export_file, layouts_for, template_file
from portal.queries.files.exports import EXPORTED
from portal.web.files import download_or_404, file_options
from portal.web.guards import CLERK, STAFF
from settlement.formats.records import Layout
from settlement.vocabulary import japan_date

api = Routes("imports")
SENDERS = (STAFF, CLERK)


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
    return list(layouts_for(request.user).values())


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
    query = request.validated_query
    day = query.get("date", japan_date(request.now))
    return download_or_404(template_file(request.user, kind, day, file_options(query["format"])))


@api.get(
    "inputs/<slug:kind>/file/",
    "input-file",
    SENDERS,
    File("csv", "xlsx"),
    query=format_query("csv", "xlsx", base=Days),
)
def export(request: ApiRequest, kind: str) -> HttpResponseBase:
    """The rows in force, as a file that can be imported again."""
    query = request.validated_query
    first = query.get("first_date", japan_date(request.now))
    last = query.get("last_date", first)
    return download_or_404(export_file(request.user, kind, first, last, file_options(query["format"])))
