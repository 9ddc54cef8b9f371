"""Rows of the master tables, and their versions."""

from collections.abc import Mapping
from typing import Any

from django.db.models import F, OrderBy, OuterRef, QuerySet, Subquery

from portal.access import visible
from portal.models import User
from settlement.models import Contract, MasterRow, Party


def key_of(row: MasterRow) -> Mapping[str, Any]:
    """Returns the filter that selects every version of a row."""
    return dict(zip(row.layout.key_names, row.key, strict=True))


def worded_name(row: MasterRow) -> str:
    """Returns a row's key, with areas and other fixed values in the reader's language."""
    shown = row.shown_row
    return " / ".join(str(shown[name]) for name, value in key_of(row).items() if value)


def key_order(model: type[MasterRow]) -> list[OrderBy]:
    """Orders rows by their key. A row without a start date comes first, on either database."""
    nullable = {field.name for field in model._meta.fields if field.null}
    return [F(name).asc(nulls_first=name in nullable or None) for name in model.layout.key_names]


def rows_in_force(user: User, model: type[MasterRow]) -> QuerySet[MasterRow]:
    """Returns the current rows that a user may see. A contract also has its holder's name, as `company`."""
    rows = visible(user, model).filter(until=None)
    if model is Contract:
        holders = Party.in_force().filter(party=OuterRef("party"))
        return rows.annotate(company=Subquery(holders.values("name")[:1]))
    return rows


def versions_of(user: User, row: MasterRow) -> QuerySet[MasterRow]:
    """Returns the versions of a row that a user may see, newest first."""
    return visible(user, type(row)).filter(**key_of(row)).select_related("change", "file").order_by("-since")


def as_cell(value: object) -> object:
    """Returns a stored value as a file has it: yes or no for a flag, and nothing for None."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else value
