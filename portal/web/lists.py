"""Paging and sorting, with `parts/pager.html` and the `sort_heading` tag."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest

Row = TypeVar("Row")
Table = TypeVar("Table", bound=Model)
ROWS_PER_PAGE = 50


def page_of(
    request: HttpRequest, rows: "Sequence[Row] | QuerySet[Model, Row]", size: int = ROWS_PER_PAGE
) -> Page[Row]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def sort(
    request: HttpRequest, rows: QuerySet[Table], columns: Mapping[str, str], default: str
) -> tuple[QuerySet[Table], str]:
    """`columns` maps the names allowed in ?sort= to fields. Returns the rows and the name in use."""
    chosen = request.GET.get("sort", default)
    if chosen.removeprefix("-") not in columns:
        chosen = default
    direction = "-" if chosen.startswith("-") else ""
    return rows.order_by(direction + columns[chosen.removeprefix("-")], "pk"), chosen
