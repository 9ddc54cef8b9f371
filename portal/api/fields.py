"""Serializer fields. Figures are whole numbers, with their unit in their name."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, cast

from django.utils.translation import gettext
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from portal.api import containers
from portal.api.serializers import StrictSerializer
from portal.queries.filters import THIS_CENTURY
from portal.queries.shown import Shown
from settlement.calc.arrays import MAX_KWH, MISSING, SLOTS
from settlement.formats import cells
from settlement.models import Party
from settlement.vocabulary import Area

MAX_INTEGER = 2**53 - 1  # What every reader of JSON holds exactly.

AnyField = serializers.Field[Any, Any, Any, Any]


def list_of(child: AnyField, **options: Any) -> serializers.ListField:
    return containers.ListField(child=child, **options)


def nested_list(serializer: type[StrictSerializer], max_length: int, **options: Any) -> Any:
    """A list of objects in a request."""
    limits: dict[str, Any] = {"required": True, "max_length": max_length}
    return containers.ListSerializer(child=serializer(), **limits, **options)


def dict_of(child: AnyField, **options: Any) -> serializers.DictField:
    return containers.DictField(child=child, **options)


def nullable_integer(source: str | None = None, help_text: str | None = None) -> serializers.IntegerField:
    """A figure that may be null."""
    return serializers.IntegerField(allow_null=True, source=source, help_text=help_text)


def bounded_integer(low: int = 0, high: int = MAX_INTEGER, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=low, max_value=high, **options)


def slot(**options: Any) -> serializers.IntegerField:
    return bounded_integer(1, SLOTS, **options)


def username(column: str) -> serializers.CharField:
    return serializers.CharField(source=f"{column}.username", allow_null=True)


def choice(values: Iterable[Any], **options: Any) -> serializers.ChoiceField:
    choices = getattr(values, "choices", None) or [getattr(one, "value", one) for one in values]
    return serializers.ChoiceField(choices, **options)


def area(**options: Any) -> serializers.ChoiceField:
    return choice(Area.values, **options)


def version(shown: Callable[[Any], Shown]) -> "DerivedField":
    """In an answer, whose object `shown` is given. A write that sends it back under this name ignores it."""
    return DerivedField(
        serializers.CharField(), lambda record: shown(record).version, help_text="For a write's `if_version`."
    )


def if_version() -> serializers.CharField:
    """In a write's input. It is None if left out."""
    return serializers.CharField(
        default=None,
        allow_null=True,
        write_only=True,
        max_length=20_000,
        help_text="The `version` that you read. If the record has changed since, the answer is 409.",
    )


def files(**options: Any) -> serializers.ListField:
    return list_of(serializers.FileField(allow_empty_file=True), allow_empty=False, **options)


class DerivedField(serializers.SerializerMethodField):
    """A field whose value is worked out from the whole object."""

    def __init__(self, field: Any, find: Callable[[Any], Any], **options: Any) -> None:
        super().__init__(**options)
        self.field, self.find = field, find
        extend_schema_field(field)(cast(Any, self))

    def bind(self, field_name: str, parent: Any) -> None:
        super().bind(field_name, parent)
        self.field.bind(field_name, parent)

    def to_representation(self, value: Any) -> Any:
        derived = self.find(value)
        return None if derived is None else self.field.to_representation(derived)


class AnyDateField(serializers.DateField):
    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m-%d"], **options)


class DayField(AnyDateField):
    default_validators = THIS_CENTURY


@extend_schema_field({"type": "string", "pattern": "^20[0-9]{2}-(0[1-9]|1[0-2])$", "examples": ["2026-07"]})
class MonthField(serializers.DateField):
    """Stands for the month's first day."""

    default_validators = THIS_CENTURY

    def __init__(self, **options: Any) -> None:
        super().__init__(input_formats=["%Y-%m"], **options)

    def to_representation(self, value: date) -> str:
        return str(value)[:7]


class CodeField(serializers.CharField):
    """Read as a file's cell is. A number is refused, since it has lost its leading zeros."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=cells.CODE_LENGTH, **options)

    def to_internal_value(self, data: Any) -> str:
        if not isinstance(data, str):
            raise serializers.ValidationError(gettext("Give a code as a string."))
        try:
            return cells.code(data)
        except cells.BadCell as bad:
            raise serializers.ValidationError(gettext(bad.message) % bad.params) from bad


@extend_schema_field({"type": "array", "items": {"type": "string", "enum": Area.values}})
class AreasField(AnyField):
    def to_representation(self, value: str) -> list[str]:
        return value.split()


class PartyNameField(serializers.CharField):
    """The name behind the code in `source`. One query serves the whole answer."""

    def to_representation(self, value: str) -> str:
        context = cast(dict[str, Any], self.context)
        if "names" not in context:
            context["names"] = dict(Party.in_force().values_list("party", "name"))
        return str(context["names"].get(value, ""))


class TranslatedField(serializers.CharField):
    def to_representation(self, value: str) -> str:
        return value and gettext(value)


class SlotNumberField(serializers.IntegerField):
    """A slot that the code counts from 0."""

    def to_representation(self, value: int) -> int:
        return int(value) + 1


@extend_schema_field({"type": "string", "format": "decimal"})
class ScaledField(AnyField):
    """A percentage or a ratio that is held as a whole number, written out exactly."""

    def __init__(self, decimals: int, **options: Any) -> None:
        super().__init__(**options)
        self.decimals = decimals

    def to_representation(self, value: int) -> str:
        return f"{Decimal(int(value)).scaleb(-self.decimals):f}"


def _per_slot(kind: object) -> dict[str, Any]:
    return {"type": "array", "items": {"type": kind}, "minItems": SLOTS, "maxItems": SLOTS}


@extend_schema_field(_per_slot("integer"))
class SlotsField(AnyField):
    """A day's 48 figures. A plan can have a million, so they get no field each."""

    def __init__(self, row: int | None = None, **options: Any) -> None:
        """With `row`, the source is a table of such rows."""
        super().__init__(**options)
        self.row = row

    def to_representation(self, value: Any) -> list[Any]:
        value = value if self.row is None else value[self.row]
        return list(value.tolist() if hasattr(value, "tolist") else value)

    def to_internal_value(self, data: Any) -> list[int]:
        if not isinstance(data, list) or len(data) != SLOTS:
            raise serializers.ValidationError(gettext("Give a list of 48 figures, one for each slot."))
        if bad := [at for at, kwh in enumerate(data) if not _is_kwh(kwh)]:
            message = gettext("Give a whole number from 0 to %(most)s.") % {"most": f"{MAX_KWH:,}"}
            raise serializers.ValidationError(cast(Any, {at: [message] for at in bad}))
        return list(map(int, data))


def _is_kwh(figure: object) -> bool:
    is_whole = type(figure) is int or (type(figure) is float and figure.is_integer())
    return is_whole and 0 <= cast(int, figure) <= MAX_KWH


@extend_schema_field(_per_slot(["integer", "null"]))
class NullableSlotsField(SlotsField):
    def to_representation(self, value: Any) -> list[Any]:
        return [None if figure == MISSING else figure for figure in super().to_representation(value)]
