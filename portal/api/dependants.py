"""The answer to asking beforehand what rests on a record."""

from rest_framework import serializers

from portal.api import fields
from portal.api.serializers import StrictSerializer


class DependantSerializer(StrictSerializer):
    """Records of one kind, to which the write would do the same thing."""

    kind = serializers.CharField(
        help_text="A kind of input, or `trades`, `days`, `users`, `published_months` or `billed_months`."
    )
    count = serializers.IntegerField(source="number")
    is_partial = serializers.BooleanField(help_text="There were too many days to count them all.")
    examples = fields.list_of(serializers.CharField(), help_text="The first few codes or months.")
    first_date = serializers.DateField(allow_null=True)
    last_date = serializers.DateField(allow_null=True)
    kwh = fields.nullable_integer(help_text="Of readings.")
    effect = fields.TranslatedField(help_text="What will happen to them.")


class ConfirmationSerializer(StrictSerializer):
    version = serializers.CharField(help_text="For the write's `if_version`. It covers the list too.")
    dependants = DependantSerializer(many=True)
