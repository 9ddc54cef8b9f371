"""What the replacements of documents and of members' invoices have in common."""

from rest_framework import serializers

from billing.formats.content import Company
from portal.api import fields
from portal.api.serializers import QuerySerializer, StrictSerializer
from settlement.formats.cells import TEXT_LENGTH


def reason_field() -> serializers.CharField:
    return serializers.CharField(max_length=TEXT_LENGTH, help_text="It is printed on each replacement.")


class CompanySerializer(StrictSerializer):
    name = serializers.CharField()
    registration_number = serializers.CharField()
    address = serializers.CharField()


class MistakeSerializer(StrictSerializer):
    whose = fields.choice(("addressee", "issuer"))
    detail = fields.choice(Company._fields)
    printed = serializers.CharField()
    correct = serializers.CharField()


class ReplacementDocumentSerializer(StrictSerializer):
    """The same amounts and due date as the original, with other details."""

    number = serializers.CharField()
    sequence = serializers.IntegerField(help_text="Give it as `replacement` to get this PDF.")
    issue_date = fields.DayField(source="printed.issue_date")
    reason = serializers.CharField(source="printed.replacement_reason")
    addressee = CompanySerializer(source="printed.party")
    issuer = CompanySerializer(source="printed.operator")
    is_qualified = serializers.BooleanField(source="printed.is_qualified")
    seal = serializers.CharField()


class ReplacementQuery(QuerySerializer):
    replacement = fields.bounded_integer(1, help_text="Its `sequence`. Without it, the original.")
