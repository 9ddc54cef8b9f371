"""The API's parameters for a list, derived from the FilterSet that its page uses."""

from collections.abc import Collection
from typing import Any

import django_filters
from rest_framework import serializers

from portal.api import fields
from portal.api.serializers import QuerySerializer
from portal.queries import filters


class FilterSerializer(QuerySerializer):
    # The base of what `filter_serializer` returns.

    def to_internal_value(self, data: Any) -> dict[str, Any]:
        """Leaves out the defaults. They are in the schema, but it is the FilterSet that applies them."""
        return {name: value for name, value in super().to_internal_value(data).items() if name in data}


def _serializer_field(declared: django_filters.Filter) -> fields.AnyField:
    extra = declared.extra
    options: dict[str, Any] = {name: extra[name] for name in ("help_text", "max_length") if name in extra}
    if "initial" in extra:
        options["default"] = extra["initial"]
    match declared:
        case filters.AreaFilter():
            return fields.area(**options)
        case filters.ChoiceFilter():
            return serializers.ChoiceField(extra["choices"], **options)
        case filters.BooleanFilter():
            return serializers.BooleanField(**options)
        case filters.CodeFilter():
            return fields.CodeField(**options)
        case filters.IntegerFilter():
            return fields.bounded_integer(extra["min_value"], extra["max_value"], **options)
        case filters.DayFilter():
            return fields.DayField(**options)
        case filters.MonthFilter():
            return fields.MonthField(**options)
        case django_filters.DateTimeFilter():
            return serializers.DateTimeField(**options)
        case django_filters.CharFilter():
            return serializers.CharField(**options)
    raise TypeError(f"The API has no field for a {type(declared).__name__}.")


def filter_serializer(
    filterset: type[filters.FilterSet], *, exclude: Collection[str] = ()
) -> type[FilterSerializer]:
    """Returns a serializer with a field for each filter, whose validated data the FilterSet takes.

    In a request's body, the schema names that of `MismatchFilterSet` as `MismatchFilters`.
    """
    declared = filterset.base_filters.items()
    return type(
        filterset.__name__.replace("FilterSet", "Filters"),
        (FilterSerializer,),
        {name: _serializer_field(one) for name, one in declared if name not in exclude},
    )
