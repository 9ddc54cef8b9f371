"""Replacing the documents that print a wrong name, address or registration number."""

from typing import Any

from rest_framework import serializers

from portal.api import fields
from portal.api.billing.versions import VersionSerializer, with_version
from portal.api.replacements import MistakeSerializer, ReplacementDocumentSerializer, reason_field
from portal.api.routes import ApiRequest, Routes
from portal.api.serializers import QuerySerializer, StrictSerializer
from portal.queries.billing.replacements import shown_outdated, to_replace
from portal.web.guards import CLERK
from portal.workflows.billing.replacements import replace_documents
from settlement.formats.cells import TEXT_LENGTH

api = Routes("billing")


def _search_field() -> serializers.CharField:
    help_text = "A number, a code, or part of a name."
    return serializers.CharField(source="q", required=False, max_length=TEXT_LENGTH, help_text=help_text)


class OutdatedFilters(QuerySerializer):
    area = fields.area()
    month = fields.MonthField()
    search = _search_field()


class OutdatedDocumentSerializer(StrictSerializer):
    id = serializers.IntegerField(source="issued.pk")
    number = serializers.CharField(source="issued.number")
    mistakes = MistakeSerializer(many=True)


class OutdatedDocumentsSerializer(StrictSerializer):
    documents = OutdatedDocumentSerializer(many=True, help_text="The oldest 4,000.")
    version = fields.version(lambda found: shown_outdated(found["documents"]))


@api.get(
    "documents/outdated/", "documents-outdated", [CLERK], OutdatedDocumentsSerializer, query=OutdatedFilters
)
def outdated(request: ApiRequest) -> dict[str, Any]:
    """The documents that print other details than their addressee or the operator now has."""
    return {"documents": to_replace(request.viewer, **request.validated_query)}


class NewReplacementsSerializer(VersionSerializer):
    area = fields.area(required=False)
    month = fields.MonthField(required=False)
    search = _search_field()
    reason = reason_field()


class ReplacementsSerializer(StrictSerializer):
    replacements = ReplacementDocumentSerializer(many=True)


@api.post(
    "documents/replacements/",
    "documents-replacements",
    [CLERK],
    ReplacementsSerializer,
    body=NewReplacementsSerializer,
    status=201,
)
def replace(request: ApiRequest) -> dict[str, Any]:
    """Replace what `documents/outdated/` lists for the same filters. No money moves."""
    return {"replacements": replace_documents(request.viewer, **with_version(request), now=request.now)}
