"""Reading many blocks at once."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection
from django.db.models import QuerySet


def binary_rows(rows: QuerySet[Any, tuple[Any, ...]]) -> Iterable[tuple[Any, ...]]:
    """Returns rows of integers, text and bytes, which PostgreSQL sends in binary instead of as hex digits."""
    return fetch(*rows.query.sql_with_params(), binary=True) if connection.vendor == "postgresql" else rows


def fetch(sql: str, parameters: Sequence[Any], *, binary: bool) -> list[Any]:
    if not binary or connection.vendor != "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(sql, parameters)
            return list(cursor.fetchall())
    from psycopg import Cursor

    connection.ensure_connection()
    with connection.wrap_database_errors, Cursor(connection.connection) as own:
        query = connection.ops.compose_sql(sql, parameters)  # type: ignore[attr-defined]
        return own.execute(query, binary=True, prepare=False).fetchall()
