"""The base classes of the API's serializers. They have comments, since a docstring would enter the schema."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from django.conf import settings
from django.db.models import Model
from django.utils.translation import gettext
from rest_framework import serializers

MAX_ERRORS = 200  # In one answer.


class StrictSerializer(serializers.Serializer[Any]):
    # The base of every request and response body.

    def to_internal_value(self, data: Any) -> Any:
        """A misspelt name is refused, or its value would be silently lost."""
        names = data if isinstance(data, Mapping) else ()
        if unknown := list(islice((name for name in names if name not in self.fields), MAX_ERRORS)):
            message = gettext("There is no such field.")
            raise serializers.ValidationError({name: [message] for name in unknown}, code="unknown")
        return super().to_internal_value(data)


class QuerySerializer(StrictSerializer):
    # Parameters are optional unless they say otherwise. A filter's `source` is its lookup.

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = bool(field._kwargs.get("required"))  # type: ignore[attr-defined]
        return fields


class RowSerializer(StrictSerializer, serializers.ModelSerializer[Any]):
    # A response with some of a table's columns, `Meta = columns(...)`, and then the declared fields.

    Meta: Any

    def get_field_names(self, declared_fields: Mapping[str, Any], info: Any) -> list[str]:
        return list(dict.fromkeys([*self.Meta.fields, *declared_fields]))

    def get_uniqueness_extra_kwargs(self, field_names: Any, declared_fields: Any, extra_kwargs: Any) -> Any:
        return {name: {"required": True} for name in field_names if name != "id"}, {}

    def get_validators(self) -> list[Any]:
        return []


def columns(model: type[Model], names: str) -> Any:
    return type("Meta", (), {"model": model, "fields": names.split()})


class FilledShareSerializer(StrictSerializer):
    # A `FilledShare`. Declare it as `filled = FilledShareSerializer(allow_null=True)`.
    # It leaves the points out, since a holder may not know its member retailers'.

    percent = serializers.DecimalField(
        max_digits=5, decimal_places=2, help_text="`filled` as a share of `readings`, rounded up."
    )
    filled = serializers.IntegerField(help_text="Half-hour readings that were missing, and were filled in.")
    readings = serializers.IntegerField(help_text="All the half-hour readings that the figures rest on.")


class IsEstimateField(serializers.BooleanField):
    def __init__(self) -> None:
        super().__init__(help_text="True in a participant's portal: these are not the TSO's own figures.")

    def get_attribute(self, instance: object) -> bool:
        return settings.IS_PARTICIPANT


def unconfirmed_kwh_field() -> serializers.IntegerField:
    return serializers.IntegerField(
        help_text="Trades with external contracts that stand as submitted, for want of their figure."
    )


class TradeTotalSerializer(StrictSerializer):
    counterparty = serializers.CharField()
    item = serializers.CharField(help_text="`purchase` or `sale`.")
    kwh = serializers.IntegerField(help_text="As submitted.")
    dates = serializers.ListField(child=serializers.DateField())
