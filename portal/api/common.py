"""Serializers and checks that several features share."""

from typing import Any

from django.http import Http404
from django.utils.translation import gettext
from rest_framework import serializers

from portal.access.jobs import PREVIEW_KIND
from portal.api import fields
from portal.api.errors import ProblemSerializer, invalid
from portal.api.readings import RepliesSerializer, TableReadingSerializer
from portal.api.routes import ApiRequest
from portal.api.serializers import QuerySerializer, RowSerializer, StrictSerializer, columns
from portal.jobs.kinds import label_of
from portal.models import Job
from portal.queries.files.previews import notes_of
from portal.queries.files.readings import readings_of
from settlement.calc import amounts
from settlement.calc.mismatch_costs import slots_of
from settlement.models import Change
from settlement.queries.exports import AMOUNT_COLUMNS


class ChargedSerializer(StrictSerializer):
    kwh = serializers.IntegerField()
    yen = serializers.IntegerField(help_text="Before tax.")
    tax_yen = serializers.IntegerField(source="tax")


class AmountsSerializer(StrictSerializer):
    """The party pays for a shortage, and is paid for a surplus."""

    shortage = ChargedSerializer()
    surplus = ChargedSerializer()
    net_yen = serializers.IntegerField(help_text="Before tax. Positive if the party pays.")
    net_with_tax_yen = serializers.IntegerField(source="net_with_tax")


def amounts_in_columns() -> fields.DerivedField:
    """Returns an amounts field for a model that has kWh, yen and tax columns for each side."""
    return fields.DerivedField(
        AmountsSerializer(), lambda row: amounts.Amounts.of([getattr(row, name) for name in AMOUNT_COLUMNS])
    )


class PriceSidesSerializer(StrictSerializer):
    shortage_sen = fields.DerivedField(fields.nullable_integer(), lambda sides: sides[0])
    surplus_sen = fields.DerivedField(fields.nullable_integer(), lambda sides: sides[1])


class Period(QuerySerializer):
    first_date = fields.DayField(required=True)
    last_date = fields.DayField(required=True)


class Hours(QuerySerializer):
    first_slot = fields.slot(required=True)
    last_slot = fields.slot(required=True)


class Whose(QuerySerializer):
    holder = fields.CodeField(help_text="A party's code, if the contract changed hands.")
    member = fields.CodeField(help_text="A member retailer's code, for its share.")


class CountSerializer(StrictSerializer):
    kind = serializers.CharField()
    added = serializers.IntegerField()
    replaced = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    withdrawn = serializers.IntegerField(default=0)


class SetAsideSerializer(StrictSerializer):
    """The readings of unknown points in some files."""

    points = serializers.IntegerField()
    wh = serializers.IntegerField()


class OutcomeSerializer(StrictSerializer):
    change = fields.nullable_integer(
        "change.number", "The numbered change. Null if all was in force already."
    )
    recorded_as = fields.nullable_integer("record.number", "The same, even if all was in force already.")
    summary = CountSerializer(many=True)
    notes = ProblemSerializer(many=True)


class ChangeSerializer(RowSerializer):
    Meta = columns(Change, "number kind sender received_at reason withdrawn_in is_unchanged")
    areas = fields.AreasField()
    summary = CountSerializer(many=True)


class SourceFileSerializer(StrictSerializer):
    id = serializers.IntegerField()
    name = serializers.CharField()
    sha256 = serializers.CharField()
    size = serializers.IntegerField()


class JobSerializer(RowSerializer):
    """Work in the background. Ask again until `state` is `done` or `failed`.

    A failed job with a `retry_at` is queued again at that time. `failures` counts how often it has stopped.
    """

    Meta = columns(Job, "id kind state done total created_at started_at finished_at failures retry_at")
    title = fields.DerivedField(serializers.CharField(), lambda job: gettext(label_of(job)))
    step = fields.TranslatedField()
    areas = fields.AreasField()
    started_by = fields.username("user")
    problems = ProblemSerializer(many=True)
    notes = fields.DerivedField(ProblemSerializer(many=True), notes_of, help_text="Of an import.")
    run = fields.nullable_integer("result.run", "The run that it settled.")
    change = fields.nullable_integer("result.change", "The change that it imported. Null if nothing was new.")
    recorded_as = fields.nullable_integer("result.recorded_as", "Its import, even if nothing was new.")
    set_aside = SetAsideSerializer(source="result.set_aside", allow_null=True, help_text="Of an import.")
    readings = fields.DerivedField(
        TableReadingSerializer(many=True),
        lambda job: [] if job.kind == PREVIEW_KIND else readings_of(job),
        help_text="Of an import, with the questions that stopped it. A preview lists its own.",
    )


class CountedSerializer(StrictSerializer):
    count = serializers.IntegerField(help_text="How many it changed.")


class UploadSerializer(StrictSerializer):
    files = fields.files()


class FilesSerializer(UploadSerializer, RepliesSerializer):
    corrected_plans = serializers.BooleanField(
        default=False,
        help_text="For clerks: the plans in XML are OCCTO's corrected ones, not submitted ones.",
    )
    set_aside = serializers.BooleanField(
        default=None,
        allow_null=True,
        help_text="For imports and their previews: set readings of unknown points aside, instead of refusing "
        "the files. By default, only a participant's portal does.",
    )


def format_query(*suffixes: str, base: type[QuerySerializer] = QuerySerializer) -> type[QuerySerializer]:
    return type("Format", (base,), {"format": fields.choice(suffixes, default=suffixes[0])})


def hours_of(given: dict[str, Any]) -> range:
    """Returns the request's slots, counted from 0."""
    if given["last_slot"] < given["first_slot"]:
        raise invalid("last_slot", gettext("The event must end after it begins."))
    return range(given["first_slot"] - 1, given["last_slot"])


def slot_numbers(mask: int) -> list[int]:
    return [slot + 1 for slot in slots_of(mask)]


def require_area(request: ApiRequest, area: str) -> None:
    if area not in request.viewer.areas:
        raise Http404
