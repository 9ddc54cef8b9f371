"""Lists and dictionaries in a request. The framework's own would build every item's errors first."""

from collections.abc import Iterable, Mapping
from typing import Any

from rest_framework import serializers

from portal.api.serializers import MAX_ERRORS


def _count(detail: Any) -> int:
    if isinstance(detail, str):
        return 1
    return sum(map(_count, detail.values() if isinstance(detail, Mapping) else detail))


def _validated(child: Any, items: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    """Returns the items' values by key. It gives up once it has as many errors as an answer lists."""
    values, errors, count = {}, {}, 0
    for key, item in items:
        try:
            values[key] = child.run_validation(item)
        except serializers.ValidationError as error:
            errors[key] = error.detail
            if (count := count + _count(error.detail)) >= MAX_ERRORS:
                break
    if errors:
        raise serializers.ValidationError(errors)
    return values


class ListField(serializers.ListField):
    def run_child_validation(self, data: Any) -> list[Any]:
        if self.max_length is not None and isinstance(data, list) and len(data) > self.max_length:
            self.fail("max_length", max_length=self.max_length)
        return list(_validated(self.child, enumerate(data)).values())


class DictField(serializers.DictField):
    def run_child_validation(self, data: Any) -> dict[str, Any]:
        return _validated(self.child, data.items())


class ListSerializer(serializers.ListSerializer[Any]):
    max_length: int

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and 0 < len(data) <= self.max_length:
            return list(_validated(self.child, enumerate(data)).values())
        return super().to_internal_value(data)  # It has no items to check.
