"""Building the frozen records that queries return in place of rows with confidential columns."""

from dataclasses import fields
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def record_from(row: object, record_class: type[Record], /, **values: object) -> Record:
    """Returns a record with these values, and its other fields copied from the row's attributes."""
    names = (field.name for field in fields(record_class) if field.name not in values)
    return record_class(**{name: getattr(row, name) for name in names}, **values)
