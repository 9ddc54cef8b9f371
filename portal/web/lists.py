"""Paging and sorting, with `parts/pager.html` and the `sort_heading` tag."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest

Row = TypeVar("Row")
Table = TypeVar("Table", bound=Model)
ROWS_PER_PAGE = 50
PAGES_COUNTED = 20


def page_of(
    request: HttpRequest, rows: "Sequence[Row] | QuerySet[Model, Row]", size: int = ROWS_PER_PAGE
) -> Page[Row]:
    return Paginator(rows, size).get_page(request.GET.get("page"))


def annotated_page_of(
    request: HttpRequest, rows: "QuerySet[Model, Row]", size: int = ROWS_PER_PAGE
) -> Page[Row]:
    """Finds the page's rows first. Otherwise a database works out every row's annotations to sort them."""
    page: Page[Any] = page_of(request, rows.values_list("pk", flat=True), size)
    page.object_list = list(rows.filter(pk__in=list(page)))
    return page


class _OpenPaginator(Paginator[Row]):
    def __init__(self, rows: "QuerySet[Model, Row]", size: int, limit: int) -> None:
        super().__init__(rows, size)
        # Without the columns, unless they are what the rows are grouped or joined by.
        is_plain = not (rows.query.group_by or rows.query.combinator)
        found = (rows.values("pk") if is_plain else rows).order_by()[:limit].count()
        self.count, self.has_more = min(found, limit - 1), found == limit


def _wanted_page(request: HttpRequest) -> int:
    text = request.GET.get("page", "")
    return max(int(text), 1) if text.isascii() and text.isdigit() and len(text) < 10 else 1


def rows_counted(request: HttpRequest, size: int = ROWS_PER_PAGE) -> int:
    """Returns how many rows `open_page_of` looks at: those of some further pages, and one more."""
    return (_wanted_page(request) + PAGES_COUNTED - 1) * size + 1


def open_page_of(request: HttpRequest, rows: "QuerySet[Model, Row]", size: int = ROWS_PER_PAGE) -> Page[Row]:
    """For a list that grows with the years, where counting would cost more than all the rest of the page."""
    return _OpenPaginator(rows, size, rows_counted(request, size)).get_page(_wanted_page(request))


def sort(
    request: HttpRequest, rows: QuerySet[Table], columns: Mapping[str, str], default: str
) -> tuple[QuerySet[Table], str]:
    """`columns` maps the names allowed in ?sort= to fields. Returns the rows and the name in use."""
    chosen = request.GET.get("sort", default)
    if chosen.removeprefix("-") not in columns:
        chosen = default
    direction = "-" if chosen.startswith("-") else ""
    return rows.order_by(direction + columns[chosen.removeprefix("-")], "pk"), chosen
